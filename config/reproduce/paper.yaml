# The papers' own grids and time limits. Times are seconds for one job.
cores: 4  # the most for one job: the papers' concurrent solver has four methods
seeds: 3  # a verdict needs three
engines: [paper, ours]  # the inner solvers with which each claim is tested
default_seconds: 3600  # our own search, for comparison

# Each section may set `ours_share`, the part of its time limits that our inner solver gets.
aggregation:
  described: &railways [R1L1, R1L2, R1L3, R1L4, R2L1, R2L2, R2L3, R2L4,
    R3L1, R3L2, R3L3, R3L4, R4L1, R4L2, R4L3, R4L4]  # Table 1
  example: R1L1  # Tables 2 and 3
  # Table 3: the MIP's time, by the percentage of free weight that is ignored
  ignored: {10: 900, 20: 900, 25: 3600, 30: 900, 40: 900, 50: 900, 60: 900, 70: 900}
  without_odijk: [25]  # the shares at which the MIP has no Odijk bounds; our inner solver skips them
  instances: *railways  # Table 4
  seconds: 28800

merging:
  instances: [R1L1, R4L4]
  size: 5  # timetables in the set S
  # The paper had its S at hand. So few sweeps of annealing make one of about that quality on R1L1.
  # Without them, our whole search runs, and soon leaves merging nothing to improve.
  search_sweeps: 300
  search_seconds: 20  # the most for each timetable
  descent_seconds: 14400  # the most for the paper's engines to get stuck in it,
  patience_seconds: 3600  # which they are after so long without a gain
  basis_seconds: 3600  # for the scenarios and the four cycle bases
  scenarios: [fix-fix, med-fix, orig-fix, fix-med, med-med, orig-med, fix-orig, med-orig, all, partial]
  starts: [1, 2, 3, 4, 5, 0]  # members of S, best first; 0 is none
  setups: [local, exact, complete]  # `ours_setups` may list others for our inner solver
  first_seconds: 3600
  bound_seconds: 86400  # `proof_seconds` may give the scenarios with U = FIX another limit
  second_seconds: 14400

# `settings` may list some of the 16, such as [all-s1-q0.001, side-s4-q1], and `both_settings`
# others for the runs that only add tns to the control.
tns:
  instances: [BL1, BL3, R1L1, R1L1v, R2L2, R3L3, R4L4, R4L4v]
  warm_seconds: 10  # of annealing, for the warm start; the paper had its at hand
  seconds: 3600
  long_instances: [BL3, R1L1v, R3L3, R4L4, R4L4v]  # Table 5; all, if there is no such list
  long_seconds: 28800

incremental:
  instances: *railways
  bunches: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]  # `station_bunches` may list others for stations
  seconds: 43200  # around the paper's limits for each step; its longest listed run took 11758
