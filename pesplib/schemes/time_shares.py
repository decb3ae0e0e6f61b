"""How the recipes divide a time limit.

A plan's `remarks` say where it had to shrink. Nothing heavy is imported: the Snakefile loads this.
"""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple, TypeVar

from pesplib.errors import InputError
from pesplib.settings import Settings
from pesplib.settings.schemes import IncrementalSettings, IterativeSettings, MergeSettings

T = TypeVar("T")

SHORTEST_ROUND = 16.0  # seconds, for the two jobs of an iterative round
SHORTEST_RUN = 6.0  # for a search or a run of round 1; starting a job takes a quarter of this
SHORTEST_GROWTH = 120.0  # for one pass of the incremental heuristic
FINDING, BUILDING = 0.3, 0.08  # shares of the time for the set S and for the scenarios
SECOND_TO_FIRST = 4  # the paper's runs take one hour in round 1 and four in round 2
SHORTEST_DESCENT = 18.0  # for one seed of the recipe papers to go through aggregate, mns and tns
# The shares of that recipe's time by which these stages are over. Merging has the rest.
PREPARED, AGGREGATED, PIVOTED, WALKED, GROWN = 0.04, 0.15, 0.21, 0.25, 0.36
ON_ORIGINAL = {"ours": ("evolve",), "paper": ("mns",)}  # the second half of an iterative round


class Phase(NamedTuple):
    """Jobs that share the cores until `end` seconds into the plan."""

    end: float
    seconds: float  # of each job
    cores: int  # of each job
    waves: int


