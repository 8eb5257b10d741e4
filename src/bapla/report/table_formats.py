"""Tables as CSV, Markdown and LaTeX, in each of which a name stays text."""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import pandas as pd

from bapla.analysis.edges import labelled
from bapla.storage import PathLike, atomic_path

SIMULATED = "Simulated data."
# Columns of text from a config or a file, where "NA" or "1" is a name like any other.
TEXT_COLUMNS = [
    *("session", "model", "event", "group", "first_group", "second_group"),
    *(f"{end}{name}" for end in ("", "source_", "target_") for name in ("region", "probe")),
    *("unit_name", "source_name", "target_name"),
    *("reason", "note", "artefact_kind", "condition", "first", "second", "distance_band"),
    *("review", "cell_type", "source_type", "target_type"),
]
# A spreadsheet runs a cell that starts so. A leading quote stops it, and is itself quoted.
FORMULA = r"^(?=\s*[=+\-@]|['\t\r])"

LATEX_ESCAPES = str.maketrans(
    {character: rf"\{character}" for character in "&%$#_{}"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        # After a row's closing backslashes, these two would be read as its options.
        "[": "{[}",
        "*": "{*}",
    }
)
# What a reader is told for these columns of controls.csv.
CONTROL_NAMES = {"shuffled_significant": "shuffled", "scrambled_significant": "jittered"}


def write_csv(
    path: PathLike, table: pd.DataFrame | Iterable[pd.DataFrame], simulated: bool = False
) -> None:
    """A table too large to hold may come in parts."""
    with atomic_path(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        for n, part in enumerate([table] if isinstance(table, pd.DataFrame) else table):
            text = {
                name: column.astype("string").str.replace(re.compile(FORMULA), "'", regex=True)
                for name, column in part.items()
                if column.dtype.kind == "O"
            }
            rows = part.assign(**text, **({"simulated": True} if simulated else {}))
            rows.to_csv(file, index=False, header=not n, float_format="%.14g", lineterminator="\n")


def write_tables(
    paths: Iterable[Path], tables: Mapping[str, pd.DataFrame], simulated: bool = False
) -> None:
    """Write to each path the table that has its name."""
    for path in paths:
        write_csv(path, tables[path.stem], simulated)


def read_csv(path: PathLike) -> pd.DataFrame:
    """A table from `write_csv`, with its names as they were."""
    names = dict.fromkeys(TEXT_COLUMNS, str)
    table = pd.read_csv(path, dtype=names, keep_default_na=False, na_values=[""])
    # Where artefact names the kind, it is text, and often empty throughout.
    if "artefact" in table and "artefact_kind" not in table:
        table["artefact"] = table["artefact"].astype(object).fillna("")
    present = [name for name in names if name in table]
    return table.assign(**{n: table[n].fillna("").str.removeprefix("'") for n in present})


def read_tables(paths: Iterable[Path]) -> dict[str, pd.DataFrame]:
    """By the files' names, without .csv."""
    return {path.stem: read_csv(path) for path in paths}


def read_sessions(
    paths: Iterable[Path], sessions: Iterable[str], simulated: Sequence[bool]
) -> pd.DataFrame:
    """One table of each session, stacked. If any is simulated, every row says whether it is."""
    parts = []
    for path, session, is_simulated in zip(paths, sessions, simulated, strict=True):
        part = labelled(read_csv(path), session=session)
        if any(simulated):
            part["simulated"] = is_simulated
        parts.append(part)
    return pd.concat([part for part in parts if len(part)] or parts, ignore_index=True)


def escape_markdown(text: str) -> str:
    text = re.sub(r"([\\`*\[\]|~$#]|(?<![^\W_])_|_(?![^\W_]))", r"\\\1", " ".join(text.split()))
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def escape_latex(text: str) -> str:
    return " ".join(text.split()).translate(LATEX_ESCAPES)


def markdown_table(table: pd.DataFrame, caption: str) -> str:
    rule = ["--:" if numeric else ":--" for numeric in _numeric(table)]
    header, *rows = ([escape_markdown(cell) for cell in row] for row in _cells(table))
    lines = [f"| {' | '.join(row)} |" for row in (header, rule, *rows)]
    return "\n".join([escape_markdown(caption), "", *lines, ""])


def latex_table(table: pd.DataFrame, caption: str) -> str:
    """A `table` environment that needs no package."""
    columns = "".join("r" if numeric else "l" for numeric in _numeric(table))
    header, *rows = (" & ".join(map(escape_latex, row)) + r" \\" for row in _cells(table))
    opening = [r"\begin{table}", r"\centering\footnotesize", r"\setlength{\tabcolsep}{3pt}"]
    body = [rf"\begin{{tabular}}{{{columns}}}", r"\hline", header, r"\hline", *rows, r"\hline"]
    closing = [r"\end{tabular}", rf"\caption{{{escape_latex(caption)}}}", r"\end{table}", ""]
    return "\n".join(opening + body + closing)


def plain_table(table: pd.DataFrame) -> str:
    """For the terminal."""
    cells = _cells(table)
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    pads = [str.rjust if numeric else str.ljust for numeric in _numeric(table)]
    return "\n".join(
        "  ".join(pad(c, width) for c, width, pad in zip(row, widths, pads, strict=True)).rstrip()
        for row in cells
    )


def _numeric(table: pd.DataFrame) -> list[bool]:
    return [dtype.kind in "iuf" for dtype in table.dtypes]


def _cells(table: pd.DataFrame) -> list[Sequence[str]]:
    def cell(value: object) -> str:
        if pd.isna(value):
            return "n/a"
        return f"{value:.1f}" if isinstance(value, float) else str(value)

    rows = ([cell(value) for value in row] for row in table.itertuples(index=False))
    return [list(table.columns), *rows]
