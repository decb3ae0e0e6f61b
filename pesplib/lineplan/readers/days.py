"""The days of the week that a title such as `Montag bis Freitag` names."""

import re

from pesplib.lineplan.readers.words import Words

_NAMES = [
    Words("monday mondays montag montags maandag lundi"),
    Words("tuesday tuesdays dienstag dienstags dinsdag mardi"),
    Words("wednesday wednesdays mittwoch mittwochs woensdag mercredi"),
    Words("thursday thursdays donnerstag donnerstags donderdag jeudi"),
    Words("friday fridays freitag freitags vrijdag vendredi"),
    Words("saturday saturdays samstag samstags samstage sonnabend zaterdag samedi samedis"),
    Words(
        "sunday sundays holiday holidays sonntag sonntags sonntage feiertag feiertags feiertage "
        "feiertagen zondag zondagen feestdag feestdagen dimanche dimanches fêtes fériés"
    ),
]
# These are parts of names too, so they count only in a range, or at a title's end.
_SHORT = [
    Words("mo mon ma lu lun"),
    Words("tu tue tues di mar"),
    Words("we wed mi wo me"),
    Words("th thu thur thurs do je jeu"),
    Words("fr fri vr ve ven"),
    Words("sa sat za sam"),
    Words("su sun so zo dim"),
]
_GROUPS = {
    range(5): Words("weekday weekdays werktag werktags werktage werkdag werkdagen semaine"),
    range(5, 7): Words("weekend weekends wochenende"),
    range(7): Words("daily täglich dagelijks quotidien"),
}
_RANGE = re.compile(r"(?i)(\w+)\.?(?:\s*[-–]\s*|\s+(?:to|through|bis|t/m|tot|au|à)\s+)(\w+)")


def days_in(text: str) -> set[int]:
    """Monday is 0, and a holiday counts as a Sunday. Empty if it names none."""
    found: set[int] = set()
    for first, last in _RANGE.findall(text):
        start, end = _day(first, short=True), _day(last, short=True)
        if start is not None and end is not None:
            found.update((start + k) % 7 for k in range((end - start) % 7 + 1))
    parts = re.findall(r"\w+", text)
    all_days = all(_day(part, short=True) is not None for part in parts)
    for part in parts:
        if (day := _day(part, short=all_days or part == parts[-1])) is not None:
            found.add(day)
        found.update(day for days, names in _GROUPS.items() if part in names for day in days)
    return found


def _day(word: str, short: bool) -> int | None:
    named = (k for k in range(7) if word in _NAMES[k] or short and word in _SHORT[k])
    return next(named, None)
