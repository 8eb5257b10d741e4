"""A table of units, trials or electrodes, with one plain value in each cell."""

from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bapla.errors import InputError, suggest

MAX_ROWS = 10_000_000


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    columns: dict[str, NDArray[Any]]  # numbers, booleans or text; "id" is always there
    unusable: dict[str, str] = field(default_factory=dict)  # what the other columns hold
    # Of those that hold several numbers in a row, the least.
    earliest: dict[str, NDArray[np.float64]] = field(default_factory=dict)

    @classmethod
    def of_no_trials(cls) -> Self:
        times = {name: np.empty(0) for name in ("start_time", "stop_time")}
        return cls("trials", {"id": np.empty(0, np.int64)} | times)

    @property
    def ids(self) -> NDArray[Any]:
        return self.columns["id"]

    def __len__(self) -> int:
        return len(self.ids)

    def column(self, name: str, setting: str) -> NDArray[Any]:
        """The column that the config's `setting` names."""
        if name in self.columns:
            return self.columns[name]
        if name in self.unusable:
            raise InputError(
                f"the column '{name}' of the {self.name} table holds "
                f"{self.unusable[name]}. Choose one with a single value in each row: "
                f"{', '.join(self.columns)}.",
                key=setting,
            )
        raise InputError(
            f"the {self.name} table has no column '{name}'. {suggest(name, self.columns)}",
            key=setting,
        )

    def numbers(self, name: str, setting: str) -> NDArray[np.float64]:
        values = self.column(name, setting)
        if values.dtype.kind not in "iuf":
            numeric = [key for key, other in self.columns.items() if other.dtype.kind in "iuf"]
            is_word = pd.to_numeric(pd.Series(values), errors="coerce").isna() & (values != "")
            raise InputError(
                f"the column '{name}' of the {self.name} table holds values such as "
                f"'{values[is_word.argmax()]}', not numbers. Choose one of: {', '.join(numeric)}.",
                key=setting,
            )
        return values.astype(float)
