"""Units of time in headers. Times are never converted, so all must be in one unit."""

import re
import unicodedata
from collections.abc import Iterable

from pesplib.errors import InputError

_WORDS = {
    word: unit
    for unit, words in {
        "ms": "ms millisecond milliseconds",
        "s": "s sec secs second seconds sek sekunde sekunden seconde seconden secondes",
        "min": "m min mins minute minutes minuten",
        "h": "h hr hrs hour hours std stunden uur uren heures",
    }.items()
    for word in words.split()
}
PER_MINUTE = {"ms": 60_000, "s": 60, "min": 1}
SUFFIX = re.compile(rf"(?i)(?<=[^\W_])[\s_/,:-]+(?:in[\s_]+)?({'|'.join(_WORDS)})\.?\s*$")


def unit_of(header: object) -> str | None:
    """The unit in `lower (s)`, `lower [1/10 min]`, `lower_s` or `lower in seconds`."""
    text = unicodedata.normalize("NFKC", str(header)).casefold()
    for inside in re.findall(r"[(\[](.*?)[)\]]", text):
        if found := [_WORDS[word] for word in re.findall("[a-z]+", inside) if word in _WORDS]:
            return inside.strip() if re.search("[0-9]|tenth|half", inside) else found[-1]
    return _WORDS[suffix[1]] if (suffix := SUFFIX.search(text)) else None


def common_unit(headers: Iterable[object], source: str) -> str | None:
    """The one unit that these headers name, if any does."""
    named = {unit: header for header in headers if (unit := unit_of(header))}
    if len(named) > 1:
        both = " and ".join(f"'{header}' is in {unit}" for unit, header in named.items())
        raise InputError(f"{source}: {both}; give all times and the period in one unit")
    return next(iter(named), None)


def clock_time(time: float, per_minute: int) -> str:
    """As h:mm, with the seconds if there are any. The hours run on past a day."""
    minutes, seconds = divmod(round(60 * time / per_minute), 60)
    text = f"{minutes // 60}:{minutes % 60:02}"
    return f"{text}:{seconds:02}" if seconds else text
