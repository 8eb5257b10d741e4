"""One run of the unedited default config, on the demo's session served by a faulty archive."""

import hashlib
import json
import re
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pandas as pd
import pynwb
import pytest
from nwbinspector import Importance, inspect_nwbfile
from support.archive import PAPER_ASSET, StandInArchive
from support.workflow import BAPLA, CHECKOUT, SNAKEMAKE, change_times, planned_jobs, run

import bapla
from bapla.config.loading import load_config
from bapla.exports.descriptions import UNLISTED
from bapla.trials.aligned import AlignedEvent

pytestmark = pytest.mark.xdist_group("default-config")

FIT, PAIR = ["model", "event", "group"], ["source", "target"]
AFTER_FITS = {"tabulate", "draw_networks", "draw_evidence", "export_graphs", "export", "explore"}
AFTER_WHOLE_FIT = {"tabulate_connections", "measure_transmission", "draw_connections"}
CLOSING = {"document", "summarise", "all"}


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    demo, folder = tmp_path_factory.mktemp("demo"), tmp_path_factory.mktemp("paper")
    run(demo, *BAPLA, "demo", "data/simulated/demo.nwb")
    file = demo / "data/simulated/demo.nwb"
    with StandInArchive({PAPER_ASSET: file}, ["cut", "corrupt"]) as archive:
        command = [*SNAKEMAKE, "--cores", "8", "--config", f"dandi_api={archive.url}"]
        output = run(folder, *command)
    session = folder / "results/hench-2017-06-17"
    return SimpleNamespace(
        file=file,
        truth=pd.read_csv(file.with_suffix(".truth.csv")),
        archive=archive,
        output=output,
        folder=folder,
        session=session,
        table=lambda name: pd.read_csv(session / "tables" / f"{name}.csv"),
        again=lambda *more: run(folder, *command, *more),
    )


def test_the_demo_is_the_papers_protocol():
    demo, default = (load_config(CHECKOUT / f"config/{name}.yaml") for name in ("demo", "config"))
    assert demo.model_copy(update={"sessions": default.sessions}) == default


def test_only_a_true_copy_is_left_of_a_cut_and_a_corrupt_transfer(paper):
    assert paper.archive.faults == []
    (copy,) = change_times(paper.folder / "data")
    assert copy.read_bytes() == paper.file.read_bytes()


def test_planted_edges_come_back_with_their_sign_and_direction(paper):
    truth, edges = paper.truth, paper.table("edges")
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


def test_the_timing_model_supports_planted_edges_and_few_others(paper):
    edges = paper.table("edges").query("model == 'bapla'")
    edges = edges.merge(paper.truth[PAIR].assign(planted=True), how="left")
    support = edges["timing_support"].astype(bool).groupby(edges["planted"].notna()).mean()
    assert support[True] > 0.9
    assert support[False] < 0.2


def test_the_whole_recording_gives_the_planted_edges_and_the_finer_synapses(paper):
    connections, synapses = (
        paper.table("connections"),
        pd.read_csv(paper.file.with_suffix(".synapses.csv")),
    )
    planted = connections.merge(paper.truth, on=PAIR)
    assert len(planted) >= len(paper.truth) - 1
    assert (np.sign(planted["weight"]) == np.sign(planted["transmission"])).all()
    finer = connections.merge(synapses, on=PAIR, suffixes=("", "_planted"))
    assert len(finer) == len(synapses) >= len(connections) - len(planted) - 2
    np.testing.assert_allclose(finer["latency_ms"], finer["latency_ms_planted"], atol=0.3)

    changed = paper.table("transmission_differences").query("significant")
    assert set(changed[PAIR].itertuples(False, None)) == {tuple(synapses.loc[0, PAIR])}
    edges = paper.table("edges").query("model == 'bapla'")
    in_whole = edges.merge(connections[PAIR].assign(whole=True), how="left")["whole"].notna()
    assert edges["connection"].tolist() == in_whole.tolist()
    assert 'id="connections"' in (paper.session / "figures/network-bapla.svg").read_text("utf-8")
    graph = nx.read_graphml(paper.session / "exports/graphml/connections.graphml")
    assert (len(graph.edges), graph.graph["jittered"]) == (len(connections), 0)


@pytest.fixture(scope="module")
def spikes(paper):
    return np.asarray(AlignedEvent.load(paper.session / "work/aligned/stimulus.npz").spikes["left"])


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


def test_the_tables_agree_with_one_another(paper):
    summary, edges = paper.table("summary").set_index(FIT).sort_index(), paper.table("edges")
    assert (summary["trials"] == 60).all()
    assert (summary["units"] == 24).all()
    assert summary["edges"].equals(edges.groupby(FIT).size())
    assert summary["significant"].equals(edges.groupby(FIT)["significant"].sum())
    regions = paper.table("region_pairs").groupby(FIT)
    assert summary["edges"].equals(regions["edges"].sum())
    assert (regions["pairs_tested"].sum() == 24 * 23).all()
    assert (paper.table("trials").groupby(["event", "group"])["included"].sum() == 60).all()
    units = paper.table("units")
    assert units["included"].equals(units["reason"].isna())
    assert set(units["region"]) == {"CA1", "VISp", "MB", "POL"}


