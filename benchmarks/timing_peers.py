"""Ways to call edges from spike times. Each gives [target, source] calls of +1, -1 or 0.

With them come the signs that a method would confirm, at a lenient level, in new data.
"""

import numpy as np
import pandas as pd
from numba import njit
from scipy.ndimage import convolve1d
from scipy.stats import poisson

from bapla.analysis.screening import fit_screened
from bapla.spikes.time_scales import MAX_LATENCY
from bapla.timing.fit import Options, fit_spike_times
from bapla.timing.tuning import TUNING

BIN, SIDE = 0.0004, 125


def timing_model(trains, regions=None, **settings):
    network = timing_network(trains, regions, **settings)
    z = np.nan_to_num(network.z)
    return np.sign(z) * network.significant(), np.sign(z) * (np.abs(z) >= 1.96)


def timing_network(
    trains,
    regions=None,
    max_latency=MAX_LATENCY,
    tuning=TUNING,
    events=None,
    epochs=None,
    units=None,
):
    """As a run fits it, with the search for the experiment's artefacts."""
    units = unit_table(trains, regions) if units is None else units
    epochs = span(trains) if epochs is None else epochs
    options = Options(max_latency=max_latency, tuning=tuning)
    return fit_screened(trains, epochs, units, options, events or {}).fit.network


def fit_alone(trains, regions=None):
    return fit_spike_times(trains, span(trains), unit_table(trains, regions)).network.significant()


def unit_table(trains, regions):
    units = pd.DataFrame({"unit": range(len(trains))})
    return units if regions is None else units.assign(region=regions)


def span(trains):
    fired = [train for train in trains if len(train)]
    return np.array([[min(train[0] for train in fired), max(train[-1] for train in fired)]])


def convolution_test(trains, regions=None, max_latency=None, **unused):
    """English et al. 2017: a peak at 0.8 to 4.8 ms, against a blurred copy and the other side.

    With `max_latency`, the peak may lie as late as that.
    """
    last = SIDE + (13 if max_latency is None else round(max_latency / BIN))
    counts = bare_count(trains, (SIDE + 0.5) * BIN)
    after = counts.transpose(1, 0, 2)
    both = np.dstack([counts[:, :, :0:-1], counts[:, :, :1] + after[:, :, :1], after[:, :, 1:]])
    blur = np.exp(-((np.arange(-75, 76) * BIN / 0.01) ** 2) / 2)
    blur[75] *= 0.4  # 60% hollow
    baseline = convolve1d(both, blur / blur.sum(), output=np.float32)[:, :, SIDE + 2 : last]
    window = both[:, :, SIDE + 2 : last]
    peak = window.argmax(axis=2)[..., None]
    height, expected = (np.take_along_axis(x, peak, 2)[..., 0] for x in (window, baseline))

    def p_value(mean):
        return poisson.sf(height, mean) + poisson.pmf(height, mean) / 2

    fast, causal = p_value(expected), p_value(both[:, :, SIDE - 5 : SIDE + 1].max(axis=2) + 0.5)
    other = ~np.eye(len(trains), dtype=bool)
    return 1 * (other & (fast < 0.001) & (causal < 0.0026)), 1 * (other & (11 * fast < 0.05))


def tspe(trains, regions=None, **unused):
    """Elephant's total spiking probability edges, in 1 ms bins, with its default windows.

    It gives scores and no test, so a call is a score 4 standard deviations from the mean.
    """
    import neo
    import quantities as pq
    from elephant.conversion import BinnedSpikeTrain
    from elephant.functional_connectivity import total_spiking_probability_edges

    ((first, last),) = span(trains)
    start, stop = np.floor(first), np.ceil(last) + 1
    spikes = [neo.SpikeTrain(t, units="s", t_start=start, t_stop=stop) for t in trains]
    scores = total_spiking_probability_edges(BinnedSpikeTrain(spikes, 1 * pq.ms, tolerance=None))[0]
    np.fill_diagonal(scores, np.nan)
    z = np.nan_to_num((scores - np.nanmean(scores)) / np.nanstd(scores))
    return np.sign(z) * (np.abs(z) > 4), np.sign(z) * (np.abs(z) >= 1.96)


def bare_count(trains, reach=0.024):
    """(earlier unit, later unit, bin): all spikes in order of time, and one loop over them."""
    times = np.concatenate(trains)
    owners = np.repeat(np.arange(len(trains)), [len(train) for train in trains])
    order = np.argsort(times, kind="stable")
    counts = np.zeros((len(trains), len(trains), int(reach / BIN + 0.499) + 1), np.int32)
    _count(times[order], owners[order], reach - 1e-6, counts)
    return counts


@njit
def _count(times, owners, reach, counts):
    for first in range(len(times)):
        second = first + 1
        while second < len(times) and times[second] - times[first] < reach:
            lag = int((times[second] - times[first]) * (1 / BIN) + 0.501)
            counts[owners[first], owners[second], lag] += 1
            second += 1
