"""What was written against release 0.1.0, or stored with it, keeps working.

The files beside this one were made by that release, from simulated spikes. Never write them again.
Its files and columns are held by tests/workflow/test_default_config.py.
"""

import inspect
import json
import os
import zipfile
from operator import attrgetter
from pathlib import Path

import pandas as pd
import pytest
from support.workflow import CHECKOUT, SNAKEMAKE, run, run_in_this_process

import bapla
import bapla.simulation
from bapla.cli import main
from bapla.config.loading import load_config
from bapla.pipeline.plan import Plan
from bapla.spikes.recording import Recording

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "interface-0.1.0.json").read_bytes())


def test_names_and_attributes():
    assert set(RELEASED["names"]) <= set(bapla.__all__)
    for name, attributes in RELEASED["attributes"].items():
        owner = getattr(bapla, name)
        assert set(attributes) <= {*dir(owner), *inspect.get_annotations(owner)}


@pytest.mark.parametrize("name", RELEASED["calls"])
def test_arguments_keep_their_names_places_and_defaults(name):
    """In the record, * marks a keyword-only argument and ** any further keywords."""
    positional, keywords, required = [], set(), set()
    for each in inspect.signature(attrgetter(name)(bapla)).parameters.values():
        text = each.name + ("" if each.default is each.empty else f"={each.default!r}")
        keywords.add("**" if each.kind is each.VAR_KEYWORD else f"*{text}")
        if each.kind is each.POSITIONAL_OR_KEYWORD:
            positional.append(text)
        if each.default is each.empty and each.kind is not each.VAR_KEYWORD:
            required.add(text)
    released = RELEASED["calls"][name]
    in_order = [text for text in released if not text.startswith("*")]
    # An argument that was required may have gained a default.
    assert len(positional) >= len(in_order)
    for now, then in zip(positional, in_order, strict=False):
        assert then in (now, now.partition("=")[0])
    assert set(released) - set(in_order) <= keywords
    assert required <= set(released)


def test_commands_and_their_options():
    for name, options in RELEASED["commands"].items():
        assert set(options) <= {word for each in main.commands[name].params for word in each.opts}


def test_targets_and_rules(tmp_path):
    assert set(RELEASED["rules"]) <= set(run(tmp_path, *SNAKEMAKE, "--list-rules").split())


def test_config_keys_and_their_defaults():
    def holds(now, then):
        if isinstance(then, dict):
            return all(holds(now[key], then[key]) for key in then)
        return now == then

    default = load_config(CHECKOUT / "config/config.yaml")
    assert holds(default.model_dump(mode="json"), RELEASED["config"])
    assert load_config(None, RELEASED["config"]) == default


def test_an_upgrade_is_no_reason_to_download_again():
    plan, path = (
        Plan(load_config(None, RELEASED["config"])),
        "sub-Hench/sub-Hench_ses-20170617T120000.nwb",
    )
    assert plan.download_settings(*plan.assets) == (
        f'{{"dandiset": "000017", "version": "0.240329.1926", "path": "{path}", '
        f'"destination": "data/dandi/000017/0.240329.1926/{path}", "rerun_on": null}}'
    )


def test_a_results_folder_gives_its_tables_again_from_its_intermediate_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with zipfile.ZipFile(HERE / "results-0.1.0.zip") as archive:
        archive.extractall(tmp_path)
    session = tmp_path / "results/s"
    session.mkdir(parents=True)
    (tmp_path / "work").rename(session / "work")
    (tmp_path / "a.nwb").touch()
    for path in [tmp_path / "a.nwb", *session.rglob("*")]:
        os.utime(path, (1e9, 1e9))

    steps = run_in_this_process(tmp_path, "c.yaml", "results/s/tables/edges.csv")
    assert sorted(steps) == ["fit_connections", "flag_artefacts", "tabulate"]
    assert len(Recording.load(session / "work/recording.npz").spike_times) == 4
    tables = list((tmp_path / "tables").glob("*.csv"))
    assert len(tables) == 11
    for path in tables:
        then, now = pd.read_csv(path), pd.read_csv(session / "tables" / path.name)
        pd.testing.assert_frame_equal(now[list(then)], then, rtol=0, atol=1e-9)
