"""The values in a plan's cells, as people write them and as they are written back."""

import re
from collections.abc import Mapping
from dataclasses import Field
from typing import Any, TypeVar

from pesplib.errors import InputError
from pesplib.lineplan.plan import Row
from pesplib.model import columns, values
from pesplib.tables import decoding

R = TypeVar("R", bound=Row)

LONGEST = 7 * 24 * 60  # minutes
_YES, _NO = {"yes", "y", "true", "x", "1"}, {"no", "n", "false", "0"}
_DECIMAL = re.compile(
    r"([+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d+)?) ?(|min|mins|minutes|m|'|s|sec|h)"
)
_MINUTES = {"s": 1 / 60, "sec": 1 / 60, "h": 60.0}
_COLONS = re.compile(r"(?:(\d{1,3}):)?(\d{1,4}):([0-5]\d(?:[.,]\d+)?)")


def columns_of(kind: type[Row]) -> list[Field[Any]]:
    return [item for item in kind.__dataclass_fields__.values() if item.metadata]


def header_of(item: Field[Any]) -> str:
    return str(item.metadata["headers"][0])


def names_of(*kinds: type[Row]) -> dict[str, str]:
    """The columns' headers, as `tables` looks for them."""
    return {
        header_of(item): " ".join(map(columns.column_key, item.metadata["headers"]))
        for kind in kinds
        for item in columns_of(kind)
    }


def new_row(kind: type[R], cells: Mapping[str, Any], place: str) -> R:
    """From cells by their headers: text, or Python's numbers, truth values and None."""
    found = {}
    for item in columns_of(kind):
        if (value := value_of(item, cells.get(header_of(item)), place)) is not None:
            found[item.name] = value
        elif item.metadata["needed"]:
            raise InputError(f"{place}: `{header_of(item)}` is missing; fill it in")
    return kind(place=place, **found)


def value_of(item: Field[Any], cell: Any, place: str) -> Any:
    try:
        return None if cell is None else parsed(item.metadata["kind"], cell)
    except ValueError as fault:
        raise InputError(f"{place}: in `{header_of(item)}`, '{str(cell)[:40]}' {fault}") from None


def cells_of(row: Row) -> dict[str, Any]:
    """The way back, without the values that a blank cell stands for."""
    return {
        header_of(item): _spelled(item.metadata["kind"], value)
        for item in columns_of(type(row))
        if (value := getattr(row, item.name)) != item.default or item.metadata["needed"]
    }


def as_read(name: str) -> str:
    """A name as it comes back from any table."""
    text = re.sub(r"[\s\x00-\x1f]+", " ", decoding.tidy(name)).strip()
    return text if text.startswith("+") else str(columns.as_id(text))


def parsed(kind: str, cell: Any) -> Any:
    """None for a blank cell."""
    if kind == "name":
        return as_read(str(cell)) or None
    if kind == "offsets" and isinstance(cell, list | tuple):
        cell = " ".join(map(str, cell))
    if values.is_blank(text := str(cell).strip().lstrip("'").lower()):
        return None
    if kind == "flag":
        if text not in _YES | _NO:
            raise ValueError("is neither yes nor no; write one of them")
        return text in _YES
    if kind == "offsets":
        return tuple(_minutes(part) for part in re.split(r"\s*;\s*|,?\s+", text))
    if kind in ("minutes", "clock"):
        return _minutes(text, clock=kind == "clock")
    match = _DECIMAL.fullmatch(text)
    if not match or match[2] or not abs(number := float(match[1].replace(",", "."))) < 1e15:
        raise ValueError("is not a number; write a plain number there")
    if kind != "number" and number < 0 or kind == "count" and not number.is_integer():
        raise ValueError(f"must be a {'whole ' * (kind == 'count')}number from 0 up; correct it")
    return int(number) if kind == "count" else number


def _minutes(text: str, clock: bool = False) -> float:
    """Two parts are m:ss in a duration, and h:mm in a time of day."""
    if match := _COLONS.fullmatch(text):
        parts = [float(part.replace(",", ".")) for part in match.groups() if part]
        parts += [0.0] * (clock and len(parts) == 2)
        minutes = sum(part * 60.0 ** (k - 1) for k, part in enumerate(reversed(parts)))
    elif match := _DECIMAL.fullmatch(re.sub("^(xx)?:", "", text) if clock else text):
        minutes = float(match[1].replace(",", ".")) * _MINUTES.get(match[2], 1.0)
    else:
        raise ValueError(
            f"is not a time; write minutes, like 12, 2.5 or {'10:12' if clock else '2:30'}"
        )
    if not 0 <= minutes <= LONGEST:
        raise ValueError(f"is not between 0 and {LONGEST} minutes; correct it")
    return minutes


def _spelled(kind: str, value: Any) -> Any:
    if kind == "flag":
        return "yes" if value else "no"
    if kind == "offsets":
        return " ".join(str(_spelled("minutes", offset)) for offset in value)
    if kind not in ("minutes", "clock"):
        return value
    seconds = round(60 * value)
    if float(value).is_integer():
        return int(value)
    if seconds % 15 == 0 or abs(60 * value - seconds) > 1e-6:
        return float(value)
    minutes = f"{seconds // 3600}:{seconds // 60 % 60:02}" if kind == "clock" else seconds // 60
    return f"{minutes}:{seconds % 60:02}"
