"""Warn of times when units fall silent together, which a model would read as coupling."""

import logging
from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from bapla.spikes.blanking import MISSING_SPIKES, find_blanking
from bapla.spikes.intervals import Times, contains, covers

logger = logging.getLogger(__name__)

# With fewer, a silence may be the units' own.
MIN_UNITS = 3
# Cortex does fall silent for tens of milliseconds, so a dropout is both long and improbable.
MIN_DROPOUT = 0.25  # seconds
# Silences of all units that take less of the time are only counted. They are too slow to mislead
# the timing model, and those that fall in a trial's window get a warning of their own.
HARMLESS_SHARE = 0.1
BRIEF_BLANKS = (
    "as when stimulation artefacts are cut out. Shared gaps read as coupling, above all in the "
    "BAPLA model. A run gives that model the blanks of all units as a covariate; otherwise trust "
    "only the timing model's edges."
)


def warn_of_silences(
    trains: Sequence[Times], observed: Sequence[Times], probes: NDArray[np.str_] | None, remedy: str
) -> Times:
    """Of all units and then of each probe's. Returns the time in which all were blanked.

    `remedy` says how the caller's source can leave out time that was not observed.
    """
    whole = _Pooled(trains, observed, remedy)
    blanks = whole.warn_of_blanking("All units")
    whole.warn_of_dropouts("All units", None)
    names = [] if probes is None else np.unique(probes).tolist()
    for name in names if len(names) > 1 else ():
        rows = np.flatnonzero(probes == name).tolist()
        own = _Pooled([trains[row] for row in rows], [observed[row] for row in rows], remedy)
        subject = f"The units of {name or 'no probe'}"
        if not len(blanks):
            own.warn_of_blanking(subject)
        own.warn_of_dropouts(subject, whole)
    return blanks


class _Pooled:
    """The gaps between the spikes of those units that share the commonest observed time."""

    def __init__(self, trains: Sequence[Times], observed: Sequence[Times], remedy: str) -> None:
        self.remedy = remedy
        self.blank = 0.0  # the length of those that were warned of
        patterns = [own.tobytes() for own in observed]
        usual = patterns.index(Counter(patterns).most_common(1)[0][0])
        chosen = [t for t, own in zip(trains, patterns, strict=True) if own == patterns[usual]]
        self.observed = observed[usual]
        self.times = np.concatenate(chosen)
        self.times.sort()
        self.times = self.times[contains(self.observed, self.times)]
        self.is_telling = sum(len(train) > 1 for train in chosen) >= MIN_UNITS
        self.is_telling &= len(self.times) > MISSING_SPIKES
        self.rate = len(self.times) / max(np.diff(self.observed).sum(), 1e-9)

    def gaps(self, shortest: float) -> Times:
        """Those within the observed time."""
        marks = np.insert(
            self.times, np.searchsorted(self.times, self.observed.ravel()), self.observed.ravel()
        )
        before = np.flatnonzero(np.diff(marks) >= shortest)
        gaps = np.column_stack([marks[before], marks[before + 1]])
        return gaps[covers(self.observed, gaps)]

    def warn_of_dropouts(self, subject: str, whole: "_Pooled | None") -> None:
        if not self.is_telling:
            return
        gaps = self.gaps(max(MIN_DROPOUT, 2 * self.blank, MISSING_SPIKES / self.rate))
        if whole is not None:
            others = np.diff(np.searchsorted(whole.times, gaps)).ravel() - 1
            gaps = gaps[others > np.abs(whole.rate - self.rate) * np.diff(gaps).ravel() / 4]
        if len(gaps):
            is_brief = np.diff(gaps).sum() < HARMLESS_SHARE * np.diff(self.observed).sum()
            logger.log(
                logging.INFO if whole is None and is_brief else logging.WARNING,
                "%s are silent%s in %d stretches, %.3g s in all; the longest runs from %.3f to "
                "%.3f s. If that is a dropout, it reads as coupling between them. %s",
                subject,
                "" if whole is None else ", while other units fire,",
                len(gaps),
                np.diff(gaps).sum(),
                *gaps[np.diff(gaps).argmax()],
                self.remedy,
            )

    def warn_of_blanking(self, subject: str) -> Times:
        if not self.is_telling or (found := find_blanking(self.times, self.observed)) is None:
            return np.empty((0, 2))
        rhythm = f"in every {_milliseconds(found.period)} ms" if found.period else "at a time"
        self.blank = found.length
        is_pause = found.length >= MIN_DROPOUT
        logger.warning(
            "%s are blanked for about %s ms %s, %s",
            subject,
            _milliseconds(found.length),
            rhythm,
            f"which reads as coupling. {self.remedy}" if is_pause else BRIEF_BLANKS,
        )
        return found.intervals


def _milliseconds(seconds: float) -> str:
    return f"{1000 * seconds:.{int(seconds < 0.003)}f}"
