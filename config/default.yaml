# Every setting with its default. Regenerate: python -m pesplib.settings

# files or folders that `snakemake` solves; none: the bundled example
instances: []
# `snakemake` gives each instance a folder in here
out: "runs"
# timetables to start from; needs a single instance
starts: []
# the period, for files that state none
period: null
# an events table beside a table of activities
events: null
# the weight of the wait at the origin; unset: the input's, 0 for TimPassLib
origin_wait: null
# a table of passengers for a line plan or a feed
demand: null
# the most changes to today's timetable
max_changes: null
# the graph of stages to run (auto | concurrent | iterative | merge | incremental | papers)
recipe: "auto"
# seconds for each instance
time_limit: 60.0
# seconds past the limit at which `solve` ends late jobs
overrun: 2.0
# cores for each instance; unset: all
cores: null
# the random seed
seed: 0
# searches side by side in the recipe auto
islands: 1
# stretches of time, between which islands exchange pools
epochs: 1
# give one core to a lower bound
with_bound: false

feed:
  # the service day, as YYYY-MM-DD; unset: a typical weekday
  date: null
  # when the window begins, as HH:MM; unset: all hours count alike
  start: null
  # minutes of the window, and of the regular service
  window: 120
  # minutes after it whose routes a workbook lists
  horizon: 240
  # minutes by which a regular trip may be off its beat
  tolerance: 1.0
  # the least share of regular trips
  least_regular: 0.2
  # minutes for a change, unless the feed says otherwise
  change: 2.0
  # metres within which stops count as one place
  walk: 200.0
  # routes that stay as they are, by name or id
  frozen: []
  # minutes by which a trip may move
  max_shift: 15.0
  # shifts are multiples of so many minutes
  step: 1.0
  # trips that share a shift (series | route | direction)
  together: "series"
  # minutes that a line may add where it meets others
  extra_dwell: 0.0
  # minutes down to which a longer layover may shrink
  turn: 5.0
  # no more vehicles are needed, and routes keep their layovers
  keep_vehicles: true
  # blocks keep their order, layovers and empty runs
  keep_blocks: true
  # timed transfers, and those between named trips, hold
  keep_transfers: true
  # trains that share track keep their order and distance
  keep_order: true
  # move routes for which the feed gives only headways
  move_headways: true
  # the hours of service add up to no more on any day
  keep_hours: true
  # no part of any day gets worse
  keep_parts: true
  # the share of passengers whose last journey may leave much earlier
  last_journeys: 0.01
  # a route with up to so many trips a day is rare
  rare_trips: 4
  # minutes by which a rare route may move
  rare_shift: 5.0
  # km/h of an empty run, as the crow flies
  empty_speed: 20.0
  # minutes that a change costs besides its time
  change_penalty: 5.0
  # up to three delays of a vehicle, in minutes
  late: [0.0, 2.0, 5.0]
  # the chance of each of these
  late_chances: [0.6, 0.3, 0.1]
  # where routes start together as a pulse, changes are timed
  pulses: true
  # minutes that a journey costs at most
  give_up: 180.0
  # how much more the window's passengers count
  emphasis: 4.0
  # minutes that a change must save as many passengers as an average trip has
  least_gain: 0.5
  # the least gain may come from those who turn up after today's last journey
  later_journeys: false
  # moves tried for each series, after which the search ends
  sweeps: 1000

netzgrafik:
  # move locked arrivals and departures too
  unlock: false
  # today's conflicts may stay, or as many as possible go; none is ever added (keep | clear)
  conflicts: "keep"
  # minutes that a stop may last above its least
  extra_dwell: 10.0
  # minutes that a drawn connection may take, unless it is slower today
  connection_wait: 10.0
  # no more vehicles than today in all, or for any one train (total | train)
  fleet: "total"

seeding:
  # how to construct; auto tries tree, propagation and sat in this order (auto | tree | propagation | sat)
  method: "auto"
  # how many different timetables to try for
  count: 1
  # auto: keep narrow activities with weight at their lower bounds
  hold: true
  # draw the first timetable at random too, like the further ones
  vary: false

anneal:
  # sweeps of each chain, for results that repeat; unset: fill the time limit
  sweeps: null
  # independent chains; unset: one a core
  chains: null
  # first temperature in units of S; unset: 0.25 cold, 0.06 from a start
  heat: null

evolve:
  # generations, for results that repeat; unset: fill the time limit
  generations: null
  # members; unset: from the budget
  population: null
  # how many runs share the regions of a large network
  parts: 1
  # which of them this one is
  part: 1

select:
  # how many timetables to keep
  count: 5
  # the distance wanted between them, from 0 (just the best) to 1
  distance: 0.1

cycle_basis:
  # min-*: a minimum basis (min-spread needs timetables); tree-*: fundamental (min-span | min-activities | min-spread | tree-span | tree-weight | tree-weighted-span)
  kind: "min-span"

mns:
  # take the first fundamental cut that improves, or the best of all (first | steepest)
  pivot: "first"
  # grow random cuts of many events at a local optimum
  multi_node_cuts: true
  # stop after this many fruitless multi-node cuts for each event
  patience: 20
  # our addition: among the multi-node cuts, try some that lose at first
  forced_cuts: true
  # without multi-node cuts: stop after this many fruitless trees of one timetable
  redraws: 100

