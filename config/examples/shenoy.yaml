# yaml-language-server: $schema=../schema.json
# Dandiset 000140 (Churchland and Kaufman, Shenoy lab, CC BY 4.0): reaches through a maze.
# Run on a local copy of its test file. Put your copy's path here.
sessions:
  shenoy-maze-small: {file: data/shenoy-maze-small.nwb}

units:
  # The file has two arrays, PMd and M1, yet its electrodes link puts every unit on the first.
  # The electrode numbers start again where the ids reach 2000, so we read an id's first digit
  # as its array. Remove `region` to follow the link.
  region:
    where:
      PMd: {id: {max: 1999}}
      M1: {id: {min: 2000}}
  min_spikes_per_trial: 3

events:
  movement: {column: move_onset_time}

# All that was observed of each trial. A longer window would leave none.
window: [-0.25, 0.45]
