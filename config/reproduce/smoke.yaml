# Every table, on one instance and for seconds. One seed gives no verdicts. paper.yaml explains the keys.
cores: 1
seeds: 1
default_seconds: 3

aggregation:
  described: [R1L1]
  example: R1L1
  ignored: {25: 4, 70: 4}
  without_odijk: [25]
  instances: [R1L1]
  seconds: 5

merging:
  instances: [R1L1]
  size: 2
  search_seconds: 3
  descent_seconds: 5
  patience_seconds: 2
  basis_seconds: 20
  scenarios: [fix-fix, orig-med, all]
  starts: [2]
  setups: [complete]
  first_seconds: 3
  bound_seconds: 4
  second_seconds: 3

tns:
  instances: [R3L3]
  settings: [all-s4-q0.001, side-s4-q1]
  warm_seconds: 3
  seconds: 3
  long_seconds: 3

incremental:
  instances: [R1L1]
  bunches: [12]
  station_bunches: [2]
  seconds: 4
