"""What the claims share: ways to choose runs, and to compare a row with the paper."""

from collections.abc import Callable
from typing import Any

from pesplib.reproduce.verdicts import (
    Row,
    having,
)

Choice = Callable[[list[Row]], list[Row]]


def where(**wanted: Any) -> Choice:
    return lambda rows: having(rows, **wanted)


def as_published(*columns: str, within: float = 0.0) -> Callable[[Row], bool | None]:
    def agrees(row: Row) -> bool | None:
        pairs = [(row[key], row[f"paper_{key}"]) for key in columns]
        if any(theirs is None for _, theirs in pairs):
            return None
        return all(x is not None and abs(x - y) <= within * abs(y) for x, y in pairs)

    return agrees
