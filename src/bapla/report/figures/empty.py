"""Why a figure has nothing in it, and what would change that. Its caption says the same."""

from bapla.analysis.edges import Tables, not_rejected

MORE_SPIKES = "More trials or a longer window would give the test more spikes"
NO_EDGES = (
    "No edge is significant. Either the units are not coupled, or these trials hold too few "
    f"spikes to show it. {MORE_SPIKES}; see trials.most_active, groups and window in the config."
)
NONE_BEYOND_JITTER = (
    "No edge is beyond jitter, so shared responses or slow shared input may explain them all. "
    f"{MORE_SPIKES}."
)
NO_PAIRS = (
    "No pair of units was tested, since too few of them fire. Lower units.min_spikes_per_trial, "
    "or give more trials."
)
NO_CONTROLS = "No controls were run. Set controls.repeats to 1 or more in the config."
NO_CONNECTIONS = (
    "No connection was found, or the review rejected them all. A longer recording or more units "
    "(see connections.min_spikes) may show some, and connections.max_latency admits later ones."
)
NO_POSITIONS = (
    "The source gives no positions for its units. They are read from the electrodes' rel_x and "
    "rel_y in an NWB file, from a depth for each unit, or from a sorter's channel positions."
)
NO_TYPES = (
    "No unit has a cell type: the source gives no trough-to-peak times, or they do not divide into "
    "two groups. Give a threshold or a column as connections.cell_types."
)
ONE_PROBE = (
    "The units are on one probe, or the source names none, so there are no clocks to compare."
)
NO_CONDITIONS = (
    "There are no two conditions with spikes to compare. Give two epochs in the config, or events "
    "and two groups."
)


def why_no_connections(name: str, tables: Tables) -> str:
    """For the figure of connections with this name. Empty if it has something to show."""
    if "connection_summary" in tables and all(reasons := tables["connection_summary"]["reason"]):
        return f"The recording was not fitted whole: {reasons.iloc[0]}"
    if name == "probe-clocks":
        return ONE_PROBE if tables["probe_clocks"].empty else ""
    # The widths and their threshold are worth seeing even without a connection.
    if name == "connection-units" and tables["connection_units"]["trough_to_peak_ms"].count():
        return ""
    if not_rejected(tables["connections"]).empty:
        return NO_CONNECTIONS
    if name == "connection-probes":
        heights = tables["connection_units"].query("included")["y_um"]
        return NO_POSITIONS if heights.isna().all() else ""
    if name == "connection-distances":
        bands = tables["connection_distances"]["distance_band"]
        return NO_POSITIONS if (bands == "unknown").all() else ""
    if name == "connection-types":
        return NO_TYPES if (tables["connection_types"]["source_type"] == "unknown").all() else ""
    if name == "transmission":
        tests = not_rejected(tables["transmission_differences"])
        return NO_CONDITIONS if tests["p_value"].isna().all() else ""
    return ""