def test_the_evidence_tells_the_planted_network_from_the_controls(paper):
    timing = paper.table("controls").query("model == 'timing'")
    assert timing[["shuffled_pct", "scrambled_pct"]].to_numpy().mean() < 5
    # Jitter keeps refractoriness, so BAPLA's penalty stays as low as after shuffling.
    lasso = paper.table("controls").query("model == 'bapla'").mean(numeric_only=True)
    assert 0.5 < lasso["scrambled_significant"] / lasso["shuffled_significant"] < 2
    assert len(paper.table("control_fits")) == 12 * 7
    validation = paper.table("validation")
    assert (validation["gain_bits_per_spike"] > 3 * validation["gain_se"]).all()
    # Left and right trials share one network.
    differences = paper.table("differences").query("model == 'timing'")
    assert len(differences) >= 2 * len(paper.truth) - 2
    assert differences["significant"].sum() <= 1


def test_every_output_is_labelled_as_simulated_and_is_in_the_manual(paper):
    manual = (CHECKOUT / "results/README.md").read_text(encoding="utf-8")
    for path in (paper.session / "tables").glob("*.csv"):
        table = pd.read_csv(path)
        assert table["simulated"].all()
        assert not [name for name in [path.name, *table] if f"`{name}`" not in manual]
    figures = list((paper.session / "figures").glob("*.svg"))
    assert len(figures) == 20
    for path in [*figures, paper.session / "methods.md", paper.session / "tables/summary.tex"]:
        assert "simulated" in path.read_text(encoding="utf-8").lower()
    for path in figures:
        assert path.with_suffix(".pdf").read_bytes().startswith(b"%PDF")
        assert path.with_suffix(".png").read_bytes().startswith(b"\x89PNG")


def test_the_released_files_and_columns_are_all_there(paper):
    released = json.loads((CHECKOUT / "tests/released/interface-0.1.0.json").read_bytes())
    assert [name for name in released["files"] if not (paper.session / name).exists()] == []
    for name, columns in released["columns"].items():
        assert set(columns) <= set(paper.table(name.removesuffix(".csv"))), name


def test_the_summary_methods_and_provenance_hold_the_runs_own_numbers(paper):
    fit = paper.table("summary").iloc[0]
    row = rf"bapla +stimulus +left +60 +24 +{fit['edges']} +{fit['significant']} "
    assert re.search(row, paper.output)
    assert "results/hench-2017-06-17" in paper.output.partition("SIMULATED")[2]
    methods = (paper.session / "methods.md").read_text(encoding="utf-8")
    for words in (f"found {fit['significant']} (stimulus, left)", "24 units", "- Steinmetz NA"):
        assert words in methods
    record = json.loads((paper.session / "provenance.json").read_bytes())
    assert record["input"]["sha256"] == hashlib.sha256(paper.file.read_bytes()).hexdigest()
    assert record["config"]["trials"]["most_active"] == 60
    assert record["versions"]["pynwb"] == pynwb.__version__


def test_graphml_holds_the_tables_edges(paper):
    graph = nx.read_graphml(paper.session / "exports/graphml/bapla+wheel+right.graphml", int)
    edges = paper.table("edges").set_index(FIT).sort_index().loc["bapla", "wheel", "right"]
    assert nx.get_edge_attributes(graph, "weight") == edges.set_index(PAIR)["weight"].to_dict()
    assert len(nx.get_node_attributes(graph, "region")) == 24


def test_the_results_nwb_file_is_valid_and_points_to_its_source(paper):
    path = paper.session / "exports/results.nwb"
    assert not pynwb.validate(path=path)
    assert not list(inspect_nwbfile(path, importance_threshold=Importance.CRITICAL))
    with pynwb.NWBHDF5IO(path) as io:
        tables = io.read().processing["ecephys"].data_interfaces
        assert tables["source"]["path"][0] == PAPER_ASSET[2]
        np.testing.assert_allclose(tables["edges"]["estimate"][:], paper.table("edges")["estimate"])
        columns = [column for table in tables.values() for column in table.columns]
        assert not [column.name for column in columns if column.description == UNLISTED]


def test_a_rerun_does_nothing_and_needs_no_archive(paper):
    before = change_times(paper.folder / "results")
    assert "Nothing to be done" in paper.again()
    assert change_times(paper.folder / "results") == before


@pytest.mark.parametrize(
    ("change", "rules"),
    [
        ("alpha=0.01", AFTER_FITS | AFTER_WHOLE_FIT),
        (
            "epochs={task: trials}",
            {"measure_transmission", "draw_connections", "export", "explore"},
        ),
        ("figures={font_size: 9}", {"draw_networks", "draw_evidence", "draw_connections"}),
        ("models={bapla: {n_basis: 8}}", AFTER_FITS | {"fit", "check"}),
    ],
)
def test_a_change_redoes_only_what_depends_on_it(paper, change, rules):
    jobs = planned_jobs(paper.again(change, "--dry-run"))
    assert set(jobs) == rules | CLOSING
    assert jobs.get("fit", 4) == 4


def test_a_review_redoes_tables_and_figures_and_no_fit(paper):
    (paper.folder / "review.csv").write_text("source,target,verdict\n")
    change = "sessions={hench-2017-06-17: {review: review.csv}}"
    assert (
        set(planned_jobs(paper.again(change, "--dry-run")))
        == AFTER_FITS | AFTER_WHOLE_FIT | CLOSING
    )


def test_a_deleted_result_is_made_again(paper):
    path = paper.session / "exports/results.nwb"
    aside = path.rename(paper.folder / "aside")
    try:
        assert set(planned_jobs(paper.again("--dry-run"))) == {"export"} | CLOSING
    finally:
        aside.rename(path)


def test_the_report_is_one_page_whose_captions_state_the_thresholds(paper):
    paper.again("--report", "report.html")
    page = (paper.folder / "report.html").read_text(encoding="utf-8")
    for words in (
        "Networks",
        "Evidence",
        "network-timing.png",
        "connection_summary",
        "25 ms",
        "95%",
    ):
        assert words in page
