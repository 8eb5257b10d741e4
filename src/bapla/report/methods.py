"""A run's methods, with its own numbers and their references."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from bapla import __version__
from bapla.analysis.edges import CONDITION, Tables, not_rejected, rows_of
from bapla.analysis.trials.funnel import OVERLAPS
from bapla.config.filters import Range, describe_condition
from bapla.config.models import parse_model
from bapla.config.sources import parse_source
from bapla.errors import listed
from bapla.report.connections_text import connections_methods
from bapla.report.table_formats import escape_markdown
from bapla.spikes.time_scales import jitter_ms

Config = Mapping[str, Any]

# By the words that cite them. Only those that the text cites are listed.
REFERENCES = {
    "Amarasingham et al., 2012": "Amarasingham A, Harrison MT, Hatsopoulos NG, Geman S (2012). "
    "Conditional modeling and the jitter method of spike resampling. Journal of Neurophysiology "
    "107, 517–531.",
    "Benjamini and Hochberg, 1995": "Benjamini Y, Hochberg Y (1995). Controlling the false "
    "discovery rate: a practical and powerful approach to multiple testing. Journal of the Royal "
    "Statistical Society B 57, 289–300.",
    "Harrison and Geman, 2009": "Harrison MT, Geman S (2009). A rate and history-preserving "
    "resampling algorithm for neural spike trains. Neural Computation 21, 1244–1258.",
    "Pinkney et al., 2025": "Pinkney C, Euán C, Gibberd A (2025). Identifying neural connectivity "
    "using Bernoulli autoregressive partially linear additive models. arXiv:2507.18218.",
    "Rübel et al., 2022": "Rübel O, et al. (2022). The Neurodata Without Borders ecosystem for "
    "neurophysiological data science. eLife 11, e78362.",
    "Smith and Kohn, 2008": "Smith MA, Kohn A (2008). Spatial and temporal scales of neuronal "
    "correlation in primary visual cortex. Journal of Neuroscience 28, 12591–12603.",
    "Steinmetz et al., 2019": "Steinmetz NA, Zatka-Haas P, Carandini M, Harris KD (2019). "
    "Distributed coding of choice, action and engagement across the mouse brain. Nature 576, "
    "266–273.",
    "Viejo et al., 2023": "Viejo G, et al. (2023). Pynapple, a toolbox for data analysis in "
    "neuroscience. eLife 12, RP85786.",
}


def methods_text(
    session: str, config: Config, tables: Tables, simulated: bool, n_blanks: int = 0
) -> str:
    paragraphs = [[*_data(session, config, tables, simulated)]]
    if "connection_summary" in tables:
        filters = [config[section]["where"] for section in ("units", "connections")]
        conditions = " and ".join(_filter(where) for where in filters if where)
        chosen = f" whose {conditions}," if conditions else ""
        paragraphs.append([*connections_methods(config, tables, chosen)])
    if "summary" in tables:
        paragraphs.append([*_binning(config, tables), *_selection(config, tables)])
        paragraphs.append([*_models(config, tables), *_blanks(n_blanks)])
        paragraphs.append([*_jitter_test(config, tables)])
        paragraphs.append([*_evidence(config, tables)])
    text = "\n\n".join(escape_markdown(" ".join(sentences)) for sentences in paragraphs)
    cited = [f"- {entry}" for words, entry in REFERENCES.items() if words in text]
    return "\n".join(["# Methods", "", text, "", "## References", "", *cited])


def _data(session: str, config: Config, tables: Tables, simulated: bool) -> Iterator[str]:
    origin = parse_source(config["sessions"][session]).on_archive(config["dandi_api"])
    units = tables["units" if "units" in tables else "connection_units"]
    if simulated:
        yield "These data are SIMULATED; no animal was recorded."
    yield (
        f"Spike times of {units['unit'].nunique():,} units were read from "
        f"{origin.describe(session)} and analysed with bapla {__version__}."
    )


def _binning(config: Config, tables: Tables) -> Iterator[str]:
    events = listed(f"{name} ({_event(event)})" for name, event in config["events"].items())
    yield (
        f"Spikes from {config['window'][0]:g} to {config['window'][1]:g} s around {events} were "
        "selected with pynapple (Viejo et al., 2023), and bapla put them in binary "
        f"{1000 * config['bin_size']:g} ms bins."
    )
    if (tables["trials"]["reason"] == OVERLAPS).any():
        yield "Trials whose window overlapped an earlier one were left out."


def _event(event: Config) -> str:
    if event["column"]:
        return str(event["column"])
    text = f"each trial's first onset in {event['series']}"
    if event["labels"]:
        text += f" with label {' or '.join(map(str, event['labels']))}"
    if event["where"]:
        text += f" whose {_filter(event['where'])}"
    return ", ".join([text, *(f"{end} {event[end]}" for end in ("after", "before") if event[end])])


def _selection(config: Config, tables: Tables) -> Iterator[str]:
    if where := config["trials"]["where"]:
        yield f"We used trials in which {_filter(where)}."
    if any(config["groups"].values()):
        groups = (f"{name} ({_filter(where)})" for name, where in config["groups"].items())
        yield f"Trials were grouped into {listed(groups)}."
    if most := config["trials"]["most_active"]:
        yield f"Each group kept at most its {most} most active trials, the same for all units."
    where = config["units"]["where"]
    yield (
        f"We kept units{f' whose {_filter(where)}' if where else ''} if they averaged at least "
        f"{config['units']['min_spikes_per_trial']:g} occupied bins a trial in every group."
    )
    sizes = []
    for event in config["events"]:
        fits = rows_of(tables["summary"], model=next(iter(config["models"])), event=event)
        trials = _by_condition(fits, "trials")
        sizes.append(f"{fits['units'].iloc[0]:,} units and {trials} trials for {event}")
    yield f"This left {'; '.join(sizes)}."


def _filter(where: Config) -> str:
    conditions = (
        describe_condition(column, Range(**wanted) if isinstance(wanted, dict) else wanted)
        for column, wanted in where.items()
    )
    return " and ".join(conditions) or "all trials"


def _models(config: Config, tables: Tables) -> Iterator[str]:
    said = {""}
    for name, entry in config["models"].items():
        description = parse_model(entry).describe(config["alpha"])
        if description.background not in said:
            said.add(description.background)
            yield description.background
        yield f'The model "{name}" {description.fitted} it found {_found(name, tables)}.'


def _found(model: str, tables: Tables) -> str:
    counts = _by_condition(rows_of(tables["summary"], model=model), "significant")
    return f"{counts} significant edge{'' if counts == '1' else 's'}"


def _by_condition(fits: pd.DataFrame, column: str) -> str:
    """Such as "60 (left) and 58 (right)", naming only what tells the fits apart."""
    keys = [key for key in CONDITION if fits[key].nunique() > 1]
    phrases = []
    for fit in fits.to_dict("records"):
        condition = ", ".join(fit[key] for key in keys)
        phrases.append(f"{fit[column]:,} ({condition})" if keys else f"{fit[column]:,}")
    return listed(phrases)


def _blanks(n_blanks: int) -> Iterator[str]:
    if n_blanks:
        yield (
            f"All units were found to be blanked together {n_blanks:,} times; BAPLA had those "
            "bins as an unpenalised covariate, and the jitter test left out their windows."
        )


def _jitter_test(config: Config, tables: Tables) -> Iterator[str]:
    yield (
        "In each condition, each ordered pair's coincidences at a lag of one bin were tested "
        "against interval jitter (Amarasingham et al., 2012) that kept the target's spike count in "
        f"each {jitter_ms(config['bin_size']):g} ms window of each trial and its peristimulus time "
        "histogram (Smith and Kohn, 2008), with a variance that allowed for bursts and "
        "refractoriness. An edge was beyond jitter if this test had its sign and passed a false "
        f"discovery rate of {config['alpha']:g} (Benjamini and Hochberg, 1995)."
    )
    sums = tables["summary"].groupby("model", sort=False)[["beyond_jitter", "significant"]].sum()
    found = listed(f"{beyond:,} of {of:,} for {model}" for model, beyond, of in sums.itertuples())
    yield f"Summed over conditions, the significant edges beyond jitter were {found}."


def _evidence(config: Config, tables: Tables) -> Iterator[str]:
    if repeats := config["controls"]["repeats"]:
        window = jitter_ms(config["bin_size"])
        counts = ["significant", "shuffled_significant", "scrambled_significant"]
        sums = tables["controls"].groupby("model", sort=False)[counts].sum(min_count=1)
        found = "; ".join(
            f"{_mean(shuffled)} and {_mean(scrambled)} against {real:,} for {model}"
            for model, real, shuffled, scrambled in sums.itertuples()
        )
        times = "once" if repeats == 1 else f"{repeats} times"
        yield (
            f"As controls, each fit was repeated {times} (seed {config['seed']}) after shuffling "
            f"each unit's trials, and after jittering spikes within {window:g} ms windows, "
            "which keeps each unit's short intervals (Harrison and Geman, 2009). Summed "
            "over conditions, the mean numbers of significant edges in the two controls, against "
            f"the real number, were {found}."
        )
    flagged = tables["edges"]["artefact"] & tables["edges"]["significant"]
    yield (
        "Pairs whose cross-correlograms suggested duplicated or shadowed units were flagged and "
        f"not removed; they held {flagged.sum():,} of the significant edges."
    )
    significant = tables["edges"][tables["edges"]["significant"].astype(bool)]
    if significant["connection"].notna().any():
        shared = not_rejected(significant)["connection"].sum()
        yield (
            f"Of all {len(significant):,} significant edges, {shared:,} were also connections of "
            "the whole recording."
        )


def _mean(count: float) -> str:
    return "none measured" if pd.isna(count) else f"{count:,.1f}"
