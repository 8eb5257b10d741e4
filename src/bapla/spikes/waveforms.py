"""Where a unit's mean waveform is largest, and how long it lasts.

Waveforms are arrays of (units, samples, channels). Channels that a unit lacks may hold NaN or zero.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

NO_CHANNEL = -1


def peak_channels(waveforms: ArrayLike) -> NDArray[np.int64]:
    """The channel on which each waveform spans the most, or NO_CHANNEL if it is flat on all."""
    values = np.asarray(waveforms, float)
    if not values.size:
        return np.full(len(values), NO_CHANNEL)
    spans = np.fmax.reduce(values, axis=1) - np.fmin.reduce(values, axis=1)
    spans[~np.isfinite(spans)] = 0
    return np.where(spans.any(axis=1), spans.argmax(axis=1), NO_CHANNEL)


def trough_to_peak_ms(waveforms: ArrayLike, sample_rate: float) -> NDArray[np.float64]:
    """The time from each waveform's trough to the peak that follows, on its peak channel.

    It is NaN for a waveform that is flat, that ends before its peak, or that is mainly positive.
    A positive spike comes from an axon or a dendrite, and its width says little of the cell.
    """
    values = np.asarray(waveforms, float)
    samples = [
        np.nan if channel == NO_CHANNEL else _trough_to_peak(waveform[:, channel])
        for waveform, channel in zip(values, peak_channels(values), strict=True)
    ]
    return 1000 * np.array(samples, float) / sample_rate


def _trough_to_peak(trace: NDArray[np.float64]) -> float:
    """In samples."""
    trace = trace[np.isfinite(trace)]
    trace = trace - np.median(trace)
    trough = int(trace.argmin())
    peak = trough + int(trace[trough:].argmax())
    if trace.max() > -trace.min() or trough == 0 or peak == len(trace) - 1:
        return np.nan
    return _vertex(trace, peak) - _vertex(trace, trough)


def _vertex(trace: NDArray[np.float64], index: int) -> float:
    """Where a parabola through an extreme sample and its two neighbours turns."""
    before, at, after = trace[index - 1 : index + 2]
    curvature = before - 2 * at + after
    return index + (0.5 * (before - after) / curvature if curvature else 0.0)
