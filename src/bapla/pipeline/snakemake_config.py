"""From what Snakemake was given to a checked config.

Snakemake reads YAML 1.1, in which the dandiset 000017 is the number 15 and a group called `no` is
false. So wherever its `config` came from a file, that file is read again, as typed.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from bapla.config.loading import load_config, merge
from bapla.config.schema import Config
from bapla.errors import InputError
from bapla.pipeline.paths import workflow_folder


def main_config(files: Sequence[Path], overrides: Mapping[str, Any]) -> Config:
    """From `--configfile` and `--config`. A given file replaces the default."""
    if len(files) > 1:
        raise InputError("Give one config file, and change single keys with --config.")
    path = files[0] if files else workflow_folder() / "config" / "config.yaml"
    return load_config(path, {key: overrides[key] for key in overrides if key != "simulation"})


def module_config(
    given: Mapping[str, Any], files: Sequence[Path], overrides: Mapping[str, Any]
) -> Config:
    """From the `config:` of a `module` statement, in a workflow that has these config files."""
    for file in files:
        if merge(yaml.safe_load(Path(file).read_bytes()), overrides) == given:
            return main_config([file], overrides)
    config = load_config(None, {key: given[key] for key in given if key != "simulation"})
    for name, entry in given["sessions"].items():
        if isinstance(entry, Mapping) and isinstance(entry.get("dandiset"), int):
            raise InputError(
                f"Snakemake has read it as the number "
                f'{entry["dandiset"]}, which may not be what was typed. Quote it, as in "000017".',
                key=f"sessions.{name}.dandiset",
            )
    return config
