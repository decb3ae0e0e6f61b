"""Settings of the cycle bases, the modulo network simplex and the tropical neighbourhood search."""

from dataclasses import dataclass
from typing import Literal

from pesplib.settings.option import option

BasisKind = Literal[
    "min-span", "min-activities", "min-spread", "tree-span", "tree-weight", "tree-weighted-span"
]


@dataclass(frozen=True)
class CycleBasisSettings:
    kind: BasisKind = option(
        "min-span", "min-*: a minimum basis (min-spread needs timetables); tree-*: fundamental"
    )


@dataclass(frozen=True)
class MnsSettings:
    pivot: Literal["first", "steepest"] = option(
        "first", "take the first fundamental cut that improves, or the best of all"
    )
    multi_node_cuts: bool = option(True, "grow random cuts of many events at a local optimum")
    patience: int = option(
        20, "stop after this many fruitless multi-node cuts for each event", ge=1, le=10**9
    )
    forced_cuts: bool = option(
        True, "our addition: among the multi-node cuts, try some that lose at first"
    )
    redraws: int = option(
        100, "without multi-node cuts: stop after this many fruitless trees of one timetable", ge=0
    )


@dataclass(frozen=True)
class TnsSettings:
    explore: Literal["all", "side"] = option(
        "all", "every neighbour, or only those behind the bounds that the timetable touches"
    )
    sorting: Literal["s1", "s2", "s3", "s4"] = option(
        "s4", "descending by s1 weight, s2 span, s3 weighted span, s4 mean improvement so far"
    )
    quality_factor: float = option(
        0.001, "move on at once when a neighbour saves more than this share of the slack", ge=0
    )
    subproblem: Literal["flow", "arc", "cycle", "fastest-lp"] = option(
        "flow", "solve neighbours by the flow kernel, an LP, or the LP that wins a short trial"
    )
