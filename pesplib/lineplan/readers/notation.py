"""Whether `6.15` and `615` are times of day or minutes. One cell cannot tell; a column can."""

import logging
import re
from collections.abc import Mapping

from pesplib.errors import InputError

log = logging.getLogger(__name__)

LAST_HOUR = 29  # timetables count on past midnight
EARLIEST = 400  # as hmm; a smaller number could be a minute of the period
_DOTTED = re.compile(r"(\d{1,2})[.,](\d+)")
_FRACTIONS = ("00", "17", "25", "33", "50")  # usual as decimals, so they prove no clock


def clock_times(
    cells: Mapping[str, str], *, minutes_likely: bool = False, consecutive: bool = False
) -> dict[str, str]:
    """Of these texts, each with its place, the ones that are times of day, spelled as h:mm.

    With `minutes_likely`, a cell counts as minutes wherever `pesp convert` could have written it
    for minutes. With `consecutive`, the cells are the times at one stop after the other.
    """
    return _dotted(cells, minutes_likely, consecutive) | _digits(cells, minutes_likely)


def _dotted(cells: Mapping[str, str], minutes_likely: bool, consecutive: bool) -> dict[str, str]:
    parts = {text: (match[1], match[2]) for text in cells if (match := _DOTTED.fullmatch(text))}
    clocks = {
        text: f"{hour}:{minute.ljust(2, '0')}"  # a spreadsheet drops the last 0 of 6.10
        for text, (hour, minute) in parts.items()
        if int(hour) <= LAST_HOUR and len(minute) <= 2 and minute[0] < "6"
    }
    proofs = [text for text in clocks if _proves_clock(*parts[text], minutes_likely)]
    decimals = [text for text in parts if text not in clocks]
    if proofs and decimals:
        raise InputError(
            f"{cells[decimals[0]]}: '{decimals[0]}' is no time of day, and '{proofs[0]}' in the "
            "same table looks like one; write times of day with a colon, or put (min) in the header"
        )
    if decimals or not clocks:
        return {}
    whole = [text for text in cells if re.fullmatch(r"\d{1,2}", text)]
    if not proofs and not (consecutive and _too_close_for_minutes([*clocks, *whole])):
        doubtful = [text for text in clocks if parts[text][1] not in ("5", "0", "00")]
        if doubtful and not consecutive and all(int(text) <= LAST_HOUR for text in whole):
            text = doubtful[0]
            log.warning(
                "%s: '%s' is read as minutes; if it is a time of day, write %s",
                *(cells[text], text, clocks[text]),
            )
        return {}
    hours = [int(parts[text][0]) for text in clocks]
    example = (proofs or list(clocks))[0]
    for text in whole:
        if min(hours) - 1 <= int(text) <= max(hours) + 1:  # a spreadsheet shows 7.00 as 7
            clocks[text] = f"{text}:00"
        elif 0 < int(text) <= LAST_HOUR:
            raise InputError(
                f"{cells[text]}: beside the time of day '{example}', '{text}' could be an hour or "
                f"a minute; write {text}:00 or :{int(text):02}"
            )
    log.info("%s: '%s' and its like are read as times of day", cells[example], example)
    return clocks


def _proves_clock(hour: str, minute: str, minutes_likely: bool) -> bool:
    if len(minute) != 2:
        return False
    if len(hour) == 2 and hour.startswith("0"):
        return True
    if minute in _FRACTIONS:
        return False
    # As a decimal, 6.15 is a whole number of seconds, which `convert` writes with colons.
    return not minutes_likely or int(minute) % 5 == 0


def _too_close_for_minutes(texts: list[str]) -> bool:
    """Whether most steps from one time to the next would take less than a minute."""
    values = sorted({float(text.replace(",", ".")) for text in texts})
    short = [b - a for a, b in zip(values, values[1:], strict=False) if b - a < 1]
    return values[-1] <= LAST_HOUR + 1 and 3 * len(short) >= 2 * (len(values) - 1) > 0


def _digits(cells: Mapping[str, str], minutes_likely: bool) -> dict[str, str]:
    numbers = [text for text in cells if re.fullmatch(r"\d{3,4}", text)]
    clocks = {
        text: f"{text[:-2]}:{text[-2:]}"
        for text in numbers
        if int(text[:-2]) <= LAST_HOUR and int(text[-2:]) < 60
    }
    proofs = [text for text in clocks if text.startswith("0") and len(text) == 4]
    others = [text for text in numbers if text not in clocks]
    if proofs and others:
        raise InputError(
            f"{cells[others[0]]}: '{others[0]}' is no time of day, as '{proofs[0]}' is; correct it"
        )
    if proofs:
        return clocks
    values = [int(text) for text in clocks]
    if not values or min(values) < EARLIEST and max(values) < 1000:
        return {}
    text = (others or numbers)[0]
    if others or minutes_likely:
        log.warning(
            "%s: '%s' and its like are read as minutes; write times of day with a colon",
            *(cells[text], text),
        )
        return {}
    log.warning(
        "%s: '%s' is read as %s, and so are its like; if they are minutes, put (min) in the header",
        *(cells[text], text, clocks[text]),
    )
    return clocks
