# yaml-language-server: $schema=../schema.json
# Dandiset 000006 (Economo and Svoboda, CC BY 4.0): a delayed response task, recorded in ALM.
# Run on a local copy of sub-anm372904_ses-20170619.nwb. Put your copy's path here.
sessions:
  svoboda-alm: {file: data/svoboda-alm.nwb}

units:
  where: {quality: [single, Good]}
  # Rates are low: no unit averages the default of 10 over the session.
  min_spikes_per_trial: 2

trials:
  where: {is_good: true, response: correct}

groups:
  left: {type: lick left}
  right: {type: lick right}

# The event columns count from each trial's start.
events:
  sample: {column: pole_in_time, relative_to: start_time}
  go: {column: cue_start_time, relative_to: start_time}
