"""One run of three sessions whose regions differ. The last has no coupling and no positions."""

import json
import logging
import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from support.figure_checks import drawn_units, layout_faults, words
from support.nwb_files import ELECTRODES, write_nwb
from support.sorted_spikes import excite, poisson, sampled
from support.workflow import run_in_this_process

from bapla.report.figures.style import Style
from bapla.report.palette import read_palette
from bapla.report.table_formats import read_csv

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("paper")]

STARTS = np.arange(1.0, 199)
# Each session's units, by their electrodes: ACA is alphabetically first, but too quiet for trials.
SESSIONS = {"a": [6, 0, 0, 2, 2, 2], "b": [2, 4, 4, 4, 0, 0], "empty": [2, 4, 4]}
CONFIG = """
sessions: {a: a.nwb, b: b.nwb, empty: empty.nwb}
events: {cue: cue}
models: {bapla: {}, stationary: {}, timing: {}}
controls: {repeats: 1}
figures: {formats: [svg], colors: {MOs: teal}}
alpha: 0.01
"""


def write_session(name):
    rng = np.random.default_rng(list(SESSIONS).index(name))
    rows = SESSIONS[name]
    trains = poisson(rng, len(rows), rate=25, seconds=200)
    electrodes = ELECTRODES
    if name != "empty":
        trains[0] = trains[0][::4]
        trains[1] = excite(rng, trains[0], trains[1], 0.3)
        trains[3] = excite(rng, trains[2], trains[3], 0.2, delay=0.0008)
        electrodes = ELECTRODES | {"rel_x": [0.0] * 8, "rel_y": 40.0 * np.arange(8)}
    if name == "b":
        trains[1:] = [sampled([*t, *rng.normal(STARTS + 0.52, 0.001)]) for t in trains[1:]]
    trials = {"start_time": STARTS, "stop_time": STARTS + 0.95, "cue": STARTS + 0.5}
    units = {"spike_times": trains, "electrodes": rows}
    write_nwb(f"{name}.nwb", units=units, electrodes=electrodes, **trials)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper")
    figures, warnings, save = {}, [], Figure.savefig

    def keep(figure, file, **options):
        path = Path(file.name)
        figures[path.parts[1], path.name.split(".")[1]] = figure
        save(figure, file, **options)

    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.setattr(Figure, "savefig", keep)
        logger = logging.getLogger("bapla.pipeline.steps.tabulate")
        patch.setattr(logger, "warning", lambda _, text: warnings.append(text))
        for name in SESSIONS:
            write_session(name)
        Path("c.yaml").write_text(CONFIG)
        # Until the checkpoints have run, a dry run cannot list the other jobs.
        run_in_this_process(folder, "c.yaml", *(f"results/{s}/work/aligned" for s in SESSIONS))
        run_in_this_process(folder, "c.yaml")
    return SimpleNamespace(results=folder / "results", figures=figures, warnings=warnings)


def captions_of(folder):
    text = (folder / "captions.md").read_text(encoding="utf-8")
    return dict(re.findall(r"^## (.*)\n\n(.*)", text, re.MULTILINE))


def test_a_region_has_one_colour_in_every_figure_page_and_session(run):
    palette = read_palette(run.results / "region_colors.csv")
    assert palette["MOs"] == "#008080"
    assert len(set(palette.values())) == len(palette) == 4
    keyed = set()
    for name, figure in run.figures.items():
        shown = set()
        for legend in figure.legends:
            for key, label in zip(legend.legend_handles, legend.texts, strict=True):
                if (region := label.get_text()) in palette:
                    assert to_hex(key.get_markerfacecolor()) == palette[region], (name, region)
                    shown.add(palette[region])
                    keyed.add(name)
        for ax in figure.axes:
            if any(item.get_gid() == "units" for item in ax.collections):
                assert set(drawn_units(ax)[1]) <= shown, name
    kinds = ["overview", "network-bapla", "matrix-timing", "stationarity"]
    kinds += ["connections", "connection-probes"]
    assert {(session, kind) for session in "ab" for kind in kinds} <= keyed
    for session in SESSIONS:
        page = (run.results / session / "explorer.html").read_text(encoding="utf-8")
        colors = json.loads(re.search(r'"colors": ?(\[\[.*?\]\])', page)[1])
        assert dict(colors).items() <= palette.items()


def test_every_figure_has_a_caption_and_no_label_touches_another(run):
    for folder in [*SESSIONS, "across-sessions"]:
        drawn = {name for session, name in run.figures if session == folder}
        assert set(captions_of(run.results / folder)) == drawn
    with Style().context():
        assert {name: layout_faults(f) for name, f in run.figures.items() if layout_faults(f)} == {}


@pytest.mark.parametrize("session", SESSIONS)
def test_the_overviews_caption_names_the_panels_that_are_drawn(run, session):
    figure = run.figures[session, "overview"]
    letters = [text.get_text() for text in figure.texts if len(text.get_text()) == 1]
    spans = re.findall(r"\(([a-z])(?:–([a-z]))?\)", captions_of(run.results / session)["overview"])
    named = [chr(n) for first, last in spans for n in range(ord(first), ord(last or first) + 1)]
    assert named == letters
    assert len(letters) == len(figure.axes)


def test_an_empty_figure_says_why_and_what_would_change_that(run):
    captions = captions_of(run.results / "empty")
    for name, remedy in {
        "connections": "connections.min_spikes",
        "overview": "connections.min_spikes",
        "network-timing": "More trials",
        "matrix-timing": "More trials",
    }.items():
        assert remedy in " ".join(words(run.figures["empty", name]))
        assert remedy in captions[name]
    assert "Give two epochs" in " ".join(words(run.figures["a", "transmission"]))


def test_only_the_session_with_a_sharp_response_is_warned_of(run):
    fit = read_csv(run.results / "b/tables/summary.csv").iloc[0]
    (warning,) = run.warnings
    assert f"`n_basis: auto`, {fit['lost_with_auto']:.0f} of its {fit['significant']}" in warning
    assert warning in " ".join((run.results / "b/summary.txt").read_text().split())
    assert "n_basis" not in (run.results / "a/summary.txt").read_text()
    edges = read_csv(run.results / "b/tables/edges.csv").query("model == 'bapla' and beyond_jitter")
    assert edges[["source", "target"]].to_numpy().tolist() == [[2, 3]]


def test_the_pooled_figure_draws_the_intervals_of_sessions(run):
    table = read_csv(run.results / "across-sessions/connection_distances.csv")
    drawn = run.figures["across-sessions", "connection-distances"].axes[0].collections[0]
    ends = [segment[:, 0] for segment in drawn.get_segments() if len(segment)]
    shared = table.query("sign == 'excitatory' and sessions > 1")
    assert len(shared) > 0
    np.testing.assert_allclose(ends, 100 * shared.filter(like="probability_session"))
    assert (shared["probability_session_high"] > shared["probability_high"]).all()
