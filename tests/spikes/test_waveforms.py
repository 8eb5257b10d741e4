import numpy as np
import pytest
from support.sorter_folders import RATE, spike_shape

from bapla.spikes.waveforms import NO_CHANNEL, peak_channels, trough_to_peak_ms


def test_the_width_is_finer_than_a_sample_whatever_the_offset_and_padding():
    waveforms = np.array([spike_shape(0.415, 2, 5) + 40, spike_shape(0.71, 1, 5)])
    waveforms[1, :, 3:] = np.nan
    assert peak_channels(waveforms).tolist() == [2, 1]
    assert trough_to_peak_ms(waveforms, RATE) == pytest.approx([0.415, 0.71], abs=0.003)


def test_a_flat_positive_or_cut_off_waveform_has_no_width():
    spike = spike_shape(0.5, 0, 2)
    waveforms = [0 * spike, np.nan * spike, -spike, spike_shape(1.7, 0, 2)]
    assert peak_channels(waveforms).tolist() == [NO_CHANNEL, NO_CHANNEL, 0, 0]
    assert np.isnan(trough_to_peak_ms(waveforms, RATE)).all()
