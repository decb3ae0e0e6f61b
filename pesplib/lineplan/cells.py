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
LARGEST = 1e15  # a spreadsheet keeps no more digits
_YES = {"yes", "y", "true", "x", "1", "ja", "j", "wahr", "waar", "oui", "vrai"}
_NO = {"no", "n", "false", "0", "nein", "falsch", "nee", "onwaar", "non", "faux"}
_MINUTES_IN = {
    **dict.fromkeys(("", "m", "min", "mins", "minute", "minutes", "minuten", "'", "′", "’"), 1.0),
    **dict.fromkeys(("s", "sec", "sek", '"', "″"), 1 / 60),
    **dict.fromkeys(("h", "hour", "hours", "std", "uur"), 60.0),
}
_DECIMAL = re.compile(r"([+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d+)?) ?([^\d\s.]*)\.?")
_COLONS = re.compile(r"(?:(\d{1,3}):)?(\d{1,4}):([0-5]\d(?:[.,]\d+)?)")
_WITH_HOURS = re.compile(r"(\d{1,2}) ?[hu] ?([0-5]\d)")  # 6h15 and 6u15
_FOUR_DIGITS = re.compile(r"(0\d)([0-5]\d)")
_TIME_OF_DAY = re.compile(
    r"(?:\d{4}-\d\d-\d\d[ t])?(\d{1,2})[:.]([0-5]\d(?::[0-5]\d)?) ?(uhr|uur|u|h|[ap]\.?m\.?)?"
)
_ANY_HOUR = re.compile(r"^(?:(?:xx?|hh|\*+)[:.]|:)")  # as in xx:15


def columns_of(kind: type[Row]) -> list[Field[Any]]:
    return [item for item in kind.__dataclass_fields__.values() if item.metadata]


def header_of(item: Field[Any]) -> str:
    return str(item.metadata["headers"][0])


def names_of(*kinds: type[Row]) -> dict[str, str]:
    """Each column's own header, with all the English ones that it answers to."""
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


def is_flag(text: str) -> bool:
    return text.strip().lower() in _YES | _NO


def parsed(kind: str, cell: Any) -> Any:
    """None for a blank cell. A `ValueError` says what is wrong with it, and the remedy."""
    if kind == "name":
        return as_read(str(cell)) or None
    if kind == "offsets" and isinstance(cell, list | tuple):
        cell = " ".join(map(str, cell))
    text = str(cell).strip().lstrip("'").lower()
    if values.is_blank(text):
        return None
    if kind == "flag":
        if not is_flag(text):
            raise ValueError("is neither yes nor no; write one of them")
        return text in _YES
    if kind == "offsets":
        return tuple(_minutes(part, "2:30") for part in re.split(r"\s*;\s*|,?\s+", text))
    if kind == "minutes":
        return _minutes(text, "2:30")
    if kind == "clock":
        return _minutes(with_seconds(text) or _ANY_HOUR.sub("", text), "10:12")
    return _number(kind, text)


def with_seconds(text: str) -> str | None:
    """A time of day as h:mm:ss, if this one cell shows that it is one."""
    text = text.strip().lower()
    if match := _WITH_HOURS.fullmatch(text) or _FOUR_DIGITS.fullmatch(text):
        return f"{match[1]}:{match[2]}:00"
    if (match := _TIME_OF_DAY.fullmatch(text)) and (match[3] or ":" in text):
        hour, rest, ending = int(match[1]), match[2], match[3] or ""
        if ending.startswith(("a", "p")):
            hour = hour % 12 + (12 if ending.startswith("p") else 0)
        return f"{hour}:{rest}" if ":" in rest else f"{hour}:{rest}:00"
    if match := _COLONS.fullmatch(text):
        return text if match[1] else f"{text}:00"
    return None


def _number(kind: str, text: str) -> float:
    match = _DECIMAL.fullmatch(text)
    if not match or match[2] or not abs(number := float(match[1].replace(",", "."))) < LARGEST:
        raise ValueError("is not a number; write a plain number there")
    if kind == "count":
        if number < 0 or not number.is_integer():
            raise ValueError("must be a whole number from 0 up; correct it")
        return int(number)
    if kind == "amount" and number < 0:
        raise ValueError("must be a number from 0 up; correct it")
    return number


def _minutes(text: str, example: str) -> float:
    """Two parts with a colon are minutes and seconds."""
    if match := _COLONS.fullmatch(text):
        minutes = 60 * int(match[1] or 0) + int(match[2]) + float(match[3].replace(",", ".")) / 60
    elif match := _WITH_HOURS.fullmatch(text):
        minutes = 60.0 * int(match[1]) + int(match[2])
    elif (match := _DECIMAL.fullmatch(text)) and match[2] in _MINUTES_IN:
        minutes = float(match[1].replace(",", ".")) * _MINUTES_IN[match[2]]
    else:
        raise ValueError(f"is not a time; write minutes, like 12, 2.5 or {example}")
    if not 0 <= minutes <= LONGEST:
        raise ValueError(f"is not between 0 and {LONGEST} minutes; correct it")
    return minutes


def _spelled(kind: str, value: Any) -> Any:
    if kind == "flag":
        return "yes" if value else "no"
    if kind == "offsets":
        return " ".join(str(_spelled("minutes", offset)) for offset in value)
    if kind == "minutes":
        return _spelled_duration(value)
    return _spelled_clock(value) if kind == "clock" else value


def _spelled_duration(minutes: float) -> int | float | str:
    seconds = round(60 * minutes)
    if float(minutes).is_integer():
        return int(minutes)
    if seconds % 15 == 0 or abs(60 * minutes - seconds) > values.NOISE:
        return float(minutes)
    return f"{seconds // 60}:{seconds % 60:02}"


def _spelled_clock(minutes: float) -> int | float | str:
    """So that it cannot be taken for 6.25 or 615 o'clock."""
    seconds = round(60 * minutes)
    if abs(60 * minutes - seconds) > values.NOISE:
        return f"{float(minutes)} min"
    if minutes < 60 and seconds % 30 == 0:
        return int(minutes) if seconds % 60 == 0 else float(minutes)
    clock = f"{seconds // 3600}:{seconds // 60 % 60:02}"
    return f"{clock}:{seconds % 60:02}" if seconds % 60 else clock
