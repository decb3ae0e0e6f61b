# Every table, on few instances. paper.yaml explains the keys.
cores: 1
default_seconds: 15

aggregation:
  described: [R1L1, R1L2, R1L3, R1L4, R2L1, R2L2, R2L3, R2L4,
    R3L1, R3L2, R3L3, R3L4, R4L1, R4L2, R4L3, R4L4]
  example: R1L1
  ignored: {10: 20, 20: 20, 25: 20, 30: 20, 40: 20, 50: 20, 60: 20, 70: 20}
  instances: [R1L1, R2L2, R4L4]
  seconds: 66

merging:
  instances: [R1L1, R4L4]
  size: 5
  search_seconds: 15
  basis_seconds: 90
  scenarios: [fix-fix, med-fix, orig-fix, fix-med, med-med, orig-med, fix-orig, med-orig, all, partial]
  starts: [1, 3]
  setups: [complete]
  first_seconds: 10
  bound_seconds: 10
  second_seconds: 12

tns:
  instances: [BL3, R1L1]
  warm_seconds: 15
  seconds: 10
  long_seconds: 40

incremental:
  instances: [R1L1, R2L2]
  bunches: [8, 12]
  seconds: 32
