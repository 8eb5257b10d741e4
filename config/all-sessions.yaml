# yaml-language-server: $schema=schema.json
# The paper's protocol on all 39 sessions of dandiset 000017 (Steinmetz et al. 2019).
# They come to 15 GB, so each download is deleted once it has been read.
delete_downloads: true

sessions:
  cori-2016-12-14:
    <<: &dandiset {dandiset: "000017", version: "0.240329.1926"}
    path: sub-Cori/sub-Cori_ses-20161214T120000.nwb
  cori-2016-12-17:
    <<: *dandiset
    path: sub-Cori/sub-Cori_ses-20161217T120000.nwb
  cori-2016-12-18:
    <<: *dandiset
    path: sub-Cori/sub-Cori_ses-20161218T120000.nwb
  forssmann-2017-11-01:
    <<: *dandiset
    path: sub-Forssmann/sub-Forssmann_ses-20171101T120000.nwb
  forssmann-2017-11-02:
    <<: *dandiset
    path: sub-Forssmann/sub-Forssmann_ses-20171102T120000.nwb
  forssmann-2017-11-04:
    <<: *dandiset
    path: sub-Forssmann/sub-Forssmann_ses-20171104T120000.nwb
  forssmann-2017-11-05:
    <<: *dandiset
    path: sub-Forssmann/sub-Forssmann_ses-20171105T120000.nwb
  hench-2017-06-15:
    <<: *dandiset
    path: sub-Hench/sub-Hench_ses-20170615T120000.nwb
  hench-2017-06-16:
    <<: *dandiset
    path: sub-Hench/sub-Hench_ses-20170616T120000.nwb
  hench-2017-06-17:
    <<: *dandiset
    path: sub-Hench/sub-Hench_ses-20170617T120000.nwb
  hench-2017-06-18:
    <<: *dandiset
    path: sub-Hench/sub-Hench_ses-20170618T120000.nwb
  lederberg-2017-12-05:
    <<: *dandiset
    path: sub-Lederberg/sub-Lederberg_ses-20171205T120000.nwb
  lederberg-2017-12-06:
    <<: *dandiset
    path: sub-Lederberg/sub-Lederberg_ses-20171206T120000.nwb
  lederberg-2017-12-07:
    <<: *dandiset
    path: sub-Lederberg/sub-Lederberg_ses-20171207T120000.nwb
  lederberg-2017-12-08:
    <<: *dandiset
    path: sub-Lederberg/sub-Lederberg_ses-20171208T120000.nwb
  lederberg-2017-12-09:
    <<: *dandiset
    path: sub-Lederberg/sub-Lederberg_ses-20171209T120000.nwb
  lederberg-2017-12-10:
    <<: *dandiset
    path: sub-Lederberg/sub-Lederberg_ses-20171210T120000.nwb
  lederberg-2017-12-11:
    <<: *dandiset
    path: sub-Lederberg/sub-Lederberg_ses-20171211T120000.nwb
  moniz-2017-05-15:
    <<: *dandiset
    path: sub-Moniz/sub-Moniz_ses-20170515T120000.nwb
  moniz-2017-05-16:
    <<: *dandiset
    path: sub-Moniz/sub-Moniz_ses-20170516T120000.nwb
  moniz-2017-05-18:
    <<: *dandiset
    path: sub-Moniz/sub-Moniz_ses-20170518T120000.nwb
  muller-2017-01-07:
    <<: *dandiset
    path: sub-Muller/sub-Muller_ses-20170107T120000.nwb
  muller-2017-01-08:
    <<: *dandiset
    path: sub-Muller/sub-Muller_ses-20170108T120000.nwb
  muller-2017-01-09:
    <<: *dandiset
    path: sub-Muller/sub-Muller_ses-20170109T120000.nwb
  radnitz-2017-01-08:
    <<: *dandiset
    path: sub-Radnitz/sub-Radnitz_ses-20170108T120000.nwb
  radnitz-2017-01-09:
    <<: *dandiset
    path: sub-Radnitz/sub-Radnitz_ses-20170109T120000.nwb
  radnitz-2017-01-10:
    <<: *dandiset
    path: sub-Radnitz/sub-Radnitz_ses-20170110T120000.nwb
  radnitz-2017-01-11:
    <<: *dandiset
    path: sub-Radnitz/sub-Radnitz_ses-20170111T120000.nwb
  radnitz-2017-01-12:
    <<: *dandiset
    path: sub-Radnitz/sub-Radnitz_ses-20170112T120000.nwb
  richards-2017-10-29:
    <<: *dandiset
    path: sub-Richards/sub-Richards_ses-20171029T120000.nwb
  richards-2017-10-30:
    <<: *dandiset
    path: sub-Richards/sub-Richards_ses-20171030T120000.nwb
  richards-2017-10-31:
    <<: *dandiset
    path: sub-Richards/sub-Richards_ses-20171031T120000.nwb
  richards-2017-11-01:
    <<: *dandiset
    path: sub-Richards/sub-Richards_ses-20171101T120000.nwb
  richards-2017-11-02:
    <<: *dandiset
    path: sub-Richards/sub-Richards_ses-20171102T120000.nwb
  tatum-2017-12-06:
    <<: *dandiset
    path: sub-Tatum/sub-Tatum_ses-20171206T120000.nwb
  tatum-2017-12-07:
    <<: *dandiset
    path: sub-Tatum/sub-Tatum_ses-20171207T120000.nwb
  tatum-2017-12-08:
    <<: *dandiset
    path: sub-Tatum/sub-Tatum_ses-20171208T120000.nwb
  tatum-2017-12-09:
    <<: *dandiset
    path: sub-Tatum/sub-Tatum_ses-20171209T120000.nwb
  theiler-2017-10-11:
    <<: *dandiset
    path: sub-Theiler/sub-Theiler_ses-20171011T120000.nwb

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
