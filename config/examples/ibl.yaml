# yaml-language-server: $schema=../schema.json
# The layout of dandiset 000409 (International Brain Laboratory, brain-wide map).
# Tried only on a SIMULATED file with these columns: check them with `bapla inspect`.
sessions:
  ibl: {file: data/ibl.nwb}

units:
  # The electrodes link can span regions. max_electrode is one row, counted from 0.
  # Locations are layers, such as "Primary motor area Layer 5". Merged, they are areas.
  region: {electrode_row: max_electrode, merge: layers}
  where: {ibl_quality_score: {min: 1}}

trials:
  # Contrast is in percent.
  where: {gabor_stimulus_contrast: {min: 25}}

events:
  stimulus: {column: gabor_stimulus_onset_time}
  # NaN where the wheel did not move. Those trials are left out of this event only.
  wheel: {column: wheel_movement_onset_time}
