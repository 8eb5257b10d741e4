"""The report's captions, rendered as Snakemake renders them."""

import re
from types import SimpleNamespace

import pytest
from docutils.core import publish_parts
from jinja2 import Environment, StrictUndefined

from bapla.analysis.correlogram import BAND_LEVEL
from bapla.config.loading import load_config
from bapla.pipeline.paths import workflow_folder
from bapla.pipeline.plan import Plan
from bapla.report.figures.correlogram_grid import MAX_PAIRS

CAPTIONS = sorted((workflow_folder() / "workflow" / "report").glob("*.rst"))
UNUSUAL = {
    "alpha": 0.002,
    "bin_size": 0.002,
    "window": [-0.1, 0.7],
    "seed": 77,
    "controls": {"repeats": 9},
    "units": {"min_spikes_per_trial": 3.5},
    "trials": {"most_active": 41},
}


def captions(**overrides):
    config = load_config(workflow_folder() / "config" / "config.yaml", overrides)
    snakemake = SimpleNamespace(config=Plan(config).for_captions())
    jinja = Environment(trim_blocks=True, lstrip_blocks=True, undefined=StrictUndefined)

    def render(path):
        source = jinja.from_string(path.read_text(encoding="utf-8"))
        text = source.render(snakemake=snakemake, categories=[])
        html = publish_parts(text, writer="html", settings_overrides={"halt_level": 2})["body"]
        return " ".join(re.sub("<[^>]*>", " ", html).split())

    return {path.stem: render(path) for path in CAPTIONS}


@pytest.fixture(scope="module")
def unusual():
    return captions(**UNUSUAL)


@pytest.mark.parametrize(
    ("name", "thresholds"),
    [
        ("workflow", ["-0.1 to 0.7 s", "of 2 ms", "3.5 occ", "the 41 most", "99.8%", "of 0.002"]),
        ("network", ["3.5 occupied bins", "99.8% interval", "false discovery rate of 0.002"]),
        ("controls", ["9 refit", "seed 77", "within 24 ms", "99.8% interval"]),
        ("correlograms", [f"{BAND_LEVEL:.0%} range", f"up to {MAX_PAIRS} pairs", "24 ms"]),
        ("stationarity", ["level 0.002", "99.8% interval"]),
    ],
)
def test_captions_state_the_thresholds_of_the_config(unusual, name, thresholds):
    assert [words for words in thresholds if words not in unusual[name]] == []


def test_no_caption_keeps_a_default(unusual):
    assert re.findall(r"0\.05|95%|25 ms|10 occupied|60 most", " ".join(unusual.values())) == []


def test_captions_say_nothing_of_what_was_not_run():
    texts = captions(controls={"repeats": 0})
    assert "No controls were run" in texts["controls"]
    assert "refit" not in texts["workflow"] + texts["controls-table"]
