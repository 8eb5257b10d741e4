"""What was written against a release, or stored with it, keeps working.

The files beside this one were made by those releases, from simulated spikes: 0.1.0 is commit
3baa28e. Never write them again. tests/workflow/test_demo.py holds the files and columns of a run.
"""

import inspect
import json
import os
import zipfile
from operator import attrgetter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support.workflow import CHECKOUT, SNAKEMAKE, run, run_in_this_process

import bapla
import bapla.simulation
from bapla.analysis.connections.whole_fit import WholeFit
from bapla.cli import main
from bapla.config.loading import load_config
from bapla.pipeline.plan import Plan
from bapla.spikes.recording import Recording

HERE = Path(__file__).parent
RELEASES = {
    path.stem.removeprefix("interface-"): json.loads(path.read_bytes())
    for path in sorted(HERE.glob("interface-*.json"))
}
CALLS = [(release, name) for release in RELEASES for name in RELEASES[release]["calls"]]


@pytest.fixture(params=RELEASES)
def released(request):
    return RELEASES[request.param]


def test_names_and_attributes(released):
    assert set(released["names"]) <= set(bapla.__all__)
    for name, attributes in released["attributes"].items():
        owner = getattr(bapla, name)
        assert set(attributes) <= {*dir(owner), *inspect.get_annotations(owner)}


@pytest.mark.parametrize(("release", "name"), CALLS)
def test_arguments_keep_their_names_places_and_defaults(release, name):
    """In the record, * marks a keyword-only argument and ** any further keywords."""
    positional, keywords, required = [], set(), set()
    for each in inspect.signature(attrgetter(name)(bapla)).parameters.values():
        text = each.name + ("" if each.default is each.empty else f"={each.default!r}")
        keywords.add("**" if each.kind is each.VAR_KEYWORD else f"*{text}")
        if each.kind is each.POSITIONAL_OR_KEYWORD:
            positional.append(text)
        if each.default is each.empty and each.kind is not each.VAR_KEYWORD:
            required.add(text)
    released = RELEASES[release]["calls"][name]
    in_order = [text for text in released if not text.startswith("*")]
    # An argument that was required may have gained a default.
    assert len(positional) >= len(in_order)
    for now, then in zip(positional, in_order, strict=False):
        assert then in (now, now.partition("=")[0])
    assert set(released) - set(in_order) <= keywords
    assert required <= set(released)


def test_commands_and_their_options(released):
    for name, options in released["commands"].items():
        assert set(options) <= {word for each in main.commands[name].params for word in each.opts}


def test_targets_and_rules(tmp_path):
    rules = set(run(tmp_path, *SNAKEMAKE, "--list-rules").split())
    for released in RELEASES.values():
        assert set(released["rules"]) <= rules


def test_the_import_path_that_the_manual_gives_for_a_module():
    from bapla.pipeline.paths import workflow_folder

    assert (workflow_folder() / "Snakefile").is_file()


def test_config_keys_and_their_defaults(released):
    def holds(now, then):
        if isinstance(then, dict):
            return all(holds(now[key], then[key]) for key in then)
        return now == then

    default = load_config(CHECKOUT / "config/config.yaml")
    assert holds(default.model_dump(mode="json"), released["config"])
    # The paper's config has since come to keep multi-unit clusters out of the connections.
    unfiltered = default.connections.model_copy(update={"where": {}})
    as_released = default.model_copy(update={"connections": unfiltered})
    assert load_config(None, released["config"]) == as_released


def test_an_upgrade_is_no_reason_to_download_again(released):
    plan = Plan(load_config(None, released["config"]))
    path = "sub-Hench/sub-Hench_ses-20170617T120000.nwb"
    assert plan.download_settings(*plan.assets) == (
        f'{{"dandiset": "000017", "version": "0.240329.1926", "path": "{path}", '
        f'"destination": "data/dandi/000017/0.240329.1926/{path}", "rerun_on": null}}'
    )


def unpack_results(release, folder):
    """The release's work/ takes its place in a results folder. Its tables/ stay outside."""
    with zipfile.ZipFile(HERE / f"results-{release}.zip") as archive:
        archive.extractall(folder)
    session = folder / "results/s"
    session.mkdir(parents=True)
    (folder / "work").rename(session / "work")
    (folder / "a.nwb").touch()
    for path in [folder / "a.nwb", *session.rglob("*")]:
        os.utime(path, (1e9, 1e9))
    return session


@pytest.mark.parametrize(
    ("release", "n_tables", "steps"),
    [
        ("0.1.0", 11, {"fit_connections", "flag_artefacts", "tabulate"}),
        (
            "637f437",
            23,
            {"flag_artefacts", "tabulate", "tabulate_connections", "measure_transmission"},
        ),
    ],
)
def test_a_results_folder_gives_its_tables_again_from_its_intermediate_files(
    tmp_path, monkeypatch, release, n_tables, steps
):
    monkeypatch.chdir(tmp_path)
    session = unpack_results(release, tmp_path)
    names = [path.name for path in tmp_path.glob("tables/*.csv")]
    assert len(names) == n_tables
    targets = [f"results/s/tables/{name}" for name in names]
    assert set(run_in_this_process(tmp_path, "c.yaml", *targets)) == steps
    for name in names:
        then = pd.read_csv(tmp_path / "tables" / name)
        now = pd.read_csv(session / "tables" / name)
        pd.testing.assert_frame_equal(now[list(then)], then, rtol=0, atol=1e-9, obj=name)


def test_a_whole_fit_of_format_2_finds_its_spikes_even_when_saved_again(tmp_path):
    work = unpack_results("637f437", tmp_path) / "work"
    recording = Recording.load(work / "recording.npz")
    by_id = [recording.spike_times[row] for row in np.argsort(recording.units["unit"])]
    WholeFit.load(work / "connections.npz").save(work / "again.npz")
    for name in ("connections.npz", "again.npz"):
        spikes = WholeFit.load(work / name).spikes_in(recording)
        assert len(spikes.trains) == 5
        np.testing.assert_equal(spikes.trains, by_id)
