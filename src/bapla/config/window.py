"""The window around an event, and its division into bins."""

import math

from bapla.errors import InputError

MIN_BIN_SIZE = 1e-5
MAX_BINS = 10_000_000


def count_bins(window: tuple[float, float], bin_size: float) -> int:
    """The number of bins in the window, which must be whole."""
    try:
        first, last = map(float, window)
        bin_size = float(bin_size)
    except (TypeError, ValueError):
        raise InputError(
            f"window is {window!r} and bin_size is {bin_size!r}. Give seconds, such as "
            "[-0.2, 0.4] and 0.001."
        ) from None
    if not (math.isfinite(first) and math.isfinite(last) and first < last):
        raise InputError(
            f"window is [{first:g}, {last:g}]. Give its start and then a later end, in seconds "
            "from the event, such as [-0.2, 0.4]."
        )
    if not MIN_BIN_SIZE <= bin_size < math.inf:
        raise InputError(f"bin_size is {bin_size:g}. Give at least {MIN_BIN_SIZE:g} seconds.")
    bins = (last - first) / bin_size
    described = f"window [{first:.10g}, {last:.10g}] holds {bins:.10g} bins of {bin_size:.10g} s"
    if bins > MAX_BINS:
        raise InputError(
            f"{described}, beyond the limit of {MAX_BINS:,}. Both are in seconds: shorten the "
            "window or raise bin_size."
        )
    if bins < 1.5:
        raise InputError(f"{described}, and needs two. Both are in seconds: lower bin_size.")
    if abs(bins - round(bins)) > 1e-6:
        raise InputError(
            f"{described}, which is not a whole number. End it at "
            f"{first + round(bins) * bin_size:.10g}, or change bin_size."
        )
    return round(bins)
