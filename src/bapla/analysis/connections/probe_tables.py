"""The tables of the check of the probes' clocks."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bapla.analysis.edges import Tables
from bapla.spikes.probe_clocks import BIN, N_SHOWN, ClockCheck

PROBE_PAIR = ["first_probe", "second_probe"]


def probe_tables(clocks: Sequence[ClockCheck]) -> Tables:
    """The tables probe_clocks and probe_correlograms. One probe gives them no rows."""
    lag_ms = 1000 * BIN * np.arange(-N_SHOWN, N_SHOWN + 1)
    verdicts = [(c.first, c.second, c.verdict, c.offset_ms, c.drift_ppm, c.z) for c in clocks]
    counts = [
        (check.first, check.second, *row)
        for check in clocks
        for row in zip(lag_ms, *check.counts, strict=True)
    ]
    return {
        "probe_clocks": pd.DataFrame(
            verdicts, columns=[*PROBE_PAIR, "verdict", "offset_ms", "drift_ppm", "z"]
        ),
        "probe_correlograms": pd.DataFrame(
            counts, columns=[*PROBE_PAIR, "lag_ms", "early", "late"]
        ),
    }
