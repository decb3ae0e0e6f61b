"""What the paper on incremental heuristics claims."""

from collections.abc import Callable

from pesplib.reproduce.claims.choices import Choice, where
from pesplib.reproduce.verdicts import (
    Claim,
    Comparison,
    Row,
    Side,
    having,
)

LARGEST_FIRST_STEP = 67  # percent of the events; a pass that begins with more is hardly incremental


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


def _largest_with_full_opt(rows: list[Row]) -> list[Row]:
    """The paper's claim is about its best setting, which is mostly a large bunch of lines.

    A mean over all bunches would be another claim, and the best of them would beat one control by
    chance.
    """
    own = having(rows, by="lines", full_opt="yes")
    return having(own, bunch=max((row["bunch"] for row in own), default=None))


INCREMENTAL: list[Claim] = [
    Comparison(
        "Adding lines step by step is competitive: it beats its solver on the whole instance.",
        "runs",
        Side("the largest bunch of lines with full_opt", _largest_with_full_opt),
        Side("the control", where(method="control")),
    ),
    Comparison(
        "full_opt gives the better timetable.",
        "runs",
        Side("with it", where(full_opt="yes")),
        Side("without", where(full_opt="no")),
    ),
    _lines_beat_stations("Without full_opt, adding lines beats adding stations.", "no"),
    _lines_beat_stations("With full_opt too, as on 13 of the paper's 16 instances.", "yes"),
    Comparison(
        "Larger bunches tend to do better. (Here they also get longer steps, in the same total.)",
        "runs",
        Side("the largest bunch of lines", _bunch(max)),
        Side("the smallest", _bunch(min)),
    ),
]
