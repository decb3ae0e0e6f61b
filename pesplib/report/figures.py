"""How a figure of the summary is shown: as a card at the top, and in the table of what changed."""

from collections.abc import Callable
from typing import NamedTuple

from pesplib.report.markup import number

two_decimals = "{:.2f}".format


class Figure(NamedTuple):
    """`key` is the summary's; the same with `_before` is the value that it is compared with."""

    label: str
    key: str
    spell: Callable[[float], str] = number
    main: bool = False  # its card also gives the change in per cent
    optional: bool = False  # left out where it is zero
    inset: bool = False  # a part of the figure above it
    share: bool = False  # more is better, and it changes by percentage points


def whole(value: float) -> str:
    return number(round(value))


def gap(share: float) -> str:
    return f"{100 * share:.2f} %"
