# yaml-language-server: $schema=schema.json
# The analysis in section 5 of Pinkney, Euán and Gibberd. README.md in this folder has every key.
sessions:
  hench-2017-06-17:
    dandiset: "000017"
    version: "0.240329.1926"
    path: sub-Hench/sub-Hench_ses-20170617T120000.nwb

units:
  # In this dandiset the units' electrodes link is wrong beyond the first probe.
  region: {electrode_row: peak_channel, first_row: 1}
  min_spikes_per_trial: 10

connections:
  # A multi-unit cluster is no one neuron, so it has no synapses. The networks of trials keep it.
  where: {phy_annotations: {min: 2}}

trials:
  where: {included: true}
  most_active: 60

groups:
  left: {visual_stimulus_left_contrast: 1}
  right: {visual_stimulus_right_contrast: 1}

events:
  stimulus: {column: visual_stimulus_time}
  # The onset of the first turn. For the end of the response, use {column: response_time}.
  wheel: {series: wheel_moves, labels: [1, 2], after: visual_stimulus_time, before: feedback_time}

window: [-0.2, 0.4]
bin_size: 0.001

models:
  bapla: {n_basis: 6}
  stationary: {n_basis: 0}
  timing: {kind: timing}

alpha: 0.05
