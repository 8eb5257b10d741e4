"""What a run of the demo gives, and what a second run repeats."""

import hashlib
import json
import re

import networkx as nx
import numpy as np
import pandas as pd
import pynwb
import pytest
from nwbinspector import Importance, inspect_nwbfile
from PIL import Image
from support.workflow import CHECKOUT, change_times, planned_jobs

import bapla
from bapla.analysis.trials.aligned import AlignedEvent
from bapla.report.nwb_descriptions import UNLISTED

pytestmark = pytest.mark.xdist_group("demo")

FIT, PAIR = ["model", "event", "group"], ["source", "target"]
AFTER_FITS = {"tabulate", "draw_networks", "draw_evidence", "export_graphs", "export", "explore"}
AFTER_FITS |= {"draw_overview"}
AFTER_WHOLE_FIT = {"tabulate_connections", "measure_transmission", "draw_connections"}
CLOSING = {"document", "summarise", "all"}


def test_planted_edges_come_back_with_their_sign_and_direction(demo):
    truth, edges = demo.truth, demo.table("edges")
    fits = edges[edges["significant"]].groupby(FIT)
    assert len(fits) == 12
    for (model, *_), found in fits:
        planted = found.merge(truth, on=PAIR, suffixes=("_fitted", ""))
        assert len(planted) >= len(truth) - (2 if model == "timing" else 0)
        assert (np.sign(planted["estimate"]) == np.sign(planted["weight"])).all()
        backwards = found.merge(truth, left_on=PAIR, right_on=PAIR[::-1])
        assert len(backwards) <= 2
        assert (backwards["z"].abs() < planted["z"].abs().median()).all()
        if model == "timing":
            assert len(found) - len(planted) <= 3


def test_the_timing_model_supports_planted_edges_and_few_others(demo):
    edges = demo.table("edges").query("model == 'bapla'")
    edges = edges.merge(demo.truth[PAIR].assign(planted=True), how="left")
    support = edges["timing_support"].astype(bool).groupby(edges["planted"].notna()).mean()
    assert support[True] > 0.9
    assert support[False] < 0.2


def test_planted_edges_are_beyond_jitter_and_every_output_says_so(demo):
    edges = demo.table("edges").query("model == 'bapla' and significant")
    edges = edges.merge(demo.truth[PAIR].assign(planted=True), how="left")
    beyond = edges["beyond_jitter"].groupby(edges["planted"].notna()).mean()
    assert beyond[True] > 0.8
    assert beyond[False] < 0.2
    count = edges["beyond_jitter"].sum()
    assert demo.table("summary").query("model == 'bapla'")["beyond_jitter"].sum() == count
    for name, words in {
        "methods.md": f"beyond jitter were {count} of {len(edges)} for bapla",
        "captions.md": f"beyond jitter ({count} of the {len(edges)} significant edges",
        "summary.txt": "beyond_jitter",
        "explorer.html": '"beyond_jitter":true',
        "exports/graphml/bapla+wheel+right.graphml": "jitter_q_value",
    }.items():
        assert words in (demo.session / name).read_text(encoding="utf-8"), name


def test_the_overview_comes_first_and_fits_a_page_and_every_figure_has_a_caption(demo):
    summary = (demo.folder / "results/summary.txt").read_text(encoding="utf-8")
    assert "results/demo/figures/overview.png" in summary.splitlines()[1]
    with Image.open(demo.session / "figures/overview.png") as picture:
        width, height = np.multiply(picture.size, 25.4 / 300)
    assert width == pytest.approx(183, abs=0.1)
    assert height <= 247
    captions = (demo.session / "captions.md").read_text(encoding="utf-8")
    drawn = [path.stem for path in demo.session.glob("figures/*.png")]
    assert sorted(re.findall(r"^## (.*)", captions, re.MULTILINE)) == sorted(drawn)


def test_the_whole_recording_gives_the_planted_edges_and_the_finer_synapses(demo):
    connections, synapses = (
        demo.table("connections"),
        pd.read_csv(demo.file.with_suffix(".synapses.csv")),
    )
    planted = connections.merge(demo.truth, on=PAIR)
    assert len(planted) >= len(demo.truth) - 1
    assert (np.sign(planted["weight"]) == np.sign(planted["transmission"])).all()
    finer = connections.merge(synapses, on=PAIR, suffixes=("", "_planted"))
    assert len(finer) == len(synapses) >= len(connections) - len(planted) - 2
    np.testing.assert_allclose(finer["latency_ms"], finer["latency_ms_planted"], atol=0.3)

    changed = demo.table("transmission_differences").query("significant")
    assert set(changed[PAIR].itertuples(False, None)) == {tuple(synapses.loc[0, PAIR])}
    edges = demo.table("edges").query("model == 'bapla'")
    in_whole = edges.merge(connections[PAIR].assign(whole=True), how="left")["whole"].notna()
    assert edges["connection"].tolist() == in_whole.tolist()
    assert 'id="connections"' in (demo.session / "figures/network-bapla.svg").read_text("utf-8")
    graph = nx.read_graphml(demo.session / "exports/graphml/connections.graphml")
    assert (len(graph.edges), graph.graph["jittered"]) == (len(connections), 0)


