"""The config's top-level keys, with their defaults. config/README.md describes them for users."""

import logging
import re
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import BeforeValidator, Field, SerializeAsAny, field_validator, model_validator

from bapla.config.filters import Where
from bapla.config.models import MODELS, Model, parse_model
from bapla.config.sections import (
    ConnectionsConfig,
    ControlsConfig,
    EpochConfig,
    EventConfig,
    FiguresConfig,
    TrialsConfig,
    UnitsConfig,
    condition_name,
)
from bapla.config.sources import Source, parse_source
from bapla.config.values import (
    Count,
    Finite,
    Mapped,
    Name,
    Section,
    Text,
    check_folder_names,
    number,
)
from bapla.config.window import count_bins
from bapla.errors import suggest

logger = logging.getLogger(__name__)

SWITCH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


AnySource = Annotated[SerializeAsAny[Source], BeforeValidator(parse_source)]
AnyModel = Annotated[SerializeAsAny[Model], BeforeValidator(parse_model)]


def _switched(value: object) -> object:
    """Checked here, or a fault would be reported once for each side of the union."""
    if isinstance(value, bool | str):
        if (word := str(value).lower()) not in SWITCH:
            raise ValueError(f"got {value!r}. Give true, false or {{min_spikes: 100}}.")
        return SWITCH[word] and ConnectionsConfig()
    return ConnectionsConfig.model_validate(value)


class Config(Section):
    """One protocol, and the sessions that it is applied to."""

    sessions: Annotated[dict[Name, AnySource], Mapped] = Field(min_length=1)
    events: Annotated[dict[Name, EventConfig], Mapped] = Field(default_factory=dict)
    connections: Annotated[ConnectionsConfig | Literal[False], BeforeValidator(_switched)] = (
        ConnectionsConfig()
    )
    epochs: Annotated[dict[Name, EpochConfig], Mapped] = Field(default_factory=dict)
    units: UnitsConfig = UnitsConfig()
    trials: TrialsConfig = TrialsConfig()
    groups: dict[Name, Where] = Field(default={"all": {}})
    window: tuple[Finite, Finite] = (-0.2, 0.4)
    bin_size: Finite = 0.001
    models: dict[Name, AnyModel] = Field(
        default={"bapla": None, "timing": None}, validate_default=True
    )
    alpha: Annotated[float, number("a level between 0 and 1", lambda x: 0 < x < 1)] = 0.05
    seed: Count = 0
    controls: ControlsConfig = ControlsConfig()
    figures: FiguresConfig = FiguresConfig()
    delete_downloads: bool = False
    dandi_api: Text | None = None

    @model_validator(mode="before")
    @classmethod
    def _empty_is_default(cls, value: object) -> object:
        if not isinstance(value, dict):
            return value
        empty = [key for key in ("groups", "models") if value.get(key) in (None, {})]
        return {key: section for key, section in value.items() if key not in empty}

    @field_validator("sessions")
    @classmethod
    def _folder_names(cls, sessions: dict[str, AnySource]) -> dict[str, AnySource]:
        check_folder_names(sessions)
        return sessions

    @field_validator("models", mode="before")
    @classmethod
    def _models_by_name(cls, models: object) -> object:
        # Left empty, these would otherwise put the paper's model under another's name.
        named: dict[str, Any] = {kind: {"kind": kind} for kind in MODELS} | {
            "stationary": {"n_basis": 0}
        }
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
    def _has_work(self) -> Self:
        if not (self.events or self.connections):
            raise ValueError("There is nothing to do. Give events, or leave connections on.")
        if not self.events and self.groups != {"all": {}}:
            raise ValueError("groups divide the trials of an event. Give events, or use epochs.")
        if self.epochs and not self.connections:
            logger.warning("epochs are not used: they compare connections, which are turned off.")
        if len(self.sessions) > 1 and any(epoch.path for epoch in self.epochs.values()):
            logger.warning("epochs: a file's times apply to every session, on its own clock.")
        for name in self.connections.exclude if self.connections else ():
            if name not in self.epochs:
                remedy = suggest(name, self.epochs) if self.epochs else "Define it under epochs."
                raise ValueError(f"connections.exclude: there is no epoch {name!r}. {remedy}")
        conditions = {condition_name(e, g) for e in self.events for g in self.groups}
        if taken := conditions & self.epochs.keys():
            raise ValueError(f"epochs: {taken.pop()!r} also names an event and group. Rename it.")
        return self

    @model_validator(mode="after")
    def _models_fit_window(self) -> Self:
        """A default model beside the first, which nobody asked for, is left out if it objects."""
        n_bins = count_bins(self.window, self.bin_size)
        for index, (name, model) in enumerate(list(self.models.items())):
            if objection := model.objection(n_bins, self.bin_size):
                if "models" in self.model_fields_set or index == 0:
                    raise ValueError(f"models.{name}: {objection}")
                logger.warning("The %s model is left out of the trials' fits: %s", name, objection)
                del self.models[name]
        return self
