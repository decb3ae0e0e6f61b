"""Columns of numbers from any source, checked cell by cell."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from pesplib import limits
from pesplib.errors import InputError, LimitError

Place = Callable[[int], str]  # where a row stands, for messages
NOISE = 1e-6  # what floating point leaves of clock arithmetic, or a MIP solver of an integer
QUOTED = 40  # characters of a user's text that a message repeats
_BLANKS = {"", "-", "--", "–", "na", "n/a", "nan", "<na>", "none", "null"}


def first_marked(marks: np.ndarray) -> int | None:
    """The position of the first True, if there is one."""
    return int(np.argmax(marks)) if np.any(marks) else None


def is_blank(value: Any) -> bool:
    """Whether this is how people, pandas or a database say that there is no value."""
    return str(value).strip().lower() in _BLANKS


def not_a_number(value: Any) -> str:
    """What is wrong with a value that should be a number, and the remedy."""
    text = str(value).strip()
    if is_blank(text):
        return f"is missing ({text}); fill it in" if text else "is missing; fill it in"
    if re.search(r"(?:^|\d):\d\d", text):
        return (
            f"'{text[:QUOTED]}' is a clock time or a date; write the number of time units instead"
        )
    if text.startswith("="):
        return f"'{text[:QUOTED]}' is a formula; write its value instead"
    return f"'{text[:QUOTED]}' is not a number; write a plain number there"


def numbers(values: Any, what: str, place: Place) -> np.ndarray:
    if getattr(getattr(values, "dtype", None), "kind", "") in ("m", "M"):
        raise InputError(f"the {what}s are dates or time spans; give numbers of time units")
    try:
        found = np.array(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        found = np.array([_number_or_nan(value) for value in values])
    if found.ndim != 1:
        raise InputError(f"the {what}s must be a flat list of numbers")
    if (row := first_marked(~np.isfinite(found))) is not None:
        raise InputError(f"{place(row)}: the {what} {not_a_number(list(values)[row])}")
    return found


def whole(values: Any, what: str, place: Place, most: int = limits.MAX_BOUND) -> np.ndarray:
    """Times as integers. Noise is removed, and anything more is refused."""
    found = numbers(values, what, place)
    nearest = np.rint(found)
    fractional = np.abs(found - nearest) > NOISE + np.spacing(np.abs(found))
    if (row := first_marked(fractional)) is not None:
        raise InputError(
            f"{place(row)}: the {what} {found[row]} is not a whole number of time units, and is "
            "never rounded; give all times and the period in a finer unit, such as seconds"
        )
    if (row := first_marked(np.abs(nearest) > most)) is not None:
        raise LimitError(f"{place(row)}: the {what} {found[row]:g} is beyond the limit of {most}")
    return nearest.astype(np.int64)


def _number_or_nan(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return np.nan