def test_the_types_are_shown_and_multi_unit_clusters_have_no_connections(demo):
    units = demo.table("connection_units")
    assert set(units["cell_type"]) == {"narrow", "wide"}
    assert units["reason"].str.contains("connections.where").any()
    assert not demo.table("units")["reason"].str.contains("where").any()
    assert demo.table("connection_types")["connections"].sum() == len(demo.table("connections"))
    assert "Against their source's cell type" in (demo.session / "summary.txt").read_text("utf-8")


@pytest.fixture(scope="module")
def spikes(demo):
    return np.asarray(AlignedEvent.load(demo.session / "work/aligned/stimulus.npz").spikes["left"])


@pytest.mark.parametrize("fit", ["fit", "fit_timing"])
def test_reordering_all_units_trials_together_changes_nothing(spikes, fit):
    reordered = np.random.default_rng(0).permutation(spikes)
    before, after = (getattr(bapla, fit)(trials).edges() for trials in (spikes, reordered))
    pd.testing.assert_frame_equal(before, after, atol=1e-6)


@pytest.mark.parametrize("fit", ["fit", "fit_timing"])
def test_shuffling_one_units_trials_removes_its_edges_and_no_others(spikes, fit):
    def strong_edges(trials):
        edges = getattr(bapla, fit)(trials).edges().query("significant and p_value < 1e-4")
        return set(edges[PAIR].itertuples(index=False, name=None))

    before = strong_edges(spikes)
    hub = np.bincount(np.ravel(list(before))).argmax()
    shuffled = spikes.copy()
    shuffled[:, :, hub] = np.roll(spikes[:, :, hub], 1, axis=0)
    others = {pair for pair in before if hub not in pair}
    after = strong_edges(shuffled)
    assert len(before - others) >= 3
    assert not [pair for pair in after if hub in pair]
    assert len(others - after) <= 1


def test_the_tables_agree_with_one_another(demo):
    summary, edges = demo.table("summary").set_index(FIT).sort_index(), demo.table("edges")
    assert (summary["trials"] == 60).all()
    assert (summary["units"] == 24).all()
    assert summary["edges"].equals(edges.groupby(FIT).size())
    assert summary["significant"].equals(edges.groupby(FIT)["significant"].sum())
    regions = demo.table("region_pairs").groupby(FIT)
    assert summary["edges"].equals(regions["edges"].sum())
    assert (regions["pairs_tested"].sum() == 24 * 23).all()
    assert (demo.table("trials").groupby(["event", "group"])["included"].sum() == 60).all()
    units = demo.table("units")
    assert units["included"].equals(units["reason"].isna())
    assert set(units["region"]) == {"CA1", "VISp", "MB", "POL"}


def test_the_evidence_tells_the_planted_network_from_the_controls(demo):
    timing = demo.table("controls").query("model == 'timing'")
    assert timing[["shuffled_pct", "scrambled_pct"]].to_numpy().mean() < 5
    # Jitter keeps refractoriness, so BAPLA's penalty stays as low as after shuffling.
    lasso = demo.table("controls").query("model == 'bapla'").mean(numeric_only=True)
    assert 0.5 < lasso["scrambled_significant"] / lasso["shuffled_significant"] < 2
    assert len(demo.table("control_fits")) == 12 * 7
    validation = demo.table("validation")
    assert (validation["gain_bits_per_spike"] > 3 * validation["gain_se"]).all()
    # Left and right trials share one network.
    differences = demo.table("differences").query("model == 'timing'")
    assert len(differences) >= 2 * len(demo.truth) - 2
    assert differences["significant"].sum() <= 1


