"""The ways in which books print a time: with a space, or with a footnote's sign at it."""

import re
from collections.abc import Sequence

_SPACED = re.compile(r"(\d{1,2}) ([0-5]\d)")
_SIGN = r"[a-gi-tv-z*+#†‡§°•◆■●▲◊]"  # h and u part hours from minutes
_SIGNED = re.compile(rf"({_SIGN})? ?(\d{{1,2}}[:.]\d\d|[0-2]\d[0-5]\d)(½)? ?({_SIGN})?")
_SIGN_INSIDE = re.compile(rf"([0-2]\d)({_SIGN})([0-5]\d)")
_FULL_HOUR = re.compile(r"(\d{1,2}) ?[hu]")
LAST_HOUR = 29
LONGEST_DWELL = 20  # minutes, for which `30 32` may be an arrival and a departure


def plain_times(rows: Sequence[list[str]]) -> list[str]:
    """Respell such cells in place as h:mm. Returns the footnotes' signs."""
    spaced = _spaced_are_hours(rows)
    by_half_day = any(re.fullmatch(r"\d{1,2}:\d\d ?p", text) for row in rows for text in row)
    signs: dict[str, None] = {}
    for row in rows:
        for k, text in enumerate(row):
            if spaced and (match := _SPACED.fullmatch(text)):
                row[k] = f"{match[1]}:{match[2]}"
            elif match := _FULL_HOUR.fullmatch(text):
                row[k] = f"{match[1]}:00"
            elif match := _SIGN_INSIDE.fullmatch(text):
                row[k], signs[match[2]] = f"{match[1]}:{match[3]}", None
            elif by_half_day and re.fullmatch(r"\d{1,2}:\d\d ?[ap]", text):
                row[k] = f"{text}m"
            elif (match := _SIGNED.fullmatch(text)) and match[2] != text:
                digits = re.sub(r"\D", "", match[2])
                row[k] = f"{digits[:-2]}:{digits[-2:]}" + (":30" if match[3] else "")
                signs |= dict.fromkeys(filter(None, (match[1], match[4])))
    return [sign for sign in signs if sign not in "ad"]  # those only say arrival and departure


def _spaced_are_hours(rows: Sequence[list[str]]) -> bool:
    """Whether `6 12` is twelve past six, and not an arrival at :06 and a departure at :12."""
    found = {
        (i, j): (match[1], int(match[2]))
        for i, row in enumerate(rows)
        for j, text in enumerate(row)
        if (match := _SPACED.fullmatch(text))
    }
    if any(int(first) > LAST_HOUR for first, _ in found.values()):
        return False
    for (i, j), (first, second) in found.items():
        below, beside = found.get((i + 1, j)), found.get((i, j + 1))
        if len(first) == 1 or (second - int(first)) % 60 > LONGEST_DWELL:
            return True
        if below and below[0] == first or beside and (beside[0] == first) != (beside[1] == second):
            return True
    return False
