"""What Goerigk and Liebchen claim."""

from collections import Counter

from pesplib.reproduce.claims.choices import Choice, as_published, where
from pesplib.reproduce.verdicts import (
    Claim,
    Comparison,
    Observation,
    Row,
    Side,
    having,
)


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
    Side("iterative", where(method="iterative")),
    Side("the control", where(method="control")),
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
        Side("that run", where(odijk="no")),
        Side("the best of those at 20 to 30 %", _middling(True), combine=min),
        paper_only="it has no MIP",
    ),
    Observation(
        "The instances have the sizes of Table 1.",
        "sizes",
        as_published("events", "activities", "fixed", "other", "free"),
        "instances",
    ),
    Observation(
        "The steps leave as many activities as in Table 2, within 2 %.",
        "steps",
        as_published("activities", within=0.02),
        "steps",
    ),
    Observation(
        "Three quarters of the free activities hold no more than a quarter of their weight.",
        "weights",
        lambda row: row["light_percent"] >= 75,
        "instances",
    ),
]