def phase(begin: float, end: float, jobs: int, cores: int) -> Phase:
    jobs = max(jobs, 1)
    waves = math.ceil(jobs / cores)
    return Phase(end, (end - begin) / waves, max(cores // jobs, 1), waves)


def room(seconds: float, shortest: float, cores: int) -> int:
    """How many jobs on one core each fit; one wave always does."""
    return cores * max(int(seconds / shortest + 0.01), 1)


class Round(NamedTuple):
    ignore: float
    aggregate: Phase
    original: Phase


class IterativePlan:
    def __init__(self, settings: IterativeSettings, seconds: float, cores: int) -> None:
        count = min(settings.rounds, room(_finite(seconds), SHORTEST_ROUND, 1))
        self.remarks = _shrunk(count, settings.rounds, "rounds")
        self.rounds = []
        for k in range(count):
            begin, switch, end = (
                (k + share) * seconds / count for share in (0, settings.aggregate_share, 1)
            )
            halves = phase(begin, switch, 1, cores), phase(switch, end, 1, cores)
            self.rounds.append(Round(settings.ignore * settings.decay**k, *halves))


class Run(NamedTuple):
    """A run of round 1. `start` counts S from 1, and 0 is none; the setup `bound` only proves."""

    scenario: str
    start: int
    setup: str

    @property
    def name(self) -> str:
        return f"{self.scenario}.{self.start}.{self.setup}"

    @classmethod
    def named(cls, name: str) -> "Run":
        if not (match := re.fullmatch(r"([a-z+-]+)\.([0-9]{1,4})\.([a-z]+)", name)):
            raise InputError(f"'{name}' names no run; use the form orig-med.2.local")
        return cls(match[1], int(match[2]), match[3])


def scenario_names(settings: MergeSettings) -> list[str]:
    """A name such as `orig-med+all` restricts tensions and offsets together."""
    suffix = "" if settings.combine == "none" else f"+{settings.combine}"
    names = _listed(settings.scenarios, "merge.scenarios")
    return [name + suffix if "-" in name else name for name in names]


def first_round(settings: MergeSettings, size: int) -> list[Run]:
    """Every run, in an order whose every beginning varies scenario, start and setup alike."""
    setups = _listed(settings.setups, "merge.setups")
    pairs = [
        (start, setups[(k + turn) % len(setups)])
        for turn in range(len(setups))
        for k, start in enumerate([*range(1, size + 1), 0])
    ]
    runs = []
    for turn in range(len(pairs)):
        for k, scenario in enumerate(scenario_names(settings)):
            runs.append(Run(scenario, *pairs[(k + turn) % len(pairs)]))
            if settings.bounds and not turn:
                runs.append(Run(scenario, 1, "bound"))
    return runs


def fitting(runs: list[Run], seconds: float, cores: int) -> tuple[list[Run], list[str]]:
    """The runs of round 1 that there is time for, and a remark if these are not all."""
    kept = runs[: room(_finite(seconds), SHORTEST_RUN, cores)]
    return kept, _shrunk(len(kept), len(runs), "runs of round 1")


class MergePlan:
    """With fewer than two `given` timetables, independent searches find the set S."""

    def __init__(
        self, settings: MergeSettings, seconds: float, cores: int, given: int, begin: float = 0.0
    ) -> None:
        self._end, self._cores = begin + _finite(seconds), cores
        found = FINDING * seconds if given < 2 else 0.0
        wanted = cores * math.ceil(settings.size / cores)  # no core idles in the last wave
        self.searches = min(wanted, max(room(found, SHORTEST_RUN, cores), 2)) if found else 0
        self.size = min(settings.size, given + self.searches)
        # Under a short limit, the shares alone would not even start a job.
        built = found + max(BUILDING * seconds, min(SHORTEST_RUN / 2, 0.15 * seconds))
        first = (seconds - built) / (1 + SECOND_TO_FIRST)
        between = built + max(first, min(SHORTEST_RUN, 0.25 * seconds))
        runs = first_round(settings, self.size)
        self.runs, self.remarks = fitting(runs, between - built, cores)
        if found:
            self.remarks += _shrunk(self.size, settings.size, "timetables of S")
        self.finding = phase(begin, begin + found, self.searches, cores)
        self.building = phase(begin + found, begin + built, 1, cores)
        self.first = phase(begin + built, begin + between, len(self.runs), cores)
        self.most_continued = room(seconds - between, SECOND_TO_FIRST * SHORTEST_RUN, cores)

    def second(self, runs: int) -> Phase:
        return phase(self.first.end, self._end, runs, self._cores)


class IncrementalPlan:
    def __init__(
        self, settings: IncrementalSettings, seconds: float, cores: int, begin: float = 0.0
    ) -> None:
        bunches = _listed(settings.bunch, "incremental.bunch")
        if min(bunches) < 1:
            raise InputError(
                f"the setting incremental.bunch cannot hold {min(bunches)}; use 1 or more"
            )
        strategies = _listed(settings.by, "incremental.by")
        runs = [(by, bunch) for bunch in bunches for by in strategies]
        self.runs = runs[: room(_finite(seconds), SHORTEST_GROWTH, cores)]
        self.remarks = _shrunk(len(self.runs), len(runs), "pairs of stratification and bunch size")
        self.growing = phase(begin, begin + seconds, len(self.runs), cores)


class PapersPlan:
    def __init__(self, settings: Settings, seconds: float, cores: int) -> None:
        prepared, aggregated, pivoted, walked, grown = (
            share * _finite(seconds) for share in (PREPARED, AGGREGATED, PIVOTED, WALKED, GROWN)
        )
        wanted = cores * math.ceil(settings.papers.seeds / cores)  # no core idles in the last wave
        seeds = min(wanted, room(walked - prepared, SHORTEST_DESCENT, cores))
        self.remarks = _shrunk(seeds, settings.papers.seeds, "seeds")
        # Like the rounds of the iterative method, so that the seeds end far apart.
        own = settings.iterative
        self.ignored = [own.ignore * own.decay**k for k in range(seeds)]
        self.preparing = phase(0, prepared, 2, cores)  # the reduction and the cycle basis
        self.aggregate = phase(prepared, aggregated, seeds, cores)
        self.mns = phase(aggregated, pivoted, seeds, cores)
        self.tns = phase(pivoted, walked, seeds, cores)
        self.incremental = IncrementalPlan(settings.incremental, grown - walked, cores, walked)
        found = seeds + len(self.incremental.runs)
        self.merge = MergePlan(settings.merge, seconds - grown, cores, found, grown)


def _finite(seconds: float) -> float:
    if math.isinf(seconds):
        raise InputError("this recipe divides a time limit among its steps; give one")
    return seconds


def _listed(values: Sequence[T], key: str) -> list[T]:
    if not values:
        raise InputError(f"the setting {key} is empty; list at least one value")
    return list(dict.fromkeys(values))


def _shrunk(count: int, wanted: int, what: str) -> list[str]:
    return [f"the time limit has room for {count} of the {wanted} {what}"] if count < wanted else []
