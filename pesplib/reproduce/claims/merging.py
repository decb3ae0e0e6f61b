"""What the report on timetable merging claims."""

from collections.abc import Callable
from itertools import pairwise

from pesplib.reproduce.claims.choices import Choice, where
from pesplib.reproduce.tasks import continued
from pesplib.reproduce.verdicts import (
    Claim,
    Observation,
    PairedComparison,
    Row,
    Side,
    having,
)


def _basis(text: str, winner: str, column: str, pick: Callable[..., float] = min) -> Observation:
    def wins(row: Row) -> bool | None:
        """It needs all three rivals: a basis that was not finished in time might have won."""
        figures = {own["basis"]: own[column] for own in row["bases"]}
        if winner not in figures or len(figures) < 4:
            return None
        return bool(figures[winner] == pick(figures.values()))

    return Observation(text, "bases", wins, "sets S")


def _scenarios(kind: str) -> Choice:
    """The runs of the scenarios that have a second round."""
    return lambda rows: [
        row
        for row in having(rows, method="merging")
        if continued(row["scenario"])
        and ("tension" if "-" in row["scenario"] else "offset") == kind
    ]


def _nothing_better(row: Row) -> bool | None:
    """It takes a proof to show this, and one timetable to refute it."""
    improved = row["best_of_any_run"] < row["best_of_S"]
    return None if continued(row["scenario"]) or not (improved or row["solved"]) else not improved


def _overcome(row: Row) -> bool | None:
    """S must be a local optimum for the controls too, and a better timetable must be known."""
    if row["best_from_local_optima"] is None or row["best_known"] >= row["best_of_S"]:
        return None
    if row["best_control"] is not None and row["best_control"] < row["best_of_S"]:
        return None
    if row["best_from_local_optima"] < row["best_of_S"]:
        return True
    return False if row["second_rounds"] else None  # it never got going, which refutes nothing


MERGING: list[Claim] = [
    Observation(
        "Merging overcomes local optima: it improves on a set S in which the solver is stuck.",
        "sets",
        _overcome,
        "locally optimal sets S",
        paper_only="S is no local optimum of annealing",
        left_out="for the reasons under “What became of each S”",
    ),
    PairedComparison(
        "Its two rounds beat going on from S directly.",
        "runs",
        # A run that ends after round 1 has had only part of its control's time.
        Side("runs with both rounds", where(method="merging", continued=True), "kept_slack"),
        Side("the controls", where(method="control"), "kept_slack"),
        caveat="the paper has no such control",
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
