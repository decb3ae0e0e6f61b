"""Settings of the constructive methods and of the annealing search."""

from dataclasses import dataclass
from typing import Literal

from pesplib.settings.option import option


@dataclass(frozen=True)
class SeedSettings:
    method: Literal["auto", "tree", "propagation", "sat"] = option(
        "auto", "how to construct; auto tries tree, propagation and sat in this order"
    )
    count: int = option(1, "how many different timetables to try for", ge=1, le=64)
    hold: bool = option(True, "auto: keep narrow activities with weight at their lower bounds")
    vary: bool = option(False, "draw the first timetable at random too, like the further ones")


@dataclass(frozen=True)
class AnnealSettings:
    sweeps: int | None = option(
        None, "sweeps of each chain, for results that repeat; unset: fill the time limit", ge=1
    )
    chains: int | None = option(None, "independent chains; unset: one a core", ge=1, le=4096)
    heat: float | None = option(
        None, "first temperature in units of S; unset: 0.25 cold, 0.06 from a start", gt=0, le=1e6
    )


@dataclass(frozen=True)
class EvolveSettings:
    generations: int | None = option(
        None, "generations, for results that repeat; unset: fill the time limit", ge=0
    )
    population: int | None = option(None, "members; unset: from the budget", ge=2, le=4096)
    parts: int = option(1, "how many runs share the regions of a large network", ge=1, le=4096)
    part: int = option(1, "which of them this one is", ge=1, le=4096)


@dataclass(frozen=True)
class SelectSettings:
    count: int = option(5, "how many timetables to keep", ge=1, le=4096)
    distance: float = option(
        0.1, "the distance wanted between them, from 0 (just the best) to 1", ge=0, le=1
    )
