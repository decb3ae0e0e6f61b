"""Times and names as a feed spells them."""

import re
from collections import Counter

from pesplib.lineplan.cells import as_read

BLANK = -1  # for a time that is not given
MAX_AMOUNT = 1e6  # seconds or metres, of a transfer or a pathway
_CLOCK = re.compile(r"([0-9]{1,3}):([0-5][0-9])(?::([0-5][0-9]))?")


def seconds(text: str) -> int:
    """A time of the service day, which may pass 24:00:00, or `BLANK`."""
    if not text:
        return BLANK
    if not (match := _CLOCK.fullmatch(text)):
        raise ValueError(text)
    return int(match[1]) * 3600 + int(match[2]) * 60 + int(match[3] or 0)


def given_seconds(text: str) -> int:
    """A time that may not be blank."""
    if not text:
        raise ValueError(text)
    return seconds(text)


def clock(time: int) -> str:
    return f"{time // 3600:02}:{time // 60 % 60:02}:{time % 60:02}"


def labelled(names: list[str], ids: list[str]) -> list[str]:
    """Distinct names that a table gives back as they are: with the id, where a name is shared."""
    names = [as_read(name or own) for name, own in zip(names, ids, strict=True)]
    often = Counter(names)
    labels = [
        x if often[x] == 1 and x else as_read(f"{x} ({own})")
        for x, own in zip(names, ids, strict=True)
    ]
    often = Counter(labels)
    return [x if often[x] == 1 else f"{x} #{k + 1}" for k, x in enumerate(labels)]


def positive(text: str) -> int:
    if (number := int(text)) <= 0:
        raise ValueError(text)
    return number


def amount(text: str) -> float:
    """A duration or a length; 0 if it is blank."""
    if not 0 <= (number := float(text or 0)) < MAX_AMOUNT:
        raise ValueError(text)
    return number


def degrees(text: str) -> float:
    """NaN if it is blank."""
    return float(text or "nan")
