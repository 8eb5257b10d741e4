"""YAML as people save it: in any Unicode encoding, and with ids and dates left as text."""

import codecs
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, SequenceNode

from bapla.errors import InputError

MAX_BYTES = 2_000_000
MAX_VALUES = 200_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
# A leading zero marks an id, such as a dandiset's, and not a number.
_INTEGER = re.compile(r"[-+]?(0|[1-9][0-9]{0,30})")
_DECIMAL = re.compile(r"[-+]?((0|[1-9][0-9]*)(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")

KeyPath = tuple[str | int, ...]


def parse_yaml(path: Path) -> tuple[Any, dict[KeyPath, int]]:
    """The file's contents, and the line on which each key stands."""
    text = _decode(path)
    try:
        documents = [
            node
            for node in YAML(typ="safe", pure=True).compose_all(text)
            if node is not None and node.value != ""
        ]
        if len(documents) > 1:
            raise InputError(f"{path} holds several YAML documents. Remove the '---' between them.")
        builder = _Builder(path)
        return (builder.build(documents[0], ()) if documents else None), builder.lines
    except YAMLError as error:
        raise InputError(_syntax_message(path, text, error)) from None
    except RecursionError:
        raise InputError(f"{path} is nested too deeply, or refers to itself.") from None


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
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), "utf-8")
    if encoding == "utf-8" and 0 in raw[:2]:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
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


def _syntax_message(path: Path, text: str, error: YAMLError) -> str:
    if not isinstance(error, MarkedYAMLError) or error.problem_mark is None:
        return f"{path} is not valid YAML: {str(error).splitlines()[0]}. Save it as plain text."
    index = error.problem_mark.line
    line = "".join(text.split("\n")[index : index + 1])
    if "\t" in line:
        remedy = "Use spaces, not tabs."
    elif line.startswith("```"):
        remedy = "Remove the lines of backticks."
    elif "\\" in line:
        remedy = "Put a path with backslashes in single quotes."
    else:
        remedy = "Check the indents and brackets up to there, and quote text with : # % or @."
    return f"{path}, line {index + 1}: not valid YAML ({error.problem}). {remedy}"


@dataclass
class _Builder:
    """Turns YAML nodes into plain values. Keys are always text."""

    path: Path
    lines: dict[KeyPath, int] = field(default_factory=dict)
    n_values: int = 0

    def build(self, node: Node, keys: KeyPath) -> Any:
        self.n_values += 1
        if self.n_values > MAX_VALUES:
            raise InputError(f"{self.path} exceeds the limit of {MAX_VALUES:,} values.")
        if isinstance(node, MappingNode):
            return self._mapping(node, keys)
        if isinstance(node, SequenceNode):
            return [self.build(item, (*keys, index)) for index, item in enumerate(node.value)]
        return node.value if getattr(node, "style", None) else _plain_value(node.value)

    def _mapping(self, node: MappingNode, keys: KeyPath) -> dict[str, Any]:
        own: dict[str, Any] = {}
        for key_node, value_node in node.value:
            key, line = key_node.value, key_node.start_mark.line + 1
            if not isinstance(key, str):
                raise InputError(f"{self.path}, line {line}: a key must be text. Put it in quotes.")
            if key in own:
                raise InputError(
                    f"{self.path}, line {line}: duplicate key '{key}', first given on line "
                    f"{self.lines[*keys, key]}. Remove or rename one."
                )
            own[key] = self.build(value_node, (*keys, key))
            self.lines[*keys, key] = line
        merged = own.pop("<<", [])
        for other in merged if isinstance(merged, list) else [merged]:
            if not isinstance(other, dict):
                raise InputError(
                    f"{self.path}, line {self.lines[*keys, '<<']}: << needs a mapping."
                )
            own |= {key: value for key, value in other.items() if key not in own}
        return own


def _plain_value(text: str) -> Any:
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if _INTEGER.fullmatch(text):
        return int(text)
    if _DECIMAL.fullmatch(text):
        return float(text)
    if re.fullmatch(r"[-+]?\.inf|\.nan", text.lower()):
        return float(text.replace(".", ""))
    return text
