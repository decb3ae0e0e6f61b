# Every table, on one instance and for seconds. paper.yaml explains the keys.
cores: 1
default_seconds: 5

aggregation:
  described: [R1L1]
  example: R1L1
  ignored: {10: 4, 25: 4, 50: 4, 70: 4}
  instances: [R1L1]
  seconds: 16

merging:
  instances: [R1L1]
  size: 3
  search_seconds: 4
  basis_seconds: 20
  scenarios: [fix-fix, med-fix, orig-fix, fix-med, med-med, orig-med, fix-orig, med-orig, all, partial]
  starts: [1]
  setups: [complete]
  first_seconds: 4
  bound_seconds: 4
  second_seconds: 4

tns:
  instances: [R1L1]
  warm_seconds: 4
  seconds: 3
  long_seconds: 6

incremental:
  instances: [R1L1]
  bunches: [12]
  seconds: 10
