import json
import runpy

import pytest
import yaml
from jsonschema import Draft202012Validator
from support.workflow import CHECKOUT

from bapla.config.loading import load_config
from bapla.errors import InputError

TEXT = (CHECKOUT / "config/schema.json").read_text(encoding="utf-8")
EDITOR = Draft202012Validator(json.loads(TEXT))
MINIMAL = "sessions: {mine: mine.nwb}\nevents: {cue: go_cue}\n"


def test_the_shipped_schema_is_current():
    made = runpy.run_path(str(CHECKOUT / "scripts/config_schema.py"))["config_schema"]()
    assert json.loads(made) == json.loads(TEXT), "run `make schema`"
    Draft202012Validator.check_schema(EDITOR.schema)


def test_the_shipped_configs_pass():
    configs = [path for path in CHECKOUT.glob("config/**/*.yaml") if path.stem != "simulation"]
    assert len(configs) >= 7
    for path in configs:
        EDITOR.validate(yaml.safe_load(path.read_bytes()))


@pytest.mark.parametrize(
    ("text", "valid"),
    [
        ("units: {region: area, where: {snr: {min: 2}, label: [a, b], note: null}}", True),
        ("trials: {most_active: all}\ngroups:\nfigures: {formats: svg, width: 120}", True),
        ("models: {timing: , t: {kind: timing}, m: {n_basis: auto, covariates: speed}}", True),
        ("windw: [0, 1]", False),
        ("units: {min_spike_per_trial: 1}", False),
        ("units: {where: {snr: {minimum: 2}}}", False),
        ("models: {m: {kind: timing, n_basis: 6}}", False),
        ("models: {m: {kind: timming}}", False),
        ("figures: {formats: [jpg]}", False),
    ],
)
def test_an_editor_and_bapla_agree(text, valid, tmp_path):
    (tmp_path / "c.yaml").write_text(MINIMAL + text)
    assert EDITOR.is_valid(yaml.safe_load(MINIMAL + text)) == valid
    if valid:
        load_config(tmp_path / "c.yaml")
    else:
        with pytest.raises(InputError):
            load_config(tmp_path / "c.yaml")
