"""A session's results as an NWB file of their own, which names its source and holds no spikes."""

import hashlib
import json
import re
from collections.abc import Mapping
from datetime import datetime
from typing import Any

import h5py
import numpy as np
import pandas as pd
from hdmf.common import DynamicTable, VectorData
from pynwb import NWBHDF5IO, NWBFile
from pynwb.file import Subject

from bapla import __version__
from bapla.analysis.edges import Tables
from bapla.report.nwb_descriptions import COLUMNS, TABLES, UNLISTED
from bapla.storage import PathLike, atomic_path

DURATION = r"P(?=.*\d)(\d+(\.\d+)?[YMWD])*(T(\d+(\.\d+)?[HMS])+)?"
ANY_AGE = "P0D/"
UNKNOWN_TIME = "1970-01-01T00:00:00+00:00"


def write_results(
    path: PathLike,
    tables: Tables,
    session: str,
    alpha: float,
    source: Mapping[str, Any],
    origin: Mapping[str, Any],
) -> None:
    """`source` describes what was read, and `origin` is the session's entry in the config."""
    pointer = {key: source[key] for key in ("file", "identifier", "sha256") if key in source}
    pointer |= {key: str(value) for key, value in origin.items() if value and key not in pointer}
    start = source.get("session_start_time", UNKNOWN_TIME)
    contents = "".join([json.dumps(pointer), *(table.to_csv() for table in tables.values())])
    label = "SIMULATED data. " if source["simulated"] else ""
    nwb = NWBFile(
        session_description=f"{label}Networks fitted by bapla to session {session}.",
        identifier=f"bapla-{hashlib.sha256(contents.encode()).hexdigest()[:32]}",
        session_start_time=datetime.fromisoformat(start),
        timestamps_reference_time=datetime.fromisoformat(
            source.get("timestamps_reference_time", start)
        ),
        experiment_description=f"Derived from {source['file']}, whose ids units keep.",
        keywords=["connectivity", "bapla", *(["simulated"] if source["simulated"] else [])],
        was_generated_by=[["bapla", __version__]],
        subject=_subject(source.get("subject", {}), origin.get("species")),
    )
    about = f"Directed networks among spiking units, tested at the level {alpha:g}."
    module = nwb.create_processing_module("ecephys", about)
    for name, table in {"source": pd.DataFrame([pointer]), **tables}.items():
        if len(table):
            module.add(_table(name, table))
    # Nobody else opens the scratch file, and some file systems have no locks.
    with (
        atomic_path(path) as scratch,
        NWBHDF5IO(file=h5py.File(scratch, "w", locking=False), mode="w") as io,
    ):
        io.write(nwb)


def _table(name: str, table: pd.DataFrame) -> DynamicTable:
    columns = [
        VectorData(name=column, description=COLUMNS.get(column, UNLISTED), data=_values(values))
        for column, values in table.items()
    ]
    # In NWB, "units" and "trials" name tables of other types.
    shown = f"analysed_{name}" if name in ("units", "trials") else name
    return DynamicTable(
        name=shown, description=TABLES[name], columns=columns, id=np.arange(len(table))
    )


def _values(column: pd.Series) -> Any:
    if column.dtype.kind != "O":
        return column.to_numpy()
    text = column.astype("string").fillna("").str.replace("\0", " ")
    return np.array(text.tolist(), dtype=h5py.string_dtype())


def _subject(given: Mapping[str, Any], species: str | None) -> Subject:
    """The source's subject. What it lacks, or gives in a form that NWB refuses, is unknown."""
    age = str(given.get("age") or "")
    sex = str(given.get("sex") or "")
    if days := re.fullmatch(r"(\d+) days?", age):
        age = f"P{days[1]}D"
    known_age = re.fullmatch(f"{DURATION}(/({DURATION})?)?", age)
    return Subject(
        subject_id=str(given.get("subject_id") or "unknown"),
        species=species or given.get("species") or None,
        sex={"male": "M", "m": "M", "female": "F", "f": "F", "o": "O"}.get(sex.lower(), "U"),
        age=age if known_age else ANY_AGE,
        description=f"As the source file gives it: {json.dumps(given, ensure_ascii=False)}",
    )
