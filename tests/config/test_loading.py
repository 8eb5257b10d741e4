import json
import re
from pathlib import Path

import pytest
import yaml

from bapla.config.loading import load_config
from bapla.errors import InputError

MINIMAL = "sessions: {mine: {file: mine.nwb}}\nevents: {cue: {column: cue}}\n"
TYPED = """\
sessions:
  2017-06-17: {dandiset: 000017, version: 0.240329.1926, path: sub-Müller/día 1.nwb}
events: {on: {column: cue}}
groups: {no: {answer: no}, 1: {code: 010}}
bin_size: 1e-3
"""


@pytest.fixture
def load(tmp_path):
    def write_and_load(text, overrides=None):
        (tmp_path / "c.yaml").write_bytes(text if isinstance(text, bytes) else text.encode())
        return load_config(tmp_path / "c.yaml", overrides)

    return write_and_load


def test_only_sessions_and_events_are_needed(load):
    config = load(MINIMAL)
    assert (config.window, config.bin_size, config.alpha) == ((-0.2, 0.4), 0.001, 0.05)
    assert config.groups == {"all": {}} and config.trials.most_active is None
    assert [model.kind for model in config.models.values()] == ["bapla", "timing"]


def test_a_model_left_empty_is_the_one_that_it_names(load):
    models = load(MINIMAL + "models:\n  timing:\n  stationary: {}\n  mine: {}\n").models
    assert models["timing"].kind == "timing"
    assert (models["stationary"].n_basis, models["mine"].n_basis) == (0, 6)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_a_config_reads_as_typed_however_it_is_saved(load, encoding, newline):
    config = load(TYPED.replace("\n", newline).encode(encoding))
    session = config.sessions["2017-06-17"]
    assert (session.dandiset, session.path) == ("000017", "sub-Müller/día 1.nwb")
    assert config.groups == {"no": {"answer": "no"}, "1": {"code": "010"}}
    assert list(config.events) == ["on"] and config.bin_size == 0.001


def test_no_break_spaces_from_a_web_page_are_spaces(load):
    assert load(MINIMAL + "trials:\n\xa0\xa0most_active:\xa060").trials.most_active == 60


def test_the_resolved_config_loads_as_itself(load):
    config = load(TYPED + "units: {where: {snr: {min: 1e-7}, note: [null, .inf]}, region: area}")
    assert load(config.model_dump_json()) == config


def test_anchors_and_merge_keys_share_settings(load):
    models = load(
        MINIMAL + "models: {a: &a {n_basis: 4, penalty: 2}, b: {<<: *a, penalty: 3}}"
    ).models
    assert (models["b"].n_basis, models["b"].penalty) == (4, 3)


def test_a_window_that_python_dumped_as_a_tuple_is_read(load):
    assert load(MINIMAL + yaml.dump({"window": (-0.1, 0.2)})).window == (-0.1, 0.2)


def test_overrides_change_single_keys(load):
    config = load(MINIMAL + "units: {where: {a: 1}}", {"units": {"min_spikes_per_trial": "2"}})
    assert (config.units.where, config.units.min_spikes_per_trial) == ({"a": 1}, 2)


def test_a_file_is_found_beside_the_config(load, tmp_path):
    (tmp_path / "mine.nwb").touch()
    assert load(MINIMAL).sessions["mine"].file == str(tmp_path / "mine.nwb")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("windw: [0, 1]", "line 3: windw: unknown key. Did you mean 'window'"),
        ("units: {min_spike_per_trial: 1}", "Did you mean 'min_spikes_per_trial'"),
        ("most_active: 60", "belongs in trials"),
        ("trials: {where: {a: {minimum: 1}}}", "Did you mean 'min'"),
        ("trials: {where: a > 1}", "trials.where: got 'a > 1'"),
        ("window: [-0.2, 0.4005]", "600.5 bins .* not a whole number"),
        ("window: [0.4, -0.2]", "a later end"),
        ("window: [-200000, 400000]", "beyond the limit"),
        ("bin_size: 0,001", "decimals with a point"),
        ("alpha: 5", "between 0 and 1"),
        ("models: {m: {kind: timming}}", "Did you mean 'timing'"),
        ("models: {m: {kind: timing, n_basis: 6}}", "models.m.n_basis: unknown key"),
        ("alpha: 0.05\nalpha: 0.01", 'line 4: duplicate key "alpha"'),
        ("figures: {width: duoble}", "Did you mean 'double'"),
        ("figures: {colors: {CA1: bleu}}", "figures.colors.CA1: got 'bleu'"),
        ("groups: &loop {a: *loop}", "exceeds the limit"),
        ("alpha: !!python/name:os.system", "not valid YAML"),
        ("delete_downloads: !!bool maybe", "not valid YAML"),
        ("---\nalpha: 0.1", "several YAML documents"),
        ("```", "Remove the lines of backticks"),
        ("units:\n\twhere: {}", "spaces, not tabs"),
        ("figures:\n  colors:\n    CA1: #ff0000", "# starts a comment"),
    ],
)
def test_a_fault_gets_one_message(load, text, message):
    with pytest.raises(InputError, match=message) as fault:
        load(MINIMAL + text)
    assert "\n" not in str(fault.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (b"", "holds no settings"),
        (b"events: {a: a}", "sessions: is missing"),
        (
            MINIMAL.replace("mine.nwb", "é.nwb").encode("cp1252"),
            "line 1: .* Save the file as UTF-8",
        ),
        (MINIMAL.replace("mine:", "../up:").encode(), "cannot name a folder"),
        (MINIMAL.replace("file: mine.nwb", "dandiset: 17").encode(), "lacks version and path"),
    ],
)
def test_a_file_that_is_no_config_is_named(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


def test_the_reference_has_every_key():
    reference = (Path(__file__).parents[2] / "config" / "README.md").read_text()
    documented = set(re.findall(r"^\| `(\w+)`", reference, re.MULTILINE))
    schema = json.loads((Path(__file__).parents[2] / "config" / "schema.json").read_bytes())
    sections = [schema, *(each for name, each in schema["$defs"].items() if name != "Range")]
    assert documented == {key for section in sections for key in section.get("properties", [])}
