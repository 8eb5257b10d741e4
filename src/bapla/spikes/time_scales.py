"""Time scales, in seconds. Light to import: the workflow reads them whenever it plans a run."""


class Unstated(float):
    """A default, which can be told from the same number given by a caller."""


DEFAULT_BIN_SIZE: float = Unstated(0.001)  # the paper's
MAX_TIMING_BIN = 0.005  # by judgement: the widest in which the timing model can tell a latency
MAX_LATENCY = 0.008  # by judgement: the longest that passes for one synapse
LONG_LATENCY = 0.025  # that of a long axon. Peaks this late are counted, whatever the setting.
LATENCY_RANGE = (0.002, 0.05)  # what `max_latency` may be
JITTER_WINDOW = 0.025  # by judgement: well above a synapse's time course, and below a response's
SHORT_INTERVAL = 0.005  # by judgement: refractoriness and most bursts, which jitter must keep


def jitter_bins(bin_size: float) -> int:
    """Bins in one window. At least two, or nothing would move."""
    return max(round(JITTER_WINDOW / bin_size), 2)


def jitter_ms(bin_size: float) -> float:
    """The length of that window."""
    return 1000 * bin_size * jitter_bins(bin_size)
