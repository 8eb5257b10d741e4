"""The simulated rows of `make scores`. They need no outside file.

Each network is a function of a seed, and gives spike trains and [target, source] true weights.
"""

from functools import cache, partial
from itertools import product

import numpy as np
import timing_sorted as sorting
from timing_networks import glm_network, integrate_and_fire_network
from timing_scores import seeds

synchrony = partial(sorting.with_volleys, width=0.001, rate=3, spikes=0.15)
population_bursts = partial(sorting.with_volleys, width=0.008, rate=0.5, spikes=1.5, sharp=True)
sparse_bursts = partial(sorting.with_volleys, rate=0.4, spikes=1.2, sharp=True)

# What acts before the synapses, and what the sorter does after them.
BACKGROUNDS = {
    "independent units": ([], []),
    "bursts": ([sorting.with_bursts], []),
    "population bursts": ([population_bursts], []),
    "synchrony and dead time": ([synchrony], [sorting.with_dead_time]),
    "all of these": ([population_bursts, synchrony, sorting.with_bursts], [sorting.with_dead_time]),
}


def simulate(seed, before=(), after=(), n_units=30, seconds=1200, rates=(2, 20), **synapses):
    """Gives the trains, the transmissions and the latencies."""
    rng = np.random.default_rng(seed)
    trains = sorting.independent(rng, n_units, seconds, rates)
    for step in before:
        trains = step(rng, trains)
    trains, truth, latency = sorting.with_synapses(rng, trains, **synapses)
    for step in after:
        trains = step(rng, trains)
    return trains, truth, latency


def planted(seed, **settings):
    return simulate(seed, **settings)[:2]


def on_coarse_clock(rng, trains, every=1):
    """Every so many units are rounded to whole milliseconds."""
    return [t if unit % every else np.unique(t.round(3)) for unit, t in enumerate(trains)]


def sparse_network(seed, **volleys):
    """20 units at under 1.5 Hz, with about half of their spikes in shared bursts."""
    before = [partial(sparse_bursts, **volleys)]
    return simulate(seed, before, [], 20, 3600, (0.1, 0.6), chances=(0.02, 0.15))[:2]


def self_bursting_network(seed):
    """20 of 100 integrate-and-fire units, whose own synapses set off the bursts."""
    settings = {"psp": (3.5, 8.0), "noise": 2.6, "bias": (9, 11), "n_bins": 1_800_000}
    return _in_seconds(*integrate_and_fire_network(seed, n_units=20, n_unrecorded=80, **settings))


def delayed_input_network(seed):
    hidden = [{"tau": 5, "spread": 8, "size": 0.7}]
    return _in_seconds(*glm_network(seed, density=0.1, hidden=hidden))


def alike_network(seed):
    """Every synapse makes the same round peak or trough, at 1 ms, as common input might."""
    spikes, weights = glm_network(seed, density=0.05, one_bin=True, delays=(1, 1), rates=(10, 40))
    rng = np.random.default_rng(seed)
    trains = _in_seconds(spikes, weights)[0]
    return [sorting.on_clock(t + rng.uniform(0, 0.001, len(t))) for t in trains], weights


def slow_network(seed, delays):
    """Effects that rise for 1 to 3 ms, and last up to 20."""
    rng = np.random.default_rng(seed)
    trains = sorting.independent(rng, 30, 1200, (4, 20))
    truth = np.tril(rng.random((30, 30)) < 0.15, -1) * np.where(np.arange(30) % 4, 1, -1)
    for target, source in np.argwhere(truth):
        arrivals = trains[source] + rng.uniform(*delays)
        if truth[target, source] < 0:
            depth, decay_ms = rng.uniform(0.4, 0.9), rng.uniform(5, 10)
            trains[target] = sorting.inhibited(rng, trains[target], arrivals, depth, decay_ms)
            continue
        arrivals += rng.exponential(rng.uniform(0.002, 0.008), len(arrivals))
        chance, scatter_ms = rng.uniform(0.02, 0.1), rng.uniform(0.3, 0.8)
        trains[target] = sorting.excited(rng, trains[target], arrivals, chance, scatter_ms)
    return trains, truth


def strong_pair(seed):
    """One excitatory synapse, of every strength and sharpness, onto a refractory target."""
    rng = np.random.default_rng(seed)
    cases = list(product((0.1, 0.4, 0.9), (0.01, 0.1, 0.8), (0.3, 5, 40), (0, 1)))
    chance, scatter_ms, rate, bursting = cases[seed % len(cases)]
    source = sorting.with_bursts(rng, sorting.independent(rng, 1, 600, (15, 15)), bursting)[0]
    passed = source[rng.random(len(source)) < chance] + rng.uniform(0.0008, 0.005)
    passed += rng.gamma(2, scatter_ms / 1000, len(passed))
    target = sorting.on_clock(np.append(passed, rng.uniform(0, 600, round(600 * rate))))
    return [source, target], np.array([[0, 0], [1, 0]])


def _in_seconds(spikes, weights):
    return [spikes.of_unit(unit) / 1000 for unit in range(spikes.n_units)], weights


ALL_FAULTS = dict(zip(("before", "after"), BACKGROUNDS["all of these"], strict=True))
# Each kind, and the number of its networks.
KINDS = {
    "Strong and sharp pairs": (strong_pair, 54),
    "Bursts, synchrony and dead time": (partial(planted, **ALL_FAULTS), 3),
    "Strong chains": (partial(planted, n_units=12, density=0.15, chances=(0.1, 0.4)), 5),
    "4 units": (partial(planted, n_units=4, density=0.25), 20),
    "300 units": (partial(planted, n_units=300, rates=(1, 8), density=0.004, **ALL_FAULTS), 1),
    "Quiet units": (partial(planted, rates=(0.2, 1)), 3),
    "Busy units": (partial(planted, rates=(30, 80), seconds=600), 3),
    "A clock of 1 ms": (partial(planted, after=[on_coarse_clock]), 3),
    "Two clocks": (partial(planted, after=[partial(on_coarse_clock, every=2)]), 3),
    "Round peaks, all at 1 ms": (alike_network, 2),
    "Slow synapses": (partial(slow_network, delays=(0.0005, 0.003)), 3),
    "Late synapses, to 25 ms": (partial(slow_network, delays=(0.001, 0.02)), 3),
    "Delayed common input": (delayed_input_network, 5),
    "Sparse, bursts of 10 ms": (partial(sparse_network, width=0.005, delays=0.004), 5),
    "Sparse, bursts of 4 ms": (partial(sparse_network, width=0.002, delays=0.002), 5),
    "Sparse, self-bursting": (self_bursting_network, 5),
}


@cache
def networks(kind):
    network, count = KINDS[kind]
    return [network(seed) for seed in seeds(count)]


def score(kind, method):
    """Over all the networks of one kind. A call of the wrong sign is false."""
    settings = {"max_latency": 0.025} if "25 ms" in kind else {}
    right = called = real = 0
    for trains, truth in networks(kind):
        calls = method(trains, **settings)[0]
        right += (calls * truth > 0).sum()
        called += np.count_nonzero(calls)
        real += np.count_nonzero(truth)
    return {"found": right / real, "false discoveries": (called - right) / max(called, 1)}


@cache
def unconnected():
    """400 units with no synapse: half of them plain, and half with every fault."""
    settings = {"n_units": 200, "seconds": 600, "rates": (0.5, 20), "density": 0}
    plain, faulty = seeds(2)
    return [planted(plain, **settings)[0], planted(faulty, **settings, **ALL_FAULTS)[0]]
