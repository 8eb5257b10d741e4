# yaml-language-server: $schema=schema.json
# The paper's protocol on a SIMULATED session, which the workflow makes on the first run.
# The planted edges are written beside it, in data/simulated/demo.truth.csv and demo.synapses.csv.
sessions:
  demo: {file: data/simulated/demo.nwb}

units:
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
  wheel: {series: wheel_moves, labels: [1, 2], after: visual_stimulus_time, before: feedback_time}

window: [-0.2, 0.4]
bin_size: 0.001

models:
  bapla: {n_basis: 6}
  stationary: {n_basis: 0}
  timing: {kind: timing}

alpha: 0.05
