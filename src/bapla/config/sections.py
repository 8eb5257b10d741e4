"""The keys of each section of the config, with their defaults."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, TypeAdapter, field_validator, model_validator

from bapla.config.filters import Value, Where
from bapla.config.values import Colour, Finite, Listed, Mapped, Name, Section, Text, number, one_of
from bapla.spikes.time_scales import LATENCY_RANGE, MAX_LATENCY

MAX_REPEATS = 1000
SPREADSHEETS = (".csv", ".tsv", ".txt", ".xlsx")

Merges = Annotated[dict[Name, Annotated[list[Text], Listed]], Mapped]


def _layers_or_names(value: object) -> object:
    """Checked here, or a fault would be reported once for each side of the union."""
    if isinstance(value, dict | None):
        return TypeAdapter(Merges).validate_python(value)
    if str(value).lower() != "layers":
        raise ValueError(f"got {value!r}. Give layers, or names such as {{HPF: [CA1, CA3, DG]}}.")
    return "layers"


class RegionConfig(Section):
    """Where each unit's region comes from. With no key, it is the units' electrodes link."""

    shorthand = "column"

    column: Text | None = None
    electrode_row: Text | None = None
    electrode_id: Text | None = None
    first_row: Annotated[int, number("0 or 1", lambda x: x in (0, 1), whole=True)] = 0
    where: Annotated[dict[Name, Where], Mapped] = Field(default_factory=dict)
    merge: Annotated[Literal["layers"] | Merges, BeforeValidator(_layers_or_names)] = Field(
        default_factory=dict
    )

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if sum(map(bool, (self.column, self.electrode_row, self.electrode_id, self.where))) > 1:
            raise ValueError("give only one of column, electrode_row, electrode_id and where.")
        if self.first_row and self.electrode_row is None:
            raise ValueError("first_row applies only to electrode_row. Remove it.")
        return self


class UnitsConfig(Section):
    region: RegionConfig = RegionConfig()
    where: Where = Field(default_factory=dict)
    min_spikes_per_trial: Annotated[float, number("a number, 0 or more", lambda x: x >= 0)] = 10.0
    unobserved: Annotated[
        Literal["auto", "drop_trials", "drop_units"], one_of("auto", "drop_trials", "drop_units")
    ] = "auto"


class TrialsConfig(Section):
    table: Text = "trials"
    where: Where = Field(default_factory=dict)
    most_active: (
        Annotated[int, number("a whole number above 0, or all", lambda x: x > 0, whole=True)] | None
    ) = None

    @field_validator("table")
    @classmethod
    def _not_a_file(cls, table: str) -> str:
        if table.lower().endswith(SPREADSHEETS):
            raise ValueError(f"names a file. Give it in the session's entry, as trials: {table}.")
        return table

    @field_validator("most_active", mode="before")
    @classmethod
    def _all_is_no_limit(cls, value: object) -> object:
        return None if value == "all" else value


class EventConfig(Section):
    """A column of the trials table, or each trial's first onset in a series."""

    shorthand = "column"

    column: Text | None = None
    relative_to: Text | None = None
    series: Text | None = None
    labels: Annotated[list[Value], Listed] = Field(default_factory=list)
    where: Where = Field(default_factory=dict)
    after: Text | None = None
    before: Text | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.column is None) == (self.series is None):
            raise ValueError("give either column (of the trials table) or series.")
        if self.column is not None and (self.labels or self.where or self.after or self.before):
            raise ValueError(
                "labels, where, after and before apply only to a series. To choose trials, use "
                "trials.where or groups."
            )
        if self.series is not None and self.relative_to and not (self.after or self.before):
            raise ValueError("with a series, relative_to applies to after and before. Remove it.")
        return self


class EpochConfig(Section):
    """Rows of an intervals table, a stretch of the clock, or those rows within that stretch."""

    shorthand = "table"

    table: Text | None = None
    file: Text | None = None
    where: Where = Field(default_factory=dict)
    start: Finite | None = None
    stop: Finite | None = None

    @property
    def path(self) -> str | None:
        """The spreadsheet of intervals, under either key."""
        named = self.table is not None and self.table.lower().endswith(SPREADSHEETS)
        return self.table if named else self.file

    @model_validator(mode="after")
    def _names_some_time(self) -> Self:
        if self.table and self.file:
            raise ValueError("give only one of table and file.")
        has_rows = self.table or self.file
        if not has_rows and (self.where or (self.start, self.stop) == (None, None)):
            raise ValueError(
                "give a table or file (which where filters), or a start, a stop or both."
            )
        if self.start is not None and self.stop is not None and self.start >= self.stop:
            raise ValueError(
                f"start ({self.start:g}) is not before stop ({self.stop:g}). Swap them."
            )
        return self


class CellTypesConfig(Section):
    """Where each unit's type comes from. With no key, a threshold is sought in the widths."""

    shorthand = "column"

    threshold_ms: (
        Annotated[float, number("milliseconds from 0.05 to 3", lambda x: 0.05 <= x <= 3)] | None
    ) = None
    column: Text | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.threshold_ms and self.column:
            raise ValueError("give only one of threshold_ms and column.")
        return self


class ConnectionsConfig(Section):
    min_spikes: Annotated[int, number("a whole number above 0", lambda x: x > 0, whole=True)] = 100
    max_latency: Annotated[
        float,
        number(
            "seconds from {:g} to {:g}".format(*LATENCY_RANGE),
            lambda x: LATENCY_RANGE[0] <= x <= LATENCY_RANGE[1],
        ),
    ] = MAX_LATENCY
    exclude: Annotated[list[Text], Listed] = Field(default_factory=list)
    where: Where = Field(default_factory=dict)
    cell_types: CellTypesConfig = CellTypesConfig()


class ControlsConfig(Section):
    repeats: Annotated[
        int,
        number(
            f"a whole number from 0 to {MAX_REPEATS}", lambda x: 0 <= x <= MAX_REPEATS, whole=True
        ),
    ] = 3


class FiguresConfig(Section):
    width: Annotated[
        float | Literal["single", "one-and-a-half", "double"],
        number(
            "a column width, or millimetres from 40 to 1000",
            lambda x: 40 <= x <= 1000,
            words=["single", "one-and-a-half", "double"],
        ),
    ] = "double"
    font_size: Annotated[float, number("points from 4 to 36", lambda x: 4 <= x <= 36)] = 7.0
    formats: Annotated[
        list[Annotated[Literal["pdf", "svg", "png"], one_of("pdf", "svg", "png")]], Listed
    ] = Field(default=["pdf", "svg", "png"], min_length=1)
    dpi: Annotated[
        int, number("a whole number from 50 to 1200", lambda x: 50 <= x <= 1200, whole=True)
    ] = 300
    colors: Annotated[dict[str, Colour], Mapped] = Field(default_factory=dict)
    example_units: Annotated[
        list[Annotated[int, number("a unit's id", lambda _: True, whole=True)]], Listed
    ] = Field(default_factory=list)

    @field_validator("formats", "example_units")
    @classmethod
    def _once_each(cls, values: list[Any]) -> list[Any]:
        return list(dict.fromkeys(values))


def condition_name(event: str, group: str) -> str:
    return f"{event}, {group}"