tns:
  # every neighbour, or only those behind the bounds that the timetable touches (all | side)
  explore: "all"
  # descending by s1 weight, s2 span, s3 weighted span, s4 mean improvement so far (s1 | s2 | s3 | s4)
  sorting: "s4"
  # move on at once when a neighbour saves more than this share of the slack
  quality_factor: 0.001
  # solve neighbours by the flow kernel, an LP, or the LP that wins a short trial (flow | arc | cycle | fastest-lp)
  subproblem: "flow"

mip:
  # integer offsets on cycles, on all activities, or on those outside a tree (cycle | arc | combined)
  formulation: "cycle"
  # the solver; gurobi and cplex need your own installation (scip | highs | cbc | gurobi | cplex)
  backend: "scip"
  # favour good timetables (feasibility) or the bound (default | feasibility | bound)
  emphasis: "default"
  # add flip inequalities first, unless the emphasis is feasibility
  cuts: true
  # state Odijk's bounds on the offsets of `cycle` and `combined`
  odijk: true
  # our addition: with cuts, also branch on tent inequalities first
  tents: true
  # our addition: improve the start by small programs, unless the emphasis is bound
  heuristics: true

maxcut:
  # the solver; gurobi and cplex need your own installation (scip | highs | cbc | gurobi | cplex)
  backend: "scip"
  # our addition: try minimum cuts before the programs
  min_cuts: true

bound:
  # cuts on whole distributions, or on mean slacks; auto takes flips for long periods (auto | tents | flips)
  method: "auto"
  # tents: make the paths between two events agree
  chords: true
  # tents: split into cases once cuts gain little
  branching: true
  # flips: search all cycles for a violated inequality once the trees yield few
  exact_separation: true

concurrent:
  # the first three are the paper's; all adds evolve to complete (mns | tns+mns | complete | all)
  preset: "all"
  # the methods to run, in place of a preset (mns | tns | maxcut | mip | evolve | anneal)
  methods: []
  # stop after this many seconds without a gain, once each method has had a turn
  patience: null

aggregate:
  # the share of the free activities' weight to ignore, lightest first
  ignore: 0.25

iterative:
  # the inner solver: with annealing, or the paper's engines alone (ours | paper)
  inner: "ours"
  # rounds, if the time limit has room for them
  rounds: 8
  # the share of free weight that round 1 ignores
  ignore: 0.5
  # each round multiplies that share by this
  decay: 0.6
  # of a round's time, for the aggregate
  aggregate_share: 0.25

merge:
  # the inner solver: with annealing, or the paper's engines alone (ours | paper)
  inner: "ours"
  # timetables in the set S
  size: 5
  # the lightest free activities stay free, up to this share of free weight
  alpha: 0.125
  # as in the paper's prose: these and all non-free activities keep their upper bounds
  spare_non_free: false
  # the scenarios of round 1; a short time limit drops the last first (orig-med | med-orig | med-med | fix-orig | fix-med | orig-fix | med-fix | fix-fix | partial | all)
  scenarios: ["orig-med", "partial", "med-orig", "all", "med-med", "fix-orig", "fix-med", "orig-fix", "med-fix", "fix-fix"]
  # offset bounds to add to every tension scenario (none | partial | all)
  combine: "none"
  # the solver's parameter settings in round 1 (local | exact | complete)
  setups: ["local", "exact", "complete"]
  # add one run for each scenario that only raises its dual bound
  bounds: false

incremental:
  # the inner solver: with annealing, or the paper's engines alone (ours | paper)
  inner: "ours"
  # the stratifications to try (lines | stations)
  by: ["lines", "stations"]
  # lines or stations added in one step; a short time limit drops the last first
  bunch: [10, 2, 1, 12, 8, 3, 6, 4, 11, 9, 5, 7]
  # after each step, optimise all that is scheduled so far
  full_opt: true
  # the most for one fix_opt; the paper has 600
  fix_seconds: null
  # the most for one full_opt; the paper has 60
  full_seconds: null
  # never enlarge a bunch, however short its steps become
  keep_bunch: false

papers:
  # the inner solver: with annealing, or the paper's engines alone; it stands for that of each scheme (ours | paper)
  inner: "paper"
  # seeds that each go through aggregate, mns and tns; rounded up to fill the cores
  seeds: 4
  # `pesp solve` runs all stages in one job if its time limit is shorter than this
  one_job_below: 20.0

tradeoff:
  # sizes of fleet that are searched side by side; unset: one a core
  jobs: null
  # how many such sets follow each other; unset: as the time allows
  waves: null

geometry:
  # the cycle basis that gives offsets and width (min-span | min-activities | min-spread | tree-span | tree-weight | tree-weighted-span)
  kind: "min-span"
  # list all polytropes; on a large instance auto skips this and always is an error (auto | always | never)
  enumeration: "auto"
  # the most polytropes, tiles or tree structures to list
  max_size: 20000
  # the event at which trees are rooted; unset: the first
  root: null

reproduce:
  # whose results to regenerate (aggregation | merging | geometry | tns | incremental)
  papers: ["aggregation", "merging", "geometry", "tns", "incremental"]
  # the folder of instances; unset: where `pesp fetch` puts them
  data: null
  # smoke, laptop, paper, or a file like those in config/reproduce
  scale: "smoke"
  # each paper gets a folder in here
  out: "runs/reproduce"
  # the lines and stations beside the instances are not TimPassLib's own; pages say so
  reconstructed: false
