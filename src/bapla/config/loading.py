"""From a config file to a checked `Config`, or to one message that says what is wrong."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from bapla.config.models import MODELS, model_class
from bapla.config.parsing import line_of, parse_yaml
from bapla.config.schema import Config
from bapla.config.sections import (
    ConnectionsConfig,
    ControlsConfig,
    FiguresConfig,
    TrialsConfig,
    UnitsConfig,
)
from bapla.config.sources import locate
from bapla.config.values import Section, UnknownKey
from bapla.errors import InputError
from bapla.storage import PathLike

MAX_FAULTS_LISTED = 5

Keys = tuple[str | int, ...]  # those that lead to a value
Settings = TypeVar("Settings", bound=Section)

_HOMES: dict[str, type[Section]] = {
    "the top level": Config,
    "units": UnitsConfig,
    "trials": TrialsConfig,
    **{f"a {kind} model": model_class(kind) for kind in MODELS},
    "connections": ConnectionsConfig,
    "controls": ControlsConfig,
    "figures": FiguresConfig,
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


def load_config(path: PathLike | None, overrides: Mapping[str, Any] | None = None) -> Config:
    config = read_settings(Config, path, overrides)
    folder = Path(path or "").parent
    sessions = {name: source.located(folder) for name, source in config.sessions.items()}
    epochs = {
        name: epoch.model_copy(update={"table": None, "file": locate(epoch.path, folder)})
        for name, epoch in config.epochs.items()
        if epoch.path
    }
    return config.model_copy(update={"sessions": sessions, "epochs": config.epochs | epochs})


def read_settings(
    model: type[Settings], path: PathLike | None, overrides: Mapping[str, Any] | None = None
) -> Settings:
    """Read and check a YAML file, if there is one, with `overrides` merged into it."""
    contents = parse_yaml(Path(path)) if path else {}
    overrides = overrides or {}
    if not isinstance(contents, dict):
        remedy = "`bapla init FILE` writes a config" if model is Config else "Give keys and values"
        raise InputError(f"{path} holds no settings. {remedy}.")
    try:
        return model.model_validate(merge(contents, overrides))
    except ValidationError as error:
        homes = _HOMES if model is Config else {}
        faults = [_explain(fault, homes) for fault in error.errors()[:MAX_FAULTS_LISTED]]
    messages = []
    for keys, problem in faults:
        parts = _place(path, keys, overrides), _dotted(keys), problem
        messages.append(": ".join(part for part in parts if part))
    refusal = InputError("\n".join(messages))
    first_keys, _ = faults[0]
    refusal.key = _dotted(first_keys) or None
    raise refusal


def _place(path: PathLike | None, keys: Keys, overrides: Mapping[str, Any]) -> str:
    """The file, with the line if the value came from it."""
    if not path:
        return "The config"
    if keys and keys[0] not in overrides and (line := line_of(Path(path), keys)):
        return f"{path}, line {line}"
    return str(path)


def _dotted(keys: Keys) -> str:
    return ".".join(str(key) if str(key).isprintable() else repr(key) for key in keys)


def merge(base: Any, overrides: Any) -> Any:
    """Key by key, at every depth."""
    if not (isinstance(base, dict) and isinstance(overrides, Mapping)):
        return overrides
    return base | {str(key): merge(base.get(str(key)), value) for key, value in overrides.items()}


def _explain(fault: Mapping[str, Any], sections: Mapping[str, type[Section]]) -> tuple[Keys, str]:
    """The keys that lead to a fault, and what is wrong there."""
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
    return keys, problem
