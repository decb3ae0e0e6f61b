# Few settings, each long enough to count, on three seeds. paper.yaml explains the keys.
cores: 1
seeds: 3
default_seconds: 15

aggregation:
  described: [R1L1, R1L2, R1L3, R1L4, R2L1, R2L2, R2L3, R2L4,
    R3L1, R3L2, R3L3, R3L4, R4L1, R4L2, R4L3, R4L4]
  example: R1L1
  ignored: {10: 20, 20: 20, 25: 20, 30: 20, 40: 20, 50: 20, 60: 20, 70: 20}
  instances: [R1L1]
  seconds: 150  # eight rounds
  ours_share: 0.4

merging:
  instances: [R1L1]
  size: 5
  search_seconds: 2.5  # with 6, S often holds the record, and no method can improve on it
  basis_seconds: 30
  scenarios: [fix-fix, orig-med, partial]
  starts: [1, 2]
  setups: [complete]
  ours_setups: [local]  # among five methods on one core, annealing would hardly run
  first_seconds: 20
  bound_seconds: 20
  proof_seconds: 120
  second_seconds: 25
  ours_share: 0.4

tns:
  instances: [R1L1, R2L2]
  settings: [all-s4-q0.001, all-s4-q1, side-s4-q0.001, side-s4-q1]
  warm_seconds: 3
  seconds: 12
  long_seconds: 20
  ours_share: 0.7

incremental:
  instances: [R1L1, R1L2]
  bunches: [5, 10]
  seconds: 30
  ours_share: 0.4