def test_every_output_is_labelled_as_simulated_and_is_in_the_manual(demo):
    manual = (CHECKOUT / "results/README.md").read_text(encoding="utf-8")
    for path in (demo.session / "tables").glob("*.csv"):
        table = pd.read_csv(path)
        assert table["simulated"].all()
        assert not [name for name in [path.name, *table] if f"`{name}`" not in manual]
    figures = list((demo.session / "figures").glob("*.svg"))
    assert len(figures) == 23
    for path in [*figures, demo.session / "methods.md", demo.session / "tables/summary.tex"]:
        assert "simulated" in path.read_text(encoding="utf-8").lower()
    for path in figures:
        assert path.with_suffix(".pdf").read_bytes().startswith(b"%PDF")
        assert path.with_suffix(".png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("release", ["0.1.0", "637f437"])
def test_the_released_files_and_columns_are_all_there(demo, release):
    released = json.loads((CHECKOUT / f"tests/released/interface-{release}.json").read_bytes())
    assert [name for name in released["files"] if not (demo.session / name).exists()] == []
    for name, columns in released["columns"].items():
        assert set(columns) <= set(demo.table(name.removesuffix(".csv"))), name


def test_the_summary_methods_and_provenance_hold_the_runs_own_numbers(demo):
    fit = demo.table("summary").iloc[0]
    row = rf"bapla +stimulus +left +60 +24 +{fit['edges']} +{fit['significant']} "
    assert re.search(row, demo.output)
    assert "results/demo" in demo.output.partition("SIMULATED")[2]
    methods = (demo.session / "methods.md").read_text(encoding="utf-8")
    for words in (f"found {fit['significant']} (stimulus, left)", "24 units"):
        assert words in methods
    record = json.loads((demo.session / "provenance.json").read_bytes())
    assert record["input"]["sha256"] == hashlib.sha256(demo.file.read_bytes()).hexdigest()
    assert record["config"]["trials"]["most_active"] == 60
    assert record["versions"]["pynwb"] == pynwb.__version__


def test_graphml_holds_the_tables_edges(demo):
    graph = nx.read_graphml(demo.session / "exports/graphml/bapla+wheel+right.graphml", int)
    edges = demo.table("edges").set_index(FIT).sort_index().loc["bapla", "wheel", "right"]
    assert nx.get_edge_attributes(graph, "weight") == edges.set_index(PAIR)["weight"].to_dict()
    assert len(nx.get_node_attributes(graph, "region")) == 24


def test_the_results_nwb_file_is_valid_and_points_to_its_source(demo):
    path = demo.session / "exports/results.nwb"
    assert not pynwb.validate(path=path)
    assert not list(inspect_nwbfile(path, importance_threshold=Importance.CRITICAL))
    with pynwb.NWBHDF5IO(path) as io:
        tables = io.read().processing["ecephys"].data_interfaces
        assert tables["source"]["file"][0].endswith("data/simulated/demo.nwb")
        np.testing.assert_allclose(tables["edges"]["estimate"][:], demo.table("edges")["estimate"])
        columns = [column for table in tables.values() for column in table.columns]
        assert not [column.name for column in columns if column.description == UNLISTED]


def test_a_rerun_does_nothing(demo):
    before = change_times(demo.folder / "results")
    assert demo.again().startswith("Nothing to be done: the results are up to date")
    assert change_times(demo.folder / "results") == before


@pytest.mark.parametrize(
    ("change", "rules"),
    [
        ("alpha=0.01", AFTER_FITS | AFTER_WHOLE_FIT),
        (
            "epochs={task: trials}",
            {"measure_transmission", "draw_connections", "export", "explore"},
        ),
        (
            "figures={font_size: 9}",
            {"draw_networks", "draw_evidence", "draw_connections", "draw_overview"},
        ),
        ("models={bapla: {n_basis: 8}}", AFTER_FITS | {"fit", "check"}),
    ],
)
def test_a_change_redoes_only_what_depends_on_it(demo, change, rules):
    jobs = planned_jobs(demo.again("--config", change, "--dry-run"))
    assert set(jobs) == rules | CLOSING
    assert jobs.get("fit", 4) == 4


def test_a_review_redoes_tables_and_figures_and_no_fit(demo):
    (demo.folder / "review.csv").write_text("source,target,verdict\n")
    change = "sessions={demo: {review: review.csv}}"
    assert (
        set(planned_jobs(demo.again("--config", change, "--dry-run")))
        == AFTER_FITS | AFTER_WHOLE_FIT | CLOSING
    )


def test_a_deleted_result_is_made_again(demo):
    path = demo.session / "exports/results.nwb"
    aside = path.rename(demo.folder / "aside")
    try:
        assert set(planned_jobs(demo.again("--dry-run"))) == {"export"} | CLOSING
    finally:
        aside.rename(path)


def test_the_report_is_one_page_whose_captions_state_the_thresholds(demo):
    assert demo.again("--report", "report.html").splitlines()[-1] == "Report created."
    page = (demo.folder / "report.html").read_text(encoding="utf-8")
    for words in (
        "Networks",
        "Evidence",
        "network-timing.png",
        "connection_summary",
        "25 ms",
        "95%",
    ):
        assert words in page
