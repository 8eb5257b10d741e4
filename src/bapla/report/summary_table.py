"""The paper's Table 2, as a reader sees it."""

import pandas as pd

from bapla.report.table_formats import SIMULATED

HEADINGS = {
    "model": "Model",
    "event": "Event",
    "group": "Group",
    "trials": "Trials",
    "units": "Units",
    "edges": "Edges",
    "significant": "Signif.",
    "excitatory_pct": "Exc. (%)",
    "inhibitory_pct": "Inh. (%)",
    "within_pct": "Within (%)",
    "between_pct": "Between (%)",
    "beyond_jitter": "Beyond jitter",
}


def for_print(summary: pd.DataFrame) -> pd.DataFrame:
    return summary[list(HEADINGS)].rename(columns=HEADINGS)


def caption(session: str, alpha: float, simulated: bool) -> str:
    text = (
        f"Networks of session {session}. Signif. counts the edges that are significant at the "
        f"level {alpha:g}, and the last column those of them that pass the jitter test. The "
        "percentages divide all edges into excitatory and inhibitory, and those whose regions are "
        "known into within and between regions."
    )
    return f"{SIMULATED} {text}" if simulated else text
