"""Filters on the columns of a table: a value, a list of values, or a range."""

import math
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from bapla.config.values import Finite, Mapped, Section, Text

Value = bool | int | float | str | None


class Range(Section):
    """Both ends are included."""

    min: Finite | None = None
    max: Finite | None = None

    @model_validator(mode="after")
    def _check_ends(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError("the range is empty. Give min, max or both.")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError(f"min ({self.min:g}) is above max ({self.max:g}). Swap them.")
        return self


def _check_value(value: Any) -> Any:
    if not isinstance(value, Value):
        raise ValueError(f"got {value!r}. Give a value, a flat list of values, or min and max.")
    if isinstance(value, float) and not math.isfinite(value):
        # JSON, in which jobs receive their settings, has no such numbers.
        return None if math.isnan(value) else str(value)
    return value


def _check_condition(value: Any) -> Any:
    if isinstance(value, dict | Range):
        return Range.model_validate(value)
    if not isinstance(value, list | tuple):
        return _check_value(value)
    if not value:
        raise ValueError("the list is empty, so nothing would pass. Give at least one value.")
    return [_check_value(item) for item in value]


Condition = Annotated[Value | list[Value] | Range, BeforeValidator(_check_condition)]
Where = Annotated[dict[Text, Condition], Mapped]


def describe_condition(column: str, condition: Condition) -> str:
    """The filter in words, such as `quality is good or mua`."""
    if isinstance(condition, Range):
        ends = (("at least", condition.min), ("at most", condition.max))
        wanted = " and ".join(f"{word} {end:g}" for word, end in ends if end is not None)
    else:
        values = condition if isinstance(condition, list) else [condition]
        wanted = " or ".join(_spell(value) for value in values)
    return f"{column} is {wanted}"


def _spell(value: Value) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return "missing" if value is None else str(value)
