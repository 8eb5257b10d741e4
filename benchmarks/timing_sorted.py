"""Simulated spike times with the faults of sorted recordings, and synapses planted in them.

Trains are lists of ascending seconds on a 30 kHz clock. Truth is the [target, source] matrix of
the spikes that a synapse added or removed, for each spike of its source.
"""

import numpy as np

SAMPLE_RATE = 30_000
REFRACTORY = 0.0015


def on_clock(times):
    """Sorted, sampled, and without the spikes that follow another too closely."""
    times = np.unique(np.rint(times * SAMPLE_RATE)) / SAMPLE_RATE
    return times[np.diff(times, prepend=-np.inf) > REFRACTORY]


def independent(rng, n_units=30, seconds=1200, rates=(2, 20)):
    rates = np.exp(rng.uniform(*np.log(rates), n_units))
    return [on_clock(rng.uniform(0, seconds, rng.poisson(rate * seconds))) for rate in rates]


def with_bursts(rng, trains, share=0.5):
    """In some units a spike brings another, 3 to 8 ms later, two times in five."""

    def burst(train):
        interval, pieces = rng.uniform(0.002, 0.005), [train]
        while len(pieces[-1]):
            going = pieces[-1][rng.random(len(pieces[-1])) < 0.4]
            pieces.append(going + interval + rng.gamma(3, 0.0005, len(going)))
        return on_clock(np.concatenate(pieces))

    return [burst(train) if rng.random() < share else train for train in trains]


def with_volleys(rng, trains, width, rate, spikes, delays=0.0, sharp=False):
    """Shared events, `rate` a second, to which a unit adds about `spikes` over `width` seconds.

    Each unit has its own delay of up to `delays`. Events vary in size, and `sharp` ones start
    at once and then fade, as population bursts do.
    """
    seconds = max(train[-1] for train in trains)
    events = rng.uniform(0, seconds, rng.poisson(rate * seconds))
    sizes = rng.gamma(3, 1 / 3, len(events))

    def join(train):
        own = np.repeat(events, rng.poisson(spikes * rng.uniform(0.4, 1.6) * sizes))
        course = rng.gamma(2, 0.7, len(own)) if sharp else rng.standard_normal(len(own))
        late = rng.uniform(0, delays) + width * rng.uniform(0.7, 1.3) * course
        return on_clock(np.append(train, own + late))

    return [join(train) for train in trains]


def excited(rng, train, arrivals, chance, scatter_ms):
    """An arrival adds a spike with this chance, unless the target is refractory."""
    added = rng.choice(arrivals, rng.binomial(len(arrivals), chance), replace=False)
    added = on_clock(added + rng.gamma(2, scatter_ms / 1000, len(added)))
    too_close = np.diff(np.searchsorted(train, [added - REFRACTORY, added + REFRACTORY]), axis=0)[0]
    return np.union1d(train, added[too_close == 0])


def inhibited(rng, train, arrivals, depth, decay_ms):
    """A spike is lost with the chance `depth` at an arrival, and less and less after it."""
    latest = np.searchsorted(arrivals, train) - 1
    since_ms = np.where(latest < 0, np.inf, 1000 * (train - arrivals[latest]))
    return train[rng.random(len(train)) > depth * np.exp(-since_ms / decay_ms)]


def with_synapses(rng, trains, density=0.1, chances=(0.003, 0.1), loops=True):
    """A quarter of the units inhibit. Gives the trains, the truth, and the latencies in ms.

    With `loops`, a source may gain or lose spikes after it has acted, so the truth is not exact.
    """
    trains, n_units = list(trains), len(trains)
    truth, latency = np.zeros((2, n_units, n_units))
    wired = (rng.random(truth.shape) < density) & ~np.eye(n_units, dtype=bool)
    edges = np.argwhere(wired if loops else np.tril(wired))
    for target, source in sorted(edges, key=lambda edge: (edge[0], edge[1] % 4 > 0)):
        delay, old = rng.uniform(0.0008, 0.004), trains[target]
        arrivals = trains[source] + delay
        if source % 4:
            chance, scatter = np.exp(rng.uniform(*np.log(chances))), rng.uniform(0.15, 0.8)
            trains[target] = excited(rng, old, arrivals, chance, scatter)
            delay += 0.232 * scatter / 1000  # where that course reaches half its peak
        else:
            trains[target] = inhibited(
                rng, old, arrivals, rng.uniform(0.3, 0.9), rng.uniform(1.5, 5)
            )
        truth[target, source] = (len(trains[target]) - len(old)) / len(arrivals)
        latency[target, source] = 1000 * delay
    return trains, truth, latency


def with_dead_time(rng, trains, group=6, longest=0.0013):
    """Of two spikes that overlap on the channels of one group, the sorter mostly loses one."""
    trains = list(trains)
    for first in range(0, len(trains), group):
        dead = rng.uniform(0.0003, longest)
        for unit in range(first + 1, min(first + group, len(trains))):
            others, own = np.sort(np.concatenate(trains[first:unit])), trains[unit]
            # Waveforms are lopsided, and so is the gap.
            before, after = dead * rng.uniform(0.75, 1.0, 2)
            hidden = np.searchsorted(others, own - before) < np.searchsorted(others, own + after)
            trains[unit] = own[~hidden | (rng.random(len(own)) < 0.1)]
    return trains


def split(rng, train):
    """Two clusters from one neuron. The later spikes of a burst are smaller, and part most."""
    later = np.diff(train, prepend=-np.inf) < 0.01
    second = rng.random(len(train)) < np.where(later, rng.uniform(0.4, 0.9), rng.uniform(0.1, 0.4))
    return [train[~second], train[second]]


def duplicated(rng, train):
    """A unit, and a second template that takes some of its spikes again, a few samples off."""
    again = train[rng.random(len(train)) < rng.uniform(0.1, 0.6)]
    again = again + (rng.integers(-8, 9) + rng.integers(-1, 2, len(again))) / SAMPLE_RATE
    return [train, on_clock(np.append(again, rng.uniform(0, train[-1], len(again) // 2)))]
