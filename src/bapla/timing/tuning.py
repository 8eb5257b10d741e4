"""Every tuned number of the timing model, and a switch for each of its parts.

docs/validation.md lists the data that guided these values. After a change, run `make scores`.
"""

from dataclasses import dataclass

# What `Tuning.without` can switch off.
STAGES = (
    "dithering",
    "whitening",
    "damping",
    "dead time",
    "shared input",
    "learned baselines",
    "learned templates",
    "indirect paths",
    "weights",
)
BASELINE_FAMILIES = ("drift", "wave", "symmetric", "peak", "bump")


@dataclass(frozen=True)
class Tuning:
    """A name that ends in `_ms` is in milliseconds. The other numbers have no unit.

    A height is relative to the level of the correlogram, so that 1 doubles it.
    """

    # Lags
    bin_ms: float = 0.4  # the widest that a bin may be, up to the longest latency
    margin_ms: float = 32.0  # how far the correlogram reaches beyond that latency
    widening: float = 0.12  # what a bin gains in width, for each ms into that margin

    # Normal scores
    smoothing_ms: float = 2.5  # the width over which a bin's local level is taken
    level_counts: float = 8.0  # the coincidences that it takes to move the local level halfway
    max_noise: float = 4.0  # the largest score that is whitened as noise
    min_power: float = 0.5  # the floor on a unit's spectrum, where a Poisson train has 1
    baseline_error: float = 0.03  # the height by which any baseline may be wrong in 1 ms
    max_signal: float = 20.0  # the z-score towards which stronger peaks are damped

    # The sorter's dead time
    max_dead_ms: float = 1.9  # the longest gap that is looked for, to each side of zero lag
    dead_level: float = 0.6  # the share of the coincidences that it leaves, at most
    dead_z: float = 3.0  # how clear the loss must be
    dead_edge_ms: float = 1.2  # the time after it, in which a spike may be detected twice

    # Templates of a synapse: a rise, and then an exponential decay
    round_rises_ms: tuple[float, ...] = (0.25, 1.0, 3.0)  # of peaks that are nearly symmetric
    round_decay: float = 0.35  # their decay over their rise
    tail_decays_ms: tuple[float, ...] = (1.5, 4.0, 11.0)  # of effects with a long tail
    tail_rise: float = 0.14  # their rise over their decay
    min_latency_ms: float = 0.6  # no synapse reaches half its peak sooner
    usual_onset_ms: float = 4.0  # from here on excitation grows rare, and inhibition sooner
    similarity: float = 0.94  # the cosine between templates of one shape at successive onsets
    late_similarity: float = 0.5  # the same, beyond the longest latency
    usual_duration_ms: tuple[float, float] = (1.0, 4.5)  # of excitation, and of inhibition
    duration_spread: tuple[float, float] = (1.4, 0.6)  # the standard deviations of their logs
    inhibitory_share: float = 0.25  # of the synapses that are strong enough to find
    typical_z: float = 3.0  # the likeliest z-score of a synapse

    # Baselines: what a correlogram may look like without a synapse
    height_range: tuple[float, float] = (0.08, 2.5)  # of the lowest and highest of each kind
    drift_ms: float = 20.0  # the time scale of the slowest changes
    wave_ms: float = 3.0  # that of faster ones
    symmetric_ms: float = 1.2  # that of the fastest, which are the same on both sides of zero lag
    peak_widths_ms: tuple[float, ...] = (0.5, 1.7, 6.0)  # of synchrony at zero lag
    major_variation: float = 0.5  # of a peak's height, its width, and its shift over its width
    minor_variation: float = 0.22  # of the finer details of a baseline, over its height

    # Bumps: common input that reaches one unit later than the other
    bump_widths_ms: tuple[float, ...] = (0.8, 2.2)  # standard deviations
    bump_delay: float = 3.0  # the spread of their centres, over their width
    bump_height: float = 0.25  # the spread of their heights
    max_bump_share: float = 0.2  # of the pairs

    # Learning the prior from the recording
    edge_share: float = 0.01  # of the pairs, before any data; bumps start with as many
    prior_count: float = 10.0  # the pairs or edges that the starting prior is worth
    kept_share: float = 0.1  # the part of a prior that no data can take away
    strong_log_factor: float = 4.0  # from this log Bayes factor on, an edge teaches the others
    notable_log_ratio: float = 2.5  # any feature this likely earns its pair the full test

    # What other units explain
    max_shared_hz: float = 175.0  # in Hz: the fastest shared input that is looked for
    shared_threshold: float = 2.2  # on an eigenvalue over sqrt(units), where noise reaches 2
    shared_trust: float = 4.0  # the prior precision of a pair's own gain on that input
    max_shared_gain: float = 1.5  # the most that this gain may be
    prediction_error: float = 0.07  # the share by which what they explain may be wrong

    # Weights on the false discovery rate
    counting_q: float = 0.1  # edges at this q-value show in which classes edges are common
    class_edges: float = 3.0  # the edges that each class starts with

    # Effect sizes
    tail_height: float = 0.1  # a template ends where it falls to this share of its peak
    shape_error: float = 0.08  # the share of an effect of 1 ms that a template's misfit may hide

    without: frozenset[str] = frozenset()  # of STAGES and BASELINE_FAMILIES

    def uses(self, part: str) -> bool:
        """Whether a stage, or a family of baselines, is switched on."""
        if part not in STAGES + BASELINE_FAMILIES:
            raise KeyError(part)
        return part not in self.without


TUNING = Tuning()
