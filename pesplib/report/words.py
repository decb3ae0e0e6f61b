"""Phrases that the page and the terminal share."""

import calendar
import datetime
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from pesplib.report.markup import number

FEW_DAYS = 3  # kinds of day that fit side by side


def percent(share: float) -> str:
    return f"{100 * share:.1f} %"


def counted(count: int, noun: str) -> str:
    return f"{number(count)} {noun}" if count == 1 else f"{number(count)} {noun}s"


def change(before: float, after: float) -> str:
    if abs(after - before) <= 1e-9 * abs(before):
        return "unchanged"
    if not before:
        return "more"
    share = abs(after / before - 1)
    return f"{100 * share:.{1 if share >= 0.01 else 2}f} % {'less' if after < before else 'more'}"


def precision(before: float, after: float) -> Callable[[float], str]:
    """One decimal, or two where the difference needs them."""
    return ("{:.1f}" if abs(after - before) >= 0.1 else "{:.2f}").format


def transfer_parts(row: Mapping[str, Any]) -> tuple[str, str, str]:
    """Where, from what and to what."""
    if "station" not in row:
        return "", row["from_event"], row["to_event"]
    feeder, onward = (_line(row[key]) for key in ("from_line", "to_line"))
    return (
        " → ".join(dict.fromkeys((row["station"], row["to_station"]))),
        f"{feeder} from {row['coming_from']}",
        f"{onward} to {row['towards']}",
    )


def _line(name: str) -> str:
    return f"line {name}" if name.isdecimal() else name


def transfer(row: Mapping[str, Any]) -> str:
    place, feeder, onward = transfer_parts(row)
    return f"{feeder} onto {onward}" + (f", at {row['station']}" if place else "")


def part_of_day(name: str) -> str:
    """From its key in the summary."""
    named = {"window": "the chosen hours", "outside the window": "all other hours"}
    return named.get(name, f"{name} h")


def main_days(dates: Sequence[str]) -> list[int]:
    """The positions of the first date, and of the first weekday, Saturday and Sunday among them.

    Of a few dates, all are taken.
    """
    if len(dates) <= FEW_DAYS:
        return list(range(len(dates)))
    first: dict[int, int] = {}
    for k, date in enumerate(dates):
        weekday = datetime.date.fromisoformat(date).weekday()
        first.setdefault(max(weekday, calendar.FRIDAY), k)
    return [0, *(k for _, k in sorted(first.items()) if k)]
