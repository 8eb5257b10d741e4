"""From a config file to a checked `Config`, or to one message that says what is wrong."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from bapla.config import schema
from bapla.config.parsing import KeyPath, parse_yaml
from bapla.config.schema import Config, SessionConfig
from bapla.core.time_scales import MAX_TIMING_BIN
from bapla.errors import InputError
from bapla.settings.values import Section, UnknownKey
from bapla.storage import PathLike

logger = logging.getLogger(__name__)

MAX_FAULTS_LISTED = 5

Settings = TypeVar("Settings", bound=Section)

_HOMES: dict[str, type[Section]] = {
    "the top level": Config,
    "units": schema.UnitsConfig,
    "trials": schema.TrialsConfig,
    "a model": schema.BaplaModel,
    "controls": schema.ControlsConfig,
    "figures": schema.FiguresConfig,
}
_EXAMPLES = {
    "sessions": "{mine: {file: data/mine.nwb}}",
    "events": "{stimulus: {column: start_time}}",
}
_WANTED = {
    "dict_type": "names and values, as in {name: value}",
    "string_type": "text",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
}


def load_config(path: PathLike, overrides: Mapping[str, Any] | None = None) -> Config:
    config = _without_unusable_default(read_settings(Config, path, overrides))
    folder = Path(path).parent
    sessions = {name: _locate(session, folder) for name, session in config.sessions.items()}
    return config.model_copy(update={"sessions": sessions})


def read_settings(
    model: type[Settings], path: PathLike, overrides: Mapping[str, Any] | None = None
) -> Settings:
    """Read and check a YAML file. `overrides` are merged into it, key by key at every depth."""
    path = Path(path)
    contents, lines = parse_yaml(path)
    if not isinstance(contents, dict):
        remedy = "`bapla init FILE` writes a config" if model is Config else "Give keys and values"
        raise InputError(f"{path} holds no settings. {remedy}.")
    overrides = overrides or {}
    try:
        return model.model_validate(_merge(contents, overrides))
    except ValidationError as error:
        lines = {keys: line for keys, line in lines.items() if keys[0] not in overrides}
        homes = _HOMES if model is Config else {}
        faults = error.errors()[:MAX_FAULTS_LISTED]
        raise InputError("\n".join(_explain(f, path, lines, homes) for f in faults)) from None


def _without_unusable_default(config: Config) -> Config:
    """Wide bins rule out the timing model. That is a fault only if the config asks for it."""
    if "models" in config.model_fields_set or config.bin_size <= MAX_TIMING_BIN:
        return config
    logger.warning(
        "The timing model is left out: it needs a bin_size of %g or less.", MAX_TIMING_BIN
    )
    return config.model_copy(update={"models": {"bapla": config.models["bapla"]}})


def _merge(base: Any, overrides: Any) -> Any:
    if not (isinstance(base, dict) and isinstance(overrides, Mapping)):
        return overrides
    return base | {str(key): _merge(base.get(str(key)), value) for key, value in overrides.items()}


def _locate(session: SessionConfig, config_folder: Path) -> SessionConfig:
    """A file found nowhere keeps its path, since the workflow may be about to make it."""
    if session.file is None:
        return session
    try:
        file = Path(session.file).expanduser()
        if not file.exists() and (config_folder / file).exists():
            file = (config_folder / file).absolute()
    except (OSError, RuntimeError):
        return session
    return session.model_copy(update={"file": str(file)})


def _explain(
    fault: Mapping[str, Any],
    path: Path,
    lines: Mapping[KeyPath, int],
    sections: Mapping[str, type[Section]],
) -> str:
    keys = tuple(key for key in fault["loc"] if key != "[key]")
    cause = fault.get("ctx", {}).get("error")
    if isinstance(cause, UnknownKey):
        keys = (*keys, cause.key)
        homes = [home for home, section in sections.items() if cause.key in section.model_fields]
        problem = f"unknown key here. It belongs in {' or '.join(homes)}." if homes else str(cause)
    elif cause is not None:
        problem = str(cause)
    elif fault["type"] in ("missing", "too_short"):
        example = f", such as {_EXAMPLES[keys[0]]}" if keys[0] in _EXAMPLES else ""
        problem = f"is missing or empty. Give at least one{example}."
    elif fault["type"] in _WANTED:
        given = "nothing" if fault["input"] is None else repr(fault["input"])
        problem = f"got {given}. Give {_WANTED[fault['type']]}."
    else:
        problem = f"got {fault['input']!r}. {fault['msg']}."
    line = next((lines[keys[:n]] for n in range(len(keys), 0, -1) if keys[:n] in lines), None)
    place = f"{path}, line {line}" if line else str(path)
    name = ".".join(str(key) if str(key).isprintable() else repr(key) for key in keys)
    return ": ".join(part for part in (place, name, problem) if part)
