"""What a file says of itself. None of it is needed, so what cannot be read is left out."""

from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

import h5py

from bapla.io.nwb.columns import child, plain_values

SUBJECT_FIELDS = ("subject_id", "species", "sex", "age", "strain", "genotype", "description")


def describe_origin(file: h5py.File) -> dict[str, Any]:
    def texts(name: str) -> list[str]:
        values = plain_values(child(file, name))
        return [] if values is None else [str(value) for value in values]

    origin: dict[str, Any] = {"file": Path(file.filename).name}
    origin |= {name: "".join(texts(name)) for name in ("identifier", "session_description")}
    for name in ("session_start_time", "timestamps_reference_time"):
        with suppress(ValueError, OverflowError):
            time = datetime.fromisoformat("".join(texts(name)))
            origin[name] = (time if time.tzinfo else time.astimezone()).isoformat()
    subject = {name: "".join(texts(f"general/subject/{name}")) for name in SUBJECT_FIELDS}
    keywords = texts("general/keywords")
    return origin | {
        "keywords": keywords,
        "subject": {name: value for name, value in subject.items() if value},
        "simulated": "simulated" in map(str.lower, keywords),
    }
