"""Settings of aggregation and of the recipes iterative, merge, incremental and papers."""

from dataclasses import dataclass
from typing import Literal

from pesplib.settings.option import option

Inner = Literal["ours", "paper"]
Strategy = Literal["lines", "stations"]
Setup = Literal["local", "exact", "complete"]
Tensions = Literal[
    "orig-med", "med-orig", "med-med", "fix-orig", "fix-med", "orig-fix", "med-fix", "fix-fix"
]
ScenarioName = Literal[Tensions, "partial", "all"]

INNER = "the inner solver: with annealing, or the paper's engines alone"


@dataclass(frozen=True)
class AggregateSettings:
    ignore: float = option(
        0.25, "the share of the free activities' weight to ignore, lightest first", ge=0, le=1
    )


@dataclass(frozen=True)
class IterativeSettings:
    inner: Inner = option("ours", INNER)
    rounds: int = option(8, "rounds, if the time limit has room for them", ge=1, le=999)
    ignore: float = option(0.5, "the share of free weight that round 1 ignores", ge=0, le=1)
    decay: float = option(0.6, "each round multiplies that share by this", ge=0, le=1)
    aggregate_share: float = option(0.25, "of a round's time, for the aggregate", gt=0, lt=1)


@dataclass(frozen=True)
class MergeSettings:
    inner: Inner = option("ours", INNER)
    size: int = option(5, "timetables in the set S", ge=2, le=64)
    alpha: float = option(
        0.125, "the lightest free activities stay free, up to this share of free weight", ge=0, le=1
    )
    spare_non_free: bool = option(
        False, "as in the paper's prose: these and all non-free activities keep their upper bounds"
    )
    scenarios: tuple[ScenarioName, ...] = option(
        (
            "orig-med",
            "partial",
            "med-orig",
            "all",
            "med-med",
            "fix-orig",
            "fix-med",
            "orig-fix",
            "med-fix",
            "fix-fix",
        ),
        "the scenarios of round 1; a short time limit drops the last first",
    )
    combine: Literal["none", "partial", "all"] = option(
        "none", "offset bounds to add to every tension scenario"
    )
    setups: tuple[Setup, ...] = option(
        ("local", "exact", "complete"), "the solver's parameter settings in round 1"
    )
    bounds: bool = option(False, "add one run for each scenario that only raises its dual bound")


@dataclass(frozen=True)
class IncrementalSettings:
    inner: Inner = option("ours", INNER)
    by: tuple[Strategy, ...] = option(("lines", "stations"), "the stratifications to try")
    bunch: tuple[int, ...] = option(
        (10, 2, 1, 12, 8, 3, 6, 4, 11, 9, 5, 7),
        "lines or stations added in one step; a short time limit drops the last first",
    )
    full_opt: bool = option(True, "after each step, optimise all that is scheduled so far")
    fix_seconds: float | None = option(None, "the most for one fix_opt; the paper has 600", gt=0)
    full_seconds: float | None = option(None, "the most for one full_opt; the paper has 60", gt=0)
    keep_bunch: bool = option(False, "never enlarge a bunch, however short its steps become")


@dataclass(frozen=True)
class PapersSettings:
    inner: Inner = option("paper", f"{INNER}; it stands for that of each scheme")
    seeds: int = option(
        4,
        "seeds that each go through aggregate, mns and tns; rounded up to fill the cores",
        ge=1,
        le=4096,
    )
    one_job_below: float = option(
        20.0, "`pesp solve` runs all stages in one job if its time limit is shorter than this", ge=0
    )
