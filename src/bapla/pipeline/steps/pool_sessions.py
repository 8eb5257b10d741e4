"""The tables and the figure across sessions."""

from pathlib import Path
from typing import Any

import pandas as pd

from bapla.analysis.trials.counts import pool_region_pairs
from bapla.pipeline.alignment import skip_reasons
from bapla.pipeline.steps import Files
from bapla.report.figures.region_pairs import region_pairs_figure
from bapla.report.figures.saving import save_figure
from bapla.report.figures.style import Style
from bapla.report.table_formats import read_sessions, write_csv
from bapla.storage import read_json


def run(inputs: Files, outputs: Files, sessions: list[str], figures: dict[str, Any]) -> None:
    reasons = skip_reasons(sessions, inputs["alignments"])
    status = pd.DataFrame({"session": sessions, "analysed": [not reasons[s] for s in sessions]})
    status["simulated"] = [read_json(path)["simulated"] for path in inputs["sources"]]
    analysed = status[status["analysed"]]
    any_simulated = bool(analysed["simulated"].any())

    def gathered(paths: list[Path]) -> pd.DataFrame:
        return read_sessions(paths, analysed["session"], analysed["simulated"].tolist())

    pooled = pool_region_pairs(gathered(inputs["region_pairs"]))
    write_csv(outputs["sessions"], status.assign(reason=list(reasons.values())))
    write_csv(outputs["summary"], gathered(inputs["summaries"]))
    write_csv(outputs["region_pairs"], pooled, any_simulated)
    style = Style.from_config(figures, any_simulated)
    title = f"Pooled over {len(analysed)} of {len(sessions)} sessions"
    save_figure(
        region_pairs_figure(pooled, style, title), "region-pairs", outputs["figures"], style
    )
