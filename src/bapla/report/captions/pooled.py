"""The captions of the figures across sessions."""

from bapla.analysis.edges import Tables
from bapla.errors import counted
from bapla.report.captions.connections import classes_sentence
from bapla.report.captions.trials import region_pairs_caption
from bapla.report.figures.empty import why_no_connections

CLASSES = {"distances": "distance", "regions": "pair of regions", "types": "pair of cell types"}


def pooled_captions(tables: Tables, alpha: float) -> dict[str, str]:
    captions = {}
    if "region_pairs" in tables:
        sessions = counted(tables["sessions"]["analysed"].sum(), "session")
        pooled_over = f"{sessions} and their conditions"
        captions["region-pairs"] = region_pairs_caption(tables["region_pairs"], pooled_over)
    if "connections" in tables:
        sessions = counted((tables["connection_summary"]["reason"] == "").sum(), "session")
        for name, by in CLASSES.items():
            captions[f"connection-{name}"] = why_no_connections(f"connection-{name}", tables) or (
                f"{classes_sentence(tables[f'connection_{name}'], by)} The pairs are pooled over "
                f"{sessions}, and transmission and latency are means of the sessions' medians. "
                f"Lines are {100 - 100 * alpha:g}% intervals that take the session as the unit, "
                "so a class that only one session has is an open marker with none."
            )
    return captions
