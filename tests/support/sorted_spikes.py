"""Spike times on a 30 kHz clock with planted synapses, in plain numpy."""

import numpy as np


def sampled(times):
    return np.unique(np.rint(np.asarray(times) * 30_000)) / 30_000


def poisson(rng, n_units, rate=10, seconds=600):
    return [sampled(rng.uniform(0, seconds, rng.poisson(rate * seconds))) for _ in range(n_units)]


def excite(rng, source, target, chance, delay=0.0015, scatter=0.0002):
    """`chance` may have a value for each spike of the source."""
    passed = source[rng.random(len(source)) < chance]
    return sampled(np.append(target, passed + delay + rng.gamma(2, scatter, len(passed))))


def inhibit(rng, source, target, depth, delay=0.0012, decay=0.003):
    since = target - delay - np.append(-np.inf, source)[np.searchsorted(source, target - delay)]
    return target[rng.random(len(target)) > depth * np.exp(-since / decay)]


def refractory(train, period=0.002):
    return train[np.diff(train, prepend=-np.inf) > period]


def bursting(rng, train, chance=0.5):
    """A spike brings a second, and then a third, 3 to 6 ms later."""
    pieces = [train]
    for _ in range(2):
        going = pieces[-1][rng.random(len(pieces[-1])) < chance]
        pieces.append(going + rng.uniform(0.003, 0.006, len(going)))
    return refractory(sampled(np.concatenate(pieces)))


def signs(network, alpha=0.05):
    """{(source, target): +1 or -1} of the significant pairs."""
    edges = network.drawn_edges(alpha)
    return {(e.source, e.target): int(np.sign(e.estimate)) for e in edges.itertuples()}
