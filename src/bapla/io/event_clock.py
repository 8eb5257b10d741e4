"""Put a column of events on the session's clock, and refuse one that is on another."""

import logging

import numpy as np

from bapla.errors import InputError
from bapla.io.trial_clock import (
    MIN_TRIALS_TO_JUDGE,
    column_seconds,
    counts_from_trial,
    fraction_inside,
    trial_ends,
    trial_starts,
    usual_step,
)
from bapla.spikes.intervals import Times
from bapla.spikes.table import Table

logger = logging.getLogger(__name__)

# No camera or other counter of a task runs so fast, in steps a second.
FAST_CLOCK = 900
FAR_TRIALS = 10  # an event so many trials away from its own is not of that trial


def other_unit(values: Times, trials: Table, name: str) -> str | None:
    """What the column `name` counts, if the trials show that it is not seconds, and the remedy."""
    starts = trial_starts(trials)
    lengths = trial_ends(trials) - starts
    known = np.isfinite(values + starts + lengths) & (values > 0) & (starts > 0)
    if known.sum() < MIN_TRIALS_TO_JUDGE or fraction_inside(values, trials) >= 0.5:
        return None
    remedy = f"To use it as an event, name it {name}_ms."
    if fraction_inside(values / 1000, trials) >= 0.5:
        return f"'{name}' looks like milliseconds. {remedy}"
    if counts_from_trial(values, trials) and fraction_inside(values * 1000, trials) < 0.5:
        in_trials = np.median(values[known]) / max(lengths[known].max(), usual_step(starts))
        if FAR_TRIALS < in_trials < 1000:
            return f"'{name}' looks like milliseconds from each trial's start. {remedy}"
        return None
    rate = np.median((values / (starts + lengths / 2))[known])
    if rate > FAST_CLOCK and fraction_inside(values / rate, trials) >= 0.5:
        return f"'{name}' looks like samples, at about {rate / 1000:.3g} kHz. Give seconds."
    if fraction_inside(values * 1000, trials) >= 0.5:
        return f"'{name}' shows that the trials' starts are milliseconds. Name them start_time_ms."
    return None


def session_times(trials: Table, column: str, relative_to: str | None, setting: str) -> Times:
    values = column_seconds(trials, column, setting)
    values[~np.isfinite(values)] = np.nan
    if np.isnan(values).all():
        return values
    if relative_to in (None, "start_time") and (fault := other_unit(values, trials, column)):
        raise InputError(fault, key=setting)
    if relative_to is not None:
        times = values + column_seconds(trials, relative_to, f"{setting}.relative_to")
        if len(trials) >= MIN_TRIALS_TO_JUDGE and fraction_inside(
            times, trials
        ) < 0.5 < fraction_inside(values, trials):
            raise InputError(
                f"'{column}' is already on the session's clock. Remove relative_to.", key=setting
            )
        _check_clock(times, trials, f"'{column}' plus '{relative_to}'", setting)
        return times
    _check_clock(values, trials, f"'{column}'", setting)
    return _without_placeholders(values, trials, setting)


def _check_clock(times: Times, trials: Table, described: str, setting: str) -> None:
    known = times[np.isfinite(times)]
    if len(known) > 1 and not known.any():
        raise InputError(
            f"the times in {described} are all zero. Choose another column.", key=setting
        )
    starts = trial_starts(trials)
    if not np.isfinite(times + starts).any():
        return
    ranges = (
        f"{described} runs from {known.min():g} to {known.max():g}, while the trials start from "
        f"{np.nanmin(starts):g} to {np.nanmax(starts):g} s"
    )
    if counts_from_trial(times, trials):
        raise InputError(
            f"{ranges}, so it is not on the session's clock. If it counts seconds from "
            "each trial's start, set relative_to: start_time.",
            key=setting,
        )
    if fraction_inside(times, trials) < 0.5:
        logger.warning(
            "%s: most events lie outside their own trial: %s. Check that it is a time in seconds, "
            "and not in milliseconds.",
            setting,
            ranges,
        )
    else:
        _warn_of_strays(times, trials, described, setting)


def _without_placeholders(times: Times, trials: Table, setting: str) -> Times:
    """Some files write 0 or -1 for an event that did not happen."""
    starts = trial_starts(trials)
    lead = np.nanmax(np.append((starts - times)[times > 0], 0))
    placeholder = (times <= 0) & (starts - times > 2 * lead) & (starts > 0)
    if placeholder.any():
        logger.warning(
            "%s: %d events at or before time 0, far from their trial, are taken as missing.",
            setting,
            placeholder.sum(),
        )
    return np.where(placeholder, np.nan, times)


def _warn_of_strays(times: Times, trials: Table, described: str, setting: str) -> None:
    starts = trial_starts(trials)
    ends = trial_ends(trials)
    reach = FAR_TRIALS * usual_step(starts)
    is_far = (times > 0) & ((times < starts - reach) | (times > ends + reach))
    if is_far.sum() >= MIN_TRIALS_TO_JUDGE:
        row = is_far.argmax()
        logger.warning(
            "%s: %d times in %s lie far from their own trial, such as %g s in the trial that "
            "starts at %g s. If their clock starts again or changes its unit, they are wrong.",
            setting,
            is_far.sum(),
            described,
            times[row],
            starts[row],
        )
