"""What the paper on tropical neighbourhood search claims."""

from pesplib.reproduce.claims.choices import Choice, where
from pesplib.reproduce.verdicts import (
    Claim,
    Comparison,
    PairedComparison,
    Row,
    Side,
    having,
)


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


def _gaining(start: str, column: str) -> Choice:
    """A run that gains nothing has no share."""
    return lambda rows: [row for row in having(rows, start=start) if row[column] is not None]


TNS: list[Claim] = [
    *_by_start(
        "adding tns beats the same solver without it.",
        "runs",
        Side("the mean over tns's settings", where(method="both")),
        Side("the control", where(method="control")),
        warm="From a warm start too: tns leaves that solver's local optima.",
    ),
    Comparison(
        "tns's share of the improvement is larger from a warm start.",
        "complete",
        Side("warm", _gaining("warm", "share_percent"), "share_percent"),
        Side("cold", _gaining("cold", "share_percent"), "share_percent"),
        higher=True,
        points=True,
        caveat="a gain counts for the method that is first, though mns might have made it too",
    ),
    Comparison(
        "From a cold start, tns's share grows after the first tenth of the time.",
        "complete",
        Side("the later share", _gaining("cold", "late_share_percent"), "late_share_percent"),
        Side("the share overall", _gaining("cold", "late_share_percent"), "share_percent"),
        higher=True,
        points=True,
    ),
    *_setting("`side` is ahead of `all` after a tenth of the time.", "side", "all", "early_slack"),
    *_setting("the quality factor 0.001 beats 1 in the end.", "q0.001", "q1", "weighted_slack"),
]
