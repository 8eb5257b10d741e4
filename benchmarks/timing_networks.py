"""Simulated spiking networks with known synapses, for measuring the timing model.

Each function returns the spikes and the [target, source] matrix of true weights: the peak
change in log odds, or millivolts.
"""

import numpy as np
from numba import njit
from scipy.signal import lfilter

from bapla.spikes.binned import SpikeTrials

KERNEL_BINS = 40


def smooth_noise(rng, shape, tau):
    """Unit-variance Ornstein-Uhlenbeck noise along the last axis, with `tau` in bins."""
    keep = np.exp(-1 / tau)
    start = keep * rng.standard_normal((*shape[:-1], 1))
    return lfilter([np.sqrt(1 - keep**2)], [1, -keep], rng.standard_normal(shape), zi=start)[0]


def rhythm(rng, n_rows, hertz):
    """A unit-variance oscillation that keeps its phase for a few cycles."""
    pole = np.exp((2j * np.pi - 0.4) * hertz / 1000)
    wave = lfilter([1], [1, -pole], rng.standard_normal(n_rows)).real
    return wave / wave.std()


def common_input(rng, n_rows, n_units, *, tau=None, hertz=None, size=0.6, spread=0, n_inputs=3):
    """Hidden drive, (units, rows). A unit hears one input, up to `spread` bins late."""
    inputs = [
        rhythm(rng, n_rows, hertz) if hertz else smooth_noise(rng, (n_rows,), tau)
        for _ in range(n_inputs)
    ]
    drive = np.empty((n_units, n_rows), np.float32)
    for unit in range(n_units):
        heard = np.roll(inputs[unit % n_inputs], rng.integers(spread + 1))
        drive[unit] = size * rng.uniform(0.5, 1.5) * heard
    return drive


def stimulus_responses(rng, n_bins, n_units):
    """Log gains, (units, bins): peaks of 5 to 20 times the baseline, 1 to 8 ms wide."""
    centre = n_bins / 3 + rng.uniform(0, 15, (n_units, 1))
    width, height = rng.uniform(1, 8, (n_units, 1)), rng.uniform(5, 20, (n_units, 1))
    return np.log1p(height * np.exp(-(((np.arange(n_bins) - centre) / width) ** 2) / 2))


def wiring(rng, n_units, density):
    """Signs under Dale's law, with a quarter of the units inhibitory."""
    signs = (rng.random((n_units, n_units)) < density) * np.where(np.arange(n_units) % 4, 1, -1)
    np.fill_diagonal(signs, 0)
    return signs


def glm_network(
    seed,
    *,
    n_units=30,
    n_trials=1,
    n_bins=600_000,
    rates=(2, 20),
    density=0.0,
    strength=(0.5, 1.5),
    one_bin=False,
    delays=None,
    gain_cv=0.0,
    stimulus=False,
    bursting=0.0,
    hidden=(),
):
    """Units whose log odds of a spike add up their drives, their history and their synapses."""
    rng = np.random.default_rng(seed)
    n_rows = n_trials * n_bins
    drive = np.zeros((n_units, n_rows), np.float32)
    for settings in hidden:
        drive += common_input(rng, n_rows, n_units, **settings)
    baseline = np.exp(rng.uniform(*np.log(rates), n_units)) / 1000
    drive += (np.log(baseline) - drive.var(axis=1) / 2)[:, None]
    if gain_cv:
        drive += np.repeat(np.log(rng.gamma(gain_cv**-2, gain_cv**2, n_trials)), n_bins)
    if stimulus:
        drive += np.tile(stimulus_responses(rng, n_bins, n_units), n_trials)

    signs = wiring(rng, n_units, density)
    lags = np.arange(1, KERNEL_BINS + 1)
    kernels = np.zeros((n_units, n_units, KERNEL_BINS))
    for target, source in np.argwhere(signs):
        first, last = delays or (1, 8 if one_bin else 6)
        since = lags - rng.integers(first, last + 1)
        decay = rng.uniform(1, 3) if signs[target, source] > 0 else rng.uniform(2, 6)
        shape = since == 0 if one_bin else (since >= 0) * np.exp(-np.abs(since) / decay)
        kernels[target, source] = signs[target, source] * rng.uniform(*strength) * shape
    recovery = -8 * np.exp(-(lags - 1) / rng.uniform(0.7, 2, (n_units, 1)))
    for unit in np.flatnonzero(rng.random(n_units) < bursting):
        burst = 0.2 * np.exp(-(((lags - rng.uniform(3, 6)) / 1.2) ** 2) / 2) * (lags > 2)
        recovery[unit] = np.log(np.exp(recovery[unit]) + burst / baseline[unit])
    fired = _run_glm(drive, signs != 0, kernels, recovery, n_bins, rng)
    return _as_trials(fired, n_trials), signs * np.abs(kernels).max(axis=2)


