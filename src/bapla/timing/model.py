"""The timing model. Its mathematics is in `bapla.timing`, which loads on first use."""

from typing import Any

from bapla.config.models import Description, FitInput, Model
from bapla.spikes.time_scales import MAX_TIMING_BIN


class TimingModel(Model):
    network = "bapla.timing.network:TimingNetwork"
    tests_timing = True

    kind: str = "timing"

    def fit(self, data: FitInput) -> Any:
        from bapla.timing.fit import Options, fit_timing

        return fit_timing(data.spikes, data.bin_size, Options(data.threads, progress=data.progress))

    def compare(self, first: FitInput, second: FitInput) -> Any:
        from bapla.timing.difference import coupling_difference

        return coupling_difference(first.spikes, second.spikes, first.bin_size, first.threads)

    def held_out_gain(self, network: Any, seen: FitInput, unseen: FitInput, blocks: Any) -> Any:
        from bapla.timing.prediction import gain_by_trial

        gain = gain_by_trial(network, unseen.spikes, unseen.bin_size)
        return [gain[block].sum() for block in blocks]

    def describe(self, alpha: float) -> Description:
        rate = f"a false discovery rate of {alpha:g}"
        return Description(
            fitted="tested whether a spike of one unit changes the rate of another up to 8 ms "
            "later, allowing for shared input, synchrony, the sorter's dead time, bursts and the "
            "target's other sources, and correcting for the search over latencies. At "
            f"{rate} (Benjamini and Hochberg, 1995, weighted by class of pair),",
            significance=f"A timing edge is significant at {rate}.",
        )

    def objection(self, n_bins: int, bin_size: float) -> str | None:
        if bin_size <= MAX_TIMING_BIN:
            return None
        return (
            f"bin_size is {bin_size:g} s, and the timing model needs at most {MAX_TIMING_BIN:g}. "
            "Lower it, or list the models without it: models: {bapla: {}}"
        )
