"""What each paper claims, as tests on the tables of our runs."""

from collections import Counter
from collections.abc import Callable
from itertools import pairwise
from typing import Any

from pesplib.reproduce.tasks import continued
from pesplib.reproduce.verdicts import (
    Claim,
    Comparison,
    Observation,
    PairedComparison,
    Row,
    Side,
    having,
)

Choice = Callable[[list[Row]], list[Row]]
LARGEST_FIRST_STEP = 67  # percent of the events; a pass that begins with more is hardly incremental


def _where(**wanted: Any) -> Choice:
    return lambda rows: having(rows, **wanted)


def _as_published(*columns: str, within: float = 0.0) -> Callable[[Row], bool | None]:
    def agrees(row: Row) -> bool | None:
        pairs = [(row[key], row[f"paper_{key}"]) for key in columns]
        if any(theirs is None for _, theirs in pairs):
            return None
        return all(x is not None and abs(x - y) <= within * abs(y) for x, y in pairs)

    return agrees


def _equally_long(rows: list[Row]) -> list[Row]:
    """By ascending share. The paper gave one share more time, and left out Odijk's bounds."""
    rows = [row for row in rows if row.get("odijk") != "no"]
    if not rows:
        return []
    usual = Counter(row["seconds"] for row in rows).most_common(1)[0][0]
    return sorted(having(rows, seconds=usual), key=lambda row: row["ignored_percent"])


