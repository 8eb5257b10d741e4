"""What the results' NWB file says of its tables and columns."""

TABLES = {
    "source": "The file that the spikes came from.",
    "summary": "Trials, units and edges of each fit.",
    "edges": "The edges that each fit draws, from source to target.",
    "units": "Every unit of the source file, and whether each event's fits hold it.",
    "trials": "Every trial of each group, and whether each event's fits hold it.",
    "controls": "Edges in the real spikes, beside their mean number in each null control.",
}
UNLISTED = "See results/README.md in bapla's manual."
COLUMNS = {
    "file": "The file's path when it was read.",
    "identifier": "The file's NWB identifier.",
    "sha256": "The file's SHA-256 checksum.",
    "dandiset": "The dandiset that holds the file.",
    "version": "The dandiset's version.",
    "path": "The file's path in the dandiset.",
    "model": "The model's name in the config.",
    "event": "The event that spikes were aligned to.",
    "group": "The group of trials.",
    "trials": "Trials fitted.",
    "units": "Units fitted.",
    "edges": "Edges drawn: non-zero lasso weights, or the timing model's significant pairs.",
    "significant": "Passes the model's test at the level alpha; in a table of fits, how many do.",
    "excitatory_pct": "Percent of the edges that are positive.",
    "inhibitory_pct": "Percent of the edges that are negative.",
    "within_pct": "Percent of the edges that stay within a region.",
    "between_pct": "Percent of the edges that join two regions.",
    "estimate": "The effect of a source's spike on the target, on a log scale.",
    "se": "The estimate's standard error.",
    "ci_low": "The lower end of the 1 - alpha interval.",
    "ci_high": "The upper end of the 1 - alpha interval.",
    "z": "The estimate over its standard error.",
    "p_value": "Two-sided, for this pair alone.",
    "q_value": "Benjamini-Hochberg, over all ordered pairs of the fit (timing model: weighted).",
    "weight": "BAPLA: the lasso's weight, in log odds.",
    "shrunk": "BAPLA: the empirical-Bayes weight, in log odds.",
    "detectable": "BAPLA: the smallest effect that these data could have detected.",
    "latency_ms": "Timing model: when the effect starts.",
    "duration_ms": "Timing model: how long the effect lasts.",
    "transmission": "Timing model: the target's extra spikes for each spike of the source.",
    "transmission_low": "The lower end of its 1 - alpha interval.",
    "transmission_high": "The upper end of its 1 - alpha interval.",
    "note": "Why a result is missing or in doubt.",
    "distance_um": "Between the two units, if they share a probe.",
    "timing_support": "BAPLA: whether the timing model finds this edge too, with the same sign.",
    "artefact": "Whether the pair looks like a spike-sorting artefact.",
    "artefact_kind": "duplicate or shadowed.",
    "unit": "The id in the source file's units table.",
    "region": "The unit's brain region.",
    "probe": "The unit's electrode group.",
    "x_um": "The unit's position across its probe.",
    "y_um": "The unit's position along its probe.",
    "included": "Whether it was fitted.",
    "spikes_per_trial": "Occupied bins a trial, in the group that has fewest.",
    "rate_hz": "Occupied bins a second over the kept trials.",
    "reason": "Why it was left out.",
    "trial": "The id in the source file's table of trials.",
    "event_time": "Seconds, on the source file's clock.",
}
for end in ("source", "target"):
    COLUMNS[end] = f"The {end} unit's id in the source file."
    COLUMNS[f"{end}_region"] = f"The {end} unit's brain region."
    COLUMNS[f"{end}_probe"] = f"The {end} unit's electrode group."
for control in ("shuffled", "scrambled"):
    COLUMNS[f"{control}_edges"] = f"Mean edges in {control} spikes."
    COLUMNS[f"{control}_significant"] = f"Mean significant edges in {control} spikes."
    COLUMNS[f"{control}_pct"] = f"Significant edges in {control} spikes, as a percent of the real."
