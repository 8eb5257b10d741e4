"""The overview's caption, panel by panel."""

from collections.abc import Iterator, Mapping
from string import ascii_lowercase
from typing import Any

import pandas as pd

from bapla.analysis.edges import FIT, PAIR, Tables
from bapla.config.models import Roles, parse_model
from bapla.report.captions.connections import ARROWS, CORRELOGRAMS, NODES, found_sentence
from bapla.report.captions.trials import band_sentence, controls_caption, networks_caption
from bapla.report.figures.empty import why_no_connections
from bapla.report.figures.overview import Contents

Part = tuple[int, str]  # a number of panels, and their text


def overview_caption(config: Mapping[str, Any], tables: Tables, skip_reason: str) -> str:
    model = Roles({name: parse_model(entry) for name, entry in config["models"].items()}).main
    contents = Contents.of(tables, model)
    parts = [(0, f"The trials were skipped. {skip_reason}")] if skip_reason else []
    if len(contents.fits):
        parts += _trials(config, tables, contents)
    if "connections" in tables:
        parts += _whole_recording(config, tables, contents)
    sentences = []
    first = 0
    for n_panels, text in parts:
        letters = ascii_lowercase[first : first + n_panels]
        label = f"{letters[0]}–{letters[-1]}" if n_panels > 1 else letters
        sentences.append(f"({label}) {text}" if label else text)
        first += n_panels
    return " ".join(sentences)


def _trials(config: Mapping[str, Any], tables: Tables, contents: Contents) -> Iterator[Part]:
    yield len(contents.fits), networks_caption(config, contents.fits, contents.edges)
    if len(contents.examples):
        kinds = " and of ".join(
            "the strongest edge beyond jitter" if beyond else "the edge that jitter explains best"
            for beyond in contents.examples["beyond_jitter"]
        )
        yield len(contents.examples), f"The cross-correlogram of {kinds}. {band_sentence(config)}"
    yield 1, controls_caption(config, tables["controls"].merge(contents.fits[FIT]))


def _whole_recording(
    config: Mapping[str, Any], tables: Tables, contents: Contents
) -> Iterator[Part]:
    if reason := why_no_connections("connections", tables):
        yield 0, reason
        return
    marks = "" if len(contents.fits) else f" {NODES} {ARROWS}"
    yield 1, f"{found_sentence(tables, config['alpha'])}{marks}"
    if n_pairs := len(contents.correlograms.drop_duplicates(PAIR)):
        yield n_pairs, f"Cross-correlograms of the clearest connections. {CORRELOGRAMS}"
    found = tables["connection_summary"].iloc[0]
    checks = f"The test found {found['connections'] + found['rejected']:,} in the intact spikes"
    if pd.notna(found["jittered"]):
        checks += f", and {found['jittered']:,.0f} after jitter, where all are false"
    if pd.notna(confirmed := found["confirmed_pct"]):
        checks += f". Of those in one half of the recording, the other confirmed {confirmed:.0f}%"
    yield 1, f"{checks}."
