"""What one cell of a printed timetable can hold."""

import re

from pesplib.lineplan import cells
from pesplib.lineplan.readers import words
from pesplib.model import values
from pesplib.tables.cells import text_in

_NUMBER = re.compile(r"(?i)(?:(?:xx?|hh|\*+)[:.]|:)?\d{1,4}(?:[.,]\d{1,2})?|\d{1,2}[:.]\d\d\S*")
_SURE_TIME = re.compile(r"(?i)\d{1,2}[.,]\d\d|(?:(?:xx?|hh|\*+)[:.]|:)\d\d")
_NO_CALL = re.compile(r"[-–—.…·_ ]*")
_BOTH_TIMES = re.compile(r"(?<=\w)(?:\s*[/–-]\s*|\s+)(?=\d\d?[:.hu]\d\d|\d{2,4}$)")
_FILLER = re.compile(
    r"(?i)\b(?:every|alle|elke|iedere|toutes les) (\d+) ?(?:min|'|$)|\b(\d+)[- ]?min\w*\.?[- ]takt"
)
_HOURLY = re.compile(r"(?i)\b(?:hourly|every hour|stündlich|elk uur|ieder uur|toutes les heures)\b")
_LETTERS = {"a": "arrival", "d": "departure", "v": "departure"}


def times_in(text: str) -> list[str]:
    """No time, one, or the arrival and the departure, as in `6:30/6:32`."""
    if _NO_CALL.fullmatch(text) or values.is_blank(text) or is_passing(text):
        return []
    text = without_mark(text)[0].strip("()")
    return [text] if cells.with_seconds(text) else _BOTH_TIMES.split(text, maxsplit=1)


def is_passing(text: str) -> bool:
    return text in (*words.PASSING_MARKS, "I", "l") or text in words.PASSES


def is_passing_time(text: str) -> bool:
    return text.startswith("(") and text.endswith(")")


def is_time(text: str) -> bool:
    found = times_in(text)
    return bool(found) and all(cells.with_seconds(x) or _NUMBER.fullmatch(x) for x in found)


def is_sure_time(text: str) -> bool:
    """Whether it could not be a train's number or a platform."""
    return any(cells.with_seconds(x) or _SURE_TIME.fullmatch(x) for x in times_in(text))


def mark_of(text: str) -> str:
    """`arrival` or `departure` for a word such as `arr`, `ab` or `V`."""
    if text in words.ARRIVES:
        return "arrival"
    return "departure" if text in words.LEAVES else _LETTERS.get(words.folded(text), "")


def without_mark(text: str, letters: bool = False) -> tuple[str, str]:
    """`Bdorf` and `arrival` for `Bdorf (an)`. Only with `letters` is the A of `Gate A` a mark."""
    bracketed = re.fullmatch(r"(.+?) ?\(([^\W\d]+)\.?\)", text)
    if match := bracketed or re.fullmatch(r"(.+?)[\s,:-]+([^\W\d]+)\.?", text):
        rest, word = match.groups()
        if mark_of(word) and (letters or len(word) > 1):
            return rest, mark_of(word)
    match = re.fullmatch(r"([a-z]{2,3})\.?\s+([^a-z].*)", text)
    return (match[2], mark_of(match[1])) if match and mark_of(match[1]) else (text, "")


def interval_in(text: str) -> str:
    """The minutes in a phrase such as `then every 30 minutes`."""
    if match := _FILLER.search(text):
        return match[1] or match[2]
    return "60" if _HOURLY.search(text) else ""


def is_label(text: str) -> bool:
    """Whether it heads a row or column that has no times."""
    kinds = (words.STATION, words.LINE, words.TRIP, words.EVERY, words.PLATFORM, words.ASIDE)
    bare = without_unit(text)
    return is_onward(bare) or any(x in kind for x in (bare, *bare.split("/")) for kind in kinds)


def is_aside(label: str) -> bool:
    """Whether such a row says nothing about a trip's name, and may stand among the stops."""
    kinds = (words.PLATFORM, words.ASIDE, words.EVERY)
    return any(label in kind for kind in kinds) or is_onward(label)


def is_onward(label: str) -> bool:
    """Whether the row has the times of other trips, as `Anschluss S1` does."""
    return label.partition(" ")[0] in words.CONNECTION


def without_unit(label: str) -> str:
    return re.sub(r"\(.*?\)|\[.*?\]", "", label).strip() or label


def tidy(text: str) -> str:
    """Numbers stay as they are typed, since 7.00 is not 7 here."""
    text = " ".join(text.split())
    return text if re.fullmatch(r"[\d.,]+", text) else text_in(text)