def _half(upper: bool) -> Choice:
    def choose(rows: list[Row]) -> list[Row]:
        rows = _equally_long(rows)
        return rows[(len(rows) + 1) // 2 :] if upper else rows[: len(rows) // 2]

    return choose


def _middling(wanted: bool) -> Choice:
    return lambda rows: [
        row for row in _equally_long(rows) if (20 <= row["ignored_percent"] <= 30) == wanted
    ]


_ITERATIVE = (
    Side("iterative", _where(method="iterative")),
    Side("the control", _where(method="control")),
)
AGGREGATION: list[Claim] = [
    Comparison("The iterative method beats searching the original alone.", "runs", *_ITERATIVE),
    Comparison(
        "It beats mns alone by more than 5 %.",
        "runs",
        *_ITERATIVE,
        margin=5,
        paper_only="the control is not mns",
    ),
    Observation(
        "Solving an aggregate can make the timetable worse.",
        "runs",
        lambda row: None if row["rise_percent"] is None else row["rise_percent"] > 0,
        "runs of several rounds",
    ),
    Comparison(
        "The more is ignored, the smaller the gap on the aggregate.",
        "ratios",
        Side("the larger shares", _half(upper=True), "slack_gap_percent"),
        Side("the smaller ones", _half(upper=False), "slack_gap_percent"),
        points=True,
    ),
    Comparison(
        "The best timetable comes from ignoring 20 to 30 %.",
        "ratios",
        Side("the best of these", _middling(True), combine=min),
        Side("the best of the other shares", _middling(False), combine=min),
    ),
    Comparison(
        "The longer run without Odijk's bounds is better still.",
        "ratios",
        Side("that run", _where(odijk="no")),
        Side("those at 20 to 30 %", _middling(True)),
        paper_only="it has no MIP",
    ),
    Observation(
        "The instances have the sizes of Table 1.",
        "sizes",
        _as_published("events", "activities", "fixed", "other", "free"),
        "instances",
    ),
    Observation(
        "The steps leave as many activities as in Table 2, within 2 %.",
        "steps",
        _as_published("activities", within=0.02),
        "steps",
    ),
    Observation(
        "Three quarters of the free activities hold no more than a quarter of their weight.",
        "weights",
        lambda row: row["light_percent"] >= 75,
        "instances",
    ),
]


def _basis(text: str, winner: str, column: str, pick: Callable[..., float] = min) -> Observation:
    def wins(row: Row) -> bool | None:
        """It needs all three rivals: a basis that was not finished in time might have won."""
        figures = {own["basis"]: own[column] for own in row["bases"]}
        if winner not in figures or len(figures) < 4:
            return None
        return bool(figures[winner] == pick(figures.values()))

    return Observation(text, "bases", wins, "sets S")


def _scenarios(*kinds: str) -> Choice:
    """The runs of the scenarios that have a second round."""
    return lambda rows: [
        row
        for row in having(rows, method="merging")
        if continued(row["scenario"])
        and ("tension" if "-" in row["scenario"] else "offset") in kinds
    ]


def _nothing_better(row: Row) -> bool | None:
    """It takes a proof to show this, and one timetable to refute it."""
    improved = row["best_of_any_run"] < row["best_of_S"]
    return None if continued(row["scenario"]) or not (improved or row["solved"]) else not improved


def _overcome(row: Row) -> bool | None:
    """S must be a local optimum, and a better timetable must be known to exist."""
    if row["best_from_local_optima"] is None or row["best_known"] >= row["best_of_S"]:
        return None
    return bool(row["best_from_local_optima"] < row["best_of_S"])


MERGING: list[Claim] = [
    Observation(
        "Merging overcomes local optima: it improves on a set S in which the solver is stuck.",
        "sets",
        _overcome,
        "locally optimal sets S",
        paper_only="S is no local optimum of annealing",
    ),
    PairedComparison(
        "Its two rounds beat going on from S directly.",
        "runs",
        Side("merging", _scenarios("tension", "offset"), "kept_slack"),
        Side("the controls", _where(method="control"), "kept_slack"),
    ),
    PairedComparison(
        "Restricting tensions gives better timetables than restricting cycle offsets.",
        "runs",
        Side("tension scenarios", _scenarios("tension")),
        Side("offset scenarios", _scenarios("offset")),
        cases=("instance", "start"),
    ),
    Observation(
        "The scenarios with U = FIX can be solved to optimality.",
        "bounds",
        lambda row: None if continued(row["scenario"]) else row["solved"],
        "scenarios with U = FIX",
        excuse="on the others the time ran out",
    ),
    Observation(
        "They hold nothing better than the best of S.",
        "bounds",
        _nothing_better,
        "solved or improved scenarios",
        refutable=True,
    ),
    Observation(
        "The mean weighted span grows with U first and L second, from FIX over MED to ORIG.",
        "orders",
        lambda row: all(a <= b for a, b in pairwise(row["spans"])),
        "sets S",
    ),
    _basis("The minimum-c basis fixes the most offsets.", "min-spread", "fixed_percent", max),
    _basis("It has the least log width under ALL.", "min-spread", "all_log_width"),
    _basis("It has the least log width under PARTIAL.", "min-spread", "partial_log_width"),
    _basis("Fewest activities give the least Odijk width.", "min-activities", "odijk_log_width"),
]


def _by_start(text: str, table: str, method: Side, control: Side, warm: str) -> list[Claim]:
    """All seeds share the cold start, and each has a warm one of its own."""

    def of(side: Side, start: str) -> Side:
        return side._replace(choose=lambda rows: side.choose(having(rows, start=start)))

    return [
        Comparison(f"From a cold start, {text}", table, of(method, "cold"), of(control, "cold")),
        PairedComparison(warm, table, of(method, "warm"), of(control, "warm")),
    ]


def _setting(text: str, better: str, worse: str, column: str) -> list[Claim]:
    """`better` and `worse` are parts of a setting's name. All its other parts must be equal."""

    def side(own: str, other: str) -> Side:
        def choose(rows: list[Row]) -> list[Row]:
            parts = [set(row["setting"].split("-")) for row in rows]
            return [
                row
                for row, x in zip(rows, parts, strict=True)
                if own in x and (x - {own}) | {other} in parts
            ]

        return Side(f"`{own}`", choose, column)

    warm = f"From a warm start, {text}"
    return _by_start(text, "complete", side(better, worse), side(worse, better), warm)


TNS: list[Claim] = [
    *_by_start(
        "adding tns beats the same solver without it.",
        "runs",
        Side("the mean over tns's settings", _where(method="both")),
        Side("the control", _where(method="control")),
        warm="From a warm start too: tns leaves that solver's local optima.",
    ),
    Comparison(
        "tns's share of the improvement is larger from a warm start.",
        "complete",
        Side("warm", _where(start="warm"), "share_percent"),
        Side("cold", _where(start="cold"), "share_percent"),
        higher=True,
        points=True,
    ),
    Comparison(
        "From a cold start, tns's share grows after the first tenth of the time.",
        "complete",
        Side("the later share", _where(start="cold"), "late_share_percent"),
        Side("the share overall", _where(start="cold"), "share_percent"),
        higher=True,
        points=True,
    ),
    *_setting("`side` is ahead of `all` after a tenth of the time.", "side", "all", "early_slack"),
    *_setting("the quality factor 0.001 beats 1 in the end.", "q0.001", "q1", "weighted_slack"),
]


def _lines_beat_stations(text: str, full_opt: str) -> Comparison:
    """Each with its best bunch size, as in the paper's Table 2."""

    def side(by: str) -> Side:
        def choose(rows: list[Row]) -> list[Row]:
            own = having(rows, by=by, full_opt=full_opt)
            return [row for row in own if row.get("first_step_percent", 0) <= LARGEST_FIRST_STEP]

        return Side(f"the best bunch of {by}", choose, combine=min)

    return Comparison(text, "runs", side("lines"), side("stations"))


def _bunch(pick: Callable[..., int]) -> Choice:
    """By lines, since a few stations already bring in most of the network."""

    def choose(rows: list[Row]) -> list[Row]:
        series = [having(rows, by="lines", full_opt=full) for full in ("yes", "no")]
        series = [own for own in series if len({row["bunch"] for row in own}) > 1]
        return [x for own in series for x in having(own, bunch=pick(x["bunch"] for x in own))]

    return choose


INCREMENTAL: list[Claim] = [
    Comparison(
        "Adding lines step by step is competitive: it beats its solver on the whole instance.",
        "runs",
        Side("lines with full_opt", _where(by="lines", full_opt="yes")),
        Side("the control", _where(method="control")),
    ),
    Comparison(
        "full_opt gives the better timetable.",
        "runs",
        Side("with it", _where(full_opt="yes")),
        Side("without", _where(full_opt="no")),
    ),
    _lines_beat_stations("Without full_opt, adding lines beats adding stations.", "no"),
    _lines_beat_stations("With full_opt too, as on 13 of the paper's 16 instances.", "yes"),
    Comparison(
        "Larger bunches tend to do better.",
        "runs",
        Side("the largest bunch of lines", _bunch(max)),
        Side("the smallest", _bunch(min)),
    ),
]

GEOMETRY: list[Claim] = [
    Observation(
        "The examples have the printed counts and measures.",
        "values",
        _as_published("value"),
        "values",
    ),
    Observation(
        "mns can have local optima where tns has none but the global one (Example 3.26).",
        "searches",
        lambda row: row["mns_traps"] > 0 and row["tns_local_optima"] == 0,
        "instances of the example's size",
    ),
    Observation(
        "The tiles' volumes sum to the zonotope's.",
        "examples",
        lambda row: abs(row["tile_volume"] - row["volume"]) <= 1e-9 * row["volume"],
        "examples",
    ),
    Observation(
        "There are as many lattice points as polytropes.",
        "examples",
        lambda row: row["lattice points"] == row["polytropes"],
        "examples",
    ),
    Observation(
        "The chain of inequalities of Theorem 4.32.",
        "examples",
        lambda row: all(a <= b + 1e-9 for a, b in pairwise(row["chain"])),
        "examples",
    ),
]

CLAIMS = {
    "aggregation": AGGREGATION,
    "merging": MERGING,
    "geometry": GEOMETRY,
    "tns": TNS,
    "incremental": INCREMENTAL,
}