def integrate_and_fire_network(
    seed,
    *,
    n_units=30,
    n_unrecorded=0,
    n_bins=1_200_000,
    density=0.1,
    psp=(1.0, 3.0),
    synaptic_tau=(1.5, 4.0),
    delay=(1, 5),
    noise=4.0,
    bias=(11, 17),
    hidden=(),
):
    """Noisy, adapting, leaky integrate-and-fire units in 0.5 ms steps. Millivolts and ms.

    `synaptic_tau` is for excitation and for inhibition, which is twice as strong.
    """
    rng = np.random.default_rng(seed)
    n_all = n_units + n_unrecorded
    drive = np.zeros((n_all, n_bins), np.float32)
    for settings in hidden:
        drive += 6 * common_input(rng, n_bins, n_all, **settings)
    drive += rng.uniform(*bias, (n_all, 1))
    signs = wiring(rng, n_all, density)
    millivolts = signs * np.exp(rng.uniform(*np.log(psp), signs.shape)) * np.where(signs < 0, 2, 1)
    delays = rng.integers(2 * delay[0], 2 * delay[1] + 1, signs.shape)
    fired = _run_lif(drive, millivolts, delays, synaptic_tau, noise, rng)
    return _as_trials(fired[:n_units], 1), millivolts[:n_units, :n_units]


def _as_trials(fired, n_trials):
    positions = [np.flatnonzero(train) for train in fired]
    return SpikeTrials.from_positions(n_trials, fired.shape[1] // n_trials, positions)


@njit
def _run_glm(drive, wired, kernels, recovery, n_bins, rng):
    n_units, n_rows = drive.shape
    fired = np.zeros(drive.shape, np.bool_)
    last = np.full(n_units, -KERNEL_BINS - 1)
    for row in range(n_rows):
        left = n_bins - 1 - row % n_bins
        for unit in range(n_units):
            log_odds = drive[unit, row]
            if row - last[unit] <= min(KERNEL_BINS, row % n_bins):
                log_odds += recovery[unit, row - last[unit] - 1]
            if rng.random() * (1 + np.exp(-log_odds)) < 1:
                fired[unit, row], last[unit] = True, row
                for target in np.flatnonzero(wired[:, unit]):
                    for lag in range(min(KERNEL_BINS, left)):
                        drive[target, row + 1 + lag] += kernels[target, unit, lag]
    return fired


@njit
def _run_lif(drive, millivolts, delays, synaptic_tau, noise, rng):
    n_units, n_bins = drive.shape
    step, membrane_tau, threshold, reset = 0.5, 15.0, 20.0, 10.0
    fired = np.zeros(drive.shape, np.bool_)
    voltage, adaptation, resting = np.full(n_units, reset), np.zeros(n_units), np.zeros(n_units)
    charge, arriving = np.zeros((2, n_units)), np.zeros((16, 2, n_units))
    for tick in range(2 * n_bins):
        for unit in range(n_units):
            synaptic = 0.0
            for kind, tau in enumerate(synaptic_tau):
                charge[kind, unit] += arriving[tick % 16, kind, unit]
                arriving[tick % 16, kind, unit] = 0
                synaptic += charge[kind, unit] * step / tau
                charge[kind, unit] *= 1 - step / tau
            adaptation[unit] *= 1 - step / 100
            if tick < resting[unit]:
                continue
            pull = drive[unit, tick // 2] - voltage[unit] - adaptation[unit]
            kick = noise * np.sqrt(2 * step / membrane_tau) * rng.standard_normal()
            voltage[unit] += pull * step / membrane_tau + synaptic + kick
            if voltage[unit] > threshold:
                fired[unit, tick // 2], voltage[unit], resting[unit] = True, reset, tick + 4
                adaptation[unit] += 1.5
                for target in range(n_units):
                    weight = millivolts[target, unit]
                    arriving[(tick + delays[target, unit]) % 16, int(weight < 0), target] += weight
    return fired
