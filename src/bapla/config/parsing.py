"""YAML as people save it: in any Unicode encoding, and with ids and dates left as text."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.constructor import DuplicateKeyError, SafeConstructor
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, ScalarNode
from ruamel.yaml.resolver import VersionedResolver
from ruamel.yaml.tag import Tag

from bapla.errors import InputError
from bapla.storage import text_encoding

MAX_BYTES = 2_000_000
MAX_VALUES = 200_000

# Unquoted values that are not text. A leading zero marks an id, such as a dandiset's.
_TYPES = {
    "null": r"|~|null",
    "bool": r"true|false",
    "int": r"[-+]?(0|[1-9][0-9]{0,30})",
    "float": r"[-+]?((0|[1-9][0-9]*)(\.[0-9]*)?|\.[0-9]+)(e[-+]?[0-9]+)?|[-+]?\.inf|\.nan",
}


class _Resolver(VersionedResolver):
    """Keys are always text, and so are the values that `_TYPES` does not match."""

    def descend_resolver(self, parent: Any, index: Any) -> None:
        self.at_key = isinstance(parent, MappingNode) and index is None

    def resolve(self, kind: Any, value: Any, implicit: Any) -> Any:
        if kind is not ScalarNode or not implicit[0] or (self.at_key and value == "<<"):
            return super().resolve(kind, value, implicit)
        types = (name for name, form in _TYPES.items() if re.fullmatch(form, value.lower()))
        return Tag(suffix=f"tag:yaml.org,2002:{'str' if self.at_key else next(types, 'str')}")


class _Constructor(SafeConstructor):
    """Also takes the tuple that `yaml.dump` writes for a window."""


_Constructor.add_constructor("tag:yaml.org,2002:python/tuple", SafeConstructor.construct_yaml_seq)


def parse_yaml(path: Path) -> Any:
    text = _decode(path)
    reader = YAML(typ="safe", pure=True)
    reader.Resolver = _Resolver
    reader.Constructor = _Constructor
    try:
        documents = [document for document in reader.load_all(text) if document is not None]
    except (YAMLError, KeyError, ValueError, TypeError, RecursionError) as error:
        raise InputError(_syntax_message(path, text, error)) from None
    if len(documents) > 1:
        raise InputError(f"{path} holds several YAML documents. Remove the '---' between them.")
    values = list(documents)
    for value in values:  # aliases can multiply a small file, or make it endless
        if isinstance(value, dict | list):
            values += value.values() if isinstance(value, dict) else value
        if len(values) > MAX_VALUES:
            raise InputError(f"{path} exceeds the limit of {MAX_VALUES:,} values.")
    return documents[0] if documents else None


def line_of(path: Path, keys: Sequence[object]) -> int | None:
    """The line of the last of these nested keys that the file has."""
    nodes = YAML(typ="safe", pure=True).compose_all(_decode(path))
    line = None
    node = next((node for node in nodes if isinstance(node, MappingNode)), None)
    for wanted in keys:
        pairs = node.value if isinstance(node, MappingNode) else []
        key, node = next((pair for pair in pairs if pair[0].value == wanted), (None, None))
        line = key.start_mark.line + 1 if key else line
    return line


def _decode(path: Path) -> str:
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read the config {path}: {error.strerror}.") from None
    if raw.startswith(b"\x89HDF"):
        raise InputError(f"{path} is a data file, not a config. `bapla init` writes one for it.")
    if len(raw) > MAX_BYTES:
        raise InputError(f"{path} exceeds the limit of {MAX_BYTES:,} bytes for a config.")
    encoding = text_encoding(raw)
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        line = raw[: error.start].count(b"\n") + 1
        raise InputError(
            f"{path}, line {line}: the text is not valid {encoding.upper()}. "
            "Save the file as UTF-8."
        ) from None
    text = re.sub(r"\r+\n|\r", "\n", text.lstrip("\ufeff").rstrip("\x1a"))
    # Text copied from a web page has no-break spaces, which YAML takes for letters.
    return re.sub(r"(?m)(^|:)[ \xa0]+", lambda gap: gap[0].replace("\xa0", " "), text)


def _syntax_message(path: Path, text: str, error: Exception) -> str:
    if not isinstance(error, MarkedYAMLError) or error.problem_mark is None:
        return f"{path} is not valid YAML: {str(error).splitlines()[0]}. Save it as plain text."
    index = error.problem_mark.line
    line = "".join(text.split("\n")[index : index + 1])
    if isinstance(error, DuplicateKeyError):
        problem = str(error.problem).partition(" with value")[0].removeprefix("found ")
        return f"{path}, line {index + 1}: {problem}. Remove or rename one."
    if "\t" in line:
        remedy = "Use spaces, not tabs."
    elif line.startswith("```"):
        remedy = "Remove the lines of backticks."
    elif "\\" in line:
        remedy = "Put a path with backslashes in single quotes."
    else:
        remedy = "Check the indents and brackets up to there, and quote text with : # % or @."
    return f"{path}, line {index + 1}: not valid YAML ({error.problem}). {remedy}"
