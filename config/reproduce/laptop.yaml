# Few settings, each long enough to count, on three seeds. paper.yaml explains the keys.
cores: 1
seeds: 3
default_seconds: 10

aggregation:
  described: [R1L1, R1L2, R1L3, R1L4, R2L1, R2L2, R2L3, R2L4,
    R3L1, R3L2, R3L3, R3L4, R4L1, R4L2, R4L3, R4L4]
  example: R1L1
  ignored: {10: 10, 20: 10, 25: 40, 30: 10, 40: 10, 50: 10, 60: 10, 70: 10}
  without_odijk: [25]
  instances: [R1L1]
  seconds: 70  # four rounds, and two with our inner solver
  ours_share: 0.5

merging:
  instances: [R1L1]
  size: 5
  search_sweeps: 300  # S is then about as good as the paper's
  search_seconds: 5
  descent_seconds: 60
  patience_seconds: 22  # as long as a control, which must not improve S either
  basis_seconds: 30
  scenarios: [fix-fix, orig-med, partial]
  starts: [1, 2]
  setups: [complete]
  ours_setups: [local]  # among five methods on one core, annealing would hardly run
  first_seconds: 12
  bound_seconds: 6
  proof_seconds: 60
  second_seconds: 10
  ours_share: 0.4

tns:
  instances: [BL3, R3L3]  # a bus and a railway network of the five in the paper's Table 5
  settings: [all-s4-q0.001, all-s4-q1, side-s4-q0.001, side-s4-q1]
  both_settings: [all-s4-q0.001, side-s4-q0.001]
  warm_seconds: 3
  seconds: 7
  long_seconds: 7
  ours_share: 0.6

incremental:
  instances: [R1L2]  # on R1L1, R1L3 and R1L4 the paper's own best run adds stations
  bunches: [1, 2, 10]
  station_bunches: [1, 2]  # three stations already bring in 72 % of the events
  seconds: 26
  ours_share: 0.35
