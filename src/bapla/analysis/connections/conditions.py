"""The stretches of time in which a run measures its connections."""

import logging
from collections.abc import Iterable, Mapping

import numpy as np

from bapla.analysis.trials.aligned import AlignedEvent
from bapla.analysis.trials.funnel import MOST_ACTIVE, OVERLAPS
from bapla.config.sections import EpochConfig, condition_name
from bapla.io.epochs import epoch_intervals
from bapla.spikes.intervals import Times, intersect, merge
from bapla.spikes.recording import Recording

logger = logging.getLogger(__name__)


def conditions_of(
    recording: Recording,
    observed: Times,
    epochs: Mapping[str, EpochConfig],
    events: Iterable[AlignedEvent],
) -> dict[str, Times]:
    conditions = {name: epoch_intervals(recording, name, own) for name, own in epochs.items()}
    for name, intervals in conditions.items():
        if len(observed) and not len(intersect(observed, intervals)):
            logger.warning(
                "epochs.%s holds none of the observed time, which runs from %g to %g s.",
                name,
                observed.min(),
                observed.max(),
            )
    for event in events:
        # Choosing trials by activity or overlap suits a fit. Here it would only lose spikes.
        optional = event.trials["reason"].str.endswith((MOST_ACTIVE, OVERLAPS))
        usable = event.trials["included"] | optional
        for group in event.spikes:
            times = event.trials["event_time"][usable & (event.trials["group"] == group)]
            windows = times.to_numpy(float)[:, None] + np.array(event.window)
            conditions[condition_name(event.event, group)] = merge(windows)
    return conditions
