"""Every key of the config, with its default. config/README.md describes them for users."""

import re
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import BeforeValidator, Field, field_validator, model_validator

from bapla.core.lasso.limits import MAX_BASIS, max_basis
from bapla.settings.filters import Value, Where
from bapla.settings.values import (
    Colour,
    Count,
    Finite,
    Listed,
    Mapped,
    Name,
    Section,
    Text,
    check_folder_names,
    number,
    one_of,
)
from bapla.settings.window import count_bins

MAX_REPEATS = 1000


class SessionConfig(Section):
    """A local NWB file, or an asset of a dandiset."""

    file: Text | None = None
    dandiset: str | None = None
    version: str | None = None
    path: Text | None = None

    @classmethod
    def expand(cls, value: object) -> object:
        return {"file": value} if isinstance(value, str) else value

    @field_validator("dandiset")
    @classmethod
    def _six_digits(cls, dandiset: str | None) -> str | None:
        if dandiset is None:
            return None
        if not (match := re.fullmatch(r"(?i:dandi:)?([0-9]{1,6})", dandiset)):
            raise ValueError(f"got {dandiset!r}. Give the dandiset's six digits, such as 000017.")
        return match[1].zfill(6)

    @field_validator("version")
    @classmethod
    def _draft_or_published(cls, version: str | None) -> str | None:
        if version is not None and not re.fullmatch(r"draft|[0-9]+\.[0-9]+\.[0-9]+", version):
            raise ValueError(f"got {version!r}. Give one such as 0.240329.1926, or draft.")
        return version

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        remote = {"dandiset": self.dandiset, "version": self.version, "path": self.path}
        given = [key for key, value in remote.items() if value is not None]
        remedy = "Give either file, for a local file, or dandiset, version and path."
        if self.file is not None and given:
            raise ValueError(f"has both file and {given[0]}. {remedy}")
        if self.file is None and len(given) < len(remote):
            raise ValueError(f"lacks {' and '.join(k for k in remote if k not in given)}. {remedy}")
        return self


class RegionConfig(Section):
    """Where each unit's region comes from. With no key, it is the units' electrodes link."""

    column: Text | None = None
    electrode_row: Text | None = None
    electrode_id: Text | None = None
    first_row: Annotated[int, number("0 or 1", lambda x: x in (0, 1), whole=True)] = 0
    where: Annotated[dict[Name, Where], Mapped] = Field(default_factory=dict)

    @classmethod
    def expand(cls, value: object) -> object:
        return {"column": value} if isinstance(value, str) else value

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

    @field_validator("most_active", mode="before")
    @classmethod
    def _all_is_no_limit(cls, value: object) -> object:
        return None if value == "all" else value


class EventConfig(Section):
    """A column of the trials table, or each trial's first onset in a series."""

    column: Text | None = None
    relative_to: Text | None = None
    series: Text | None = None
    labels: Annotated[list[Value], Listed] = Field(default_factory=list)
    after: Text | None = None
    before: Text | None = None

    @classmethod
    def expand(cls, value: object) -> object:
        return {"column": value} if isinstance(value, str) else value

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.column is None) == (self.series is None):
            raise ValueError("give either column (of the trials table) or series.")
        if self.column is not None and (self.labels or self.after or self.before):
            raise ValueError("labels, after and before apply only to a series. Remove them.")
        if self.series is not None and self.relative_to and not (self.after or self.before):
            raise ValueError("with a series, relative_to applies to after and before. Remove it.")
        return self


class BaplaModel(Section):
    kind: Literal["bapla"] = "bapla"
    n_basis: Annotated[
        int | Literal["auto"],
        number(
            f"a whole number from 0 to {MAX_BASIS}, or auto",
            lambda x: 0 <= x <= MAX_BASIS,
            whole=True,
            words=["auto"],
        ),
    ] = 6
    penalty: Annotated[
        float | Literal["bic"],
        number("bic or a number, 0 or more", lambda x: x >= 0, words=["bic"]),
    ] = "bic"
    standardize: bool = True
    covariates: Annotated[list[Text], Listed] = Field(default_factory=list)


class TimingModel(Section):
    kind: Literal["timing"] = "timing"


def _choose_model(value: Any) -> Any:
    if isinstance(value, BaplaModel | TimingModel):
        return value
    if not isinstance(value, dict):
        return BaplaModel.model_validate(value)
    kind = one_of("bapla", "timing").func(value.get("kind", "bapla"))  # type: ignore[call-arg]
    return (TimingModel if kind == "timing" else BaplaModel).model_validate(value | {"kind": kind})


ModelConfig = Annotated[BaplaModel | TimingModel, BeforeValidator(_choose_model)]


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


class Config(Section):
    """One protocol, and the sessions that it is applied to."""

    sessions: Annotated[dict[Name, SessionConfig], Mapped] = Field(min_length=1)
    events: Annotated[dict[Name, EventConfig], Mapped] = Field(min_length=1)
    units: UnitsConfig = UnitsConfig()
    trials: TrialsConfig = TrialsConfig()
    groups: dict[Name, Where] = Field(default={"all": {}})
    window: tuple[Finite, Finite] = (-0.2, 0.4)
    bin_size: Finite = 0.001
    models: dict[Name, ModelConfig] = Field(
        default={"bapla": BaplaModel(), "timing": TimingModel()}
    )
    alpha: Annotated[float, number("a level between 0 and 1", lambda x: 0 < x < 1)] = 0.05
    seed: Count = 0
    controls: ControlsConfig = ControlsConfig()
    figures: FiguresConfig = FiguresConfig()
    delete_downloads: bool = False
    dandi_api: Text | None = None

    @classmethod
    def expand(cls, value: object) -> object:
        if not isinstance(value, dict):
            return value
        empty = [key for key in ("groups", "models") if value.get(key) in (None, {})]
        return {key: section for key, section in value.items() if key not in empty}

    @field_validator("sessions")
    @classmethod
    def _folder_names(cls, sessions: dict[str, SessionConfig]) -> dict[str, SessionConfig]:
        check_folder_names(sessions)
        return sessions

    @field_validator("models", mode="before")
    @classmethod
    def _models_by_name(cls, models: object) -> object:
        # Left empty, these would otherwise put the paper's model under another's name.
        named = {"timing": {"kind": "timing"}, "stationary": {"n_basis": 0}}
        if not isinstance(models, dict):
            return models
        return {
            name: named.get(name) if model in (None, {}) else model
            for name, model in models.items()
        }

    @field_validator("window", mode="before")
    @classmethod
    def _two_ends(cls, window: object) -> object:
        if not isinstance(window, list | tuple) or len(window) != 2:
            raise ValueError(f"got {window!r}. Give a start and an end, such as [-0.2, 0.4].")
        return window

    @field_validator("dandi_api")
    @classmethod
    def _web_address(cls, url: str | None) -> str | None:
        if url is not None and not (re.match("https?://", url) and urlsplit(url).hostname):
            raise ValueError("give an address that starts with https:// or http://.")
        return url

    @model_validator(mode="after")
    def _models_fit_window(self) -> Self:
        n_bins = count_bins(self.window, self.bin_size)
        for name, model in self.models.items():
            n_basis = model.n_basis if isinstance(model, BaplaModel) else 0
            if n_basis != "auto" and n_basis > max_basis(n_bins):
                raise ValueError(
                    f"models.{name}.n_basis is {n_basis}, too many for a window of {n_bins} bins. "
                    "Lower it, or lengthen the window."
                )
        return self
