# yaml-language-server: $schema=../schema.json
# The layout of dandiset 000021 (Allen Institute, Visual Coding Neuropixels).
# Tried only on a SIMULATED file with these columns: check them with `bapla inspect`.
sessions:
  allen: {file: data/allen.nwb}

units:
  # An id of the electrodes table, not a row. An empty location becomes "unknown".
  region: {electrode_id: peak_channel_id}
  where: {quality: good, isi_violations: {max: 0.5}}

# There is no trials table; each stimulus has a table of its own. For stimuli that follow each
# other without a pause, such as static gratings, keep the window within one: [0, 0.25].
trials:
  table: drifting_gratings_presentations

# Blank sweeps have no orientation, and fall in neither group.
groups:
  0-and-180: {orientation: [0, 180]}
  90-and-270: {orientation: [90, 270]}

events:
  onset: {column: start_time}
