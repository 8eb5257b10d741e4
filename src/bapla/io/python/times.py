"""Times and intervals as a Python caller holds them, in seconds whatever unit they carry."""

import logging
from collections.abc import Mapping
from typing import Any

import numpy as np
import pynapple as nap

from bapla.errors import InputError
from bapla.io.onsets import kinds_of
from bapla.spikes.intervals import Times, merge

logger = logging.getLogger(__name__)

TIME_SERIES = nap.Ts | nap.Tsd | nap.TsdFrame | nap.TsdTensor


def without_unit(value: Any, name: str) -> Any:
    """Quantities of Neo, pint or astropy as plain seconds. Anything else stays as it is."""
    try:
        if hasattr(value, "dimensionality") and hasattr(value, "rescale"):
            # Not rescaled whole: a Neo train would keep its single precision, or its integers.
            return np.asarray(value.magnitude, float) * float(value.units.rescale("s"))
        if hasattr(value, "m_as"):
            return value.m_as("s")
        if hasattr(value, "to_value"):
            return value.to_value("s")
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} is not in a unit of time ({error}). Give seconds.") from None
    if isinstance(value, list | tuple) and not set(map(type, value)) <= {int, float, np.float64}:
        return [without_unit(item, name) for item in value]
    return value


def as_seconds(times: Any, name: str) -> Times:
    if isinstance(times, nap.IntervalSet):
        raise InputError(f"{name} is an IntervalSet. Give times, such as its .start.")
    plain = times.t if isinstance(times, TIME_SERIES) else without_unit(times, name)
    try:
        values = np.asanyarray(plain)
        if values.dtype.kind not in "bmM" and np.squeeze(values).ndim <= 1:
            return np.asarray(np.ma.filled(values.astype(float), np.nan)).reshape(-1)
        held = f"{values.dtype} values of shape {values.shape}"
    except (TypeError, ValueError):
        held = "values that are not single numbers"
    raise InputError(f"{name} has {held}. Give a list of seconds.")


def as_events(events: Any) -> Times:
    values = np.asarray(events.d if isinstance(events, nap.Tsd) else getattr(events, "labels", ()))
    if kinds := kinds_of(values.astype(str) if values.dtype.kind in "OS" else values):
        logger.warning(
            "events holds several kinds (%s), and each time of any kind makes a trial. To align "
            "to one kind, give only its times.",
            kinds,
        )
    return as_seconds(events, "events")


def as_onsets(events: Any) -> dict[str, Times]:
    """Ascending times by name, from a list of times, a dictionary of them or None."""
    if events is None:
        return {}
    if isinstance(events, Mapping):
        given = {f"events[{name!r}]": events[name] for name in events}
    else:
        given = {"events": events}
    onsets = {}
    for name, own in given.items():
        times = as_seconds(own, name)
        if missing := int((~np.isfinite(times)).sum()):
            logger.info("%s: left out %d times that are NaN or infinite.", name, missing)
        onsets[name] = np.unique(times[np.isfinite(times)])
    return onsets


def as_intervals(intervals: Any, name: str) -> Times:
    """Sorted, with those that overlap joined."""
    remedy = "Give an IntervalSet, or an (n, 2) array of starts and ends in seconds."
    if hasattr(intervals, "durations"):  # a Neo Epoch
        starts = as_seconds(intervals, name)
        intervals = np.column_stack([starts, starts + as_seconds(intervals.durations, name)])
    intervals = without_unit(intervals, name)
    try:
        values = np.array(getattr(intervals, "values", intervals), ndmin=2)
        if values.dtype.kind in "bmM":
            raise TypeError
        values = values.astype(float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} does not hold pairs of numbers. {remedy}") from error
    if values.ndim != 2 or values.shape[1] != 2:
        raise InputError(f"{name} has shape {values.shape}. {remedy}")
    if n_wrong := int((~(values[:, 1] >= values[:, 0])).sum()):
        raise InputError(f"{n_wrong} rows of {name} are NaN, or end before they start. {remedy}")
    return merge(values)
