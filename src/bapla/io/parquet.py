"""A Parquet file, whose rows are counted before they are read."""

from contextlib import suppress
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet

from bapla.errors import InputError
from bapla.io.memory import check_memory

PARQUET_MARK = b"PAR1"
# Measured at the peak of reading a table of spikes.
BYTES_PER_VALUE = 8
BYTES_PER_ROW = 60


def is_parquet(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        return file.read(len(PARQUET_MARK)) == PARQUET_MARK
    return False


def read_parquet(path: Path, max_rows: int) -> pa.Table:
    try:
        with pyarrow.parquet.ParquetFile(path) as file:
            if (n_rows := file.metadata.num_rows) > max_rows:
                raise InputError(
                    f"{path} has {n_rows:,} rows, beyond the limit of {max_rows:,}. Export fewer "
                    "units, or a part of the recording."
                )
            n_values = n_rows * file.metadata.num_columns
            check_memory(BYTES_PER_VALUE * n_values + BYTES_PER_ROW * n_rows, f"The rows of {path}")
            return file.read()
    except (pa.ArrowInvalid, OSError) as error:
        raise InputError(f"{path} is damaged or cut short: {error}. Copy it again.") from None
