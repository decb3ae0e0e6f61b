"""The metadata of a Netzgrafik that is drawn from a plan: categories and frequencies."""

import re
from typing import Any

from pesplib.lineplan.layout import Layout
from pesplib.lineplan.plan import Line
from pesplib.netzgrafik import metadata
from pesplib.netzgrafik.document import plain
from pesplib.netzgrafik.legs import HOUR, seconds

# The editor's categories by short name, with the class of their dwells. The last is for all others.
CATEGORIES = {
    "EC": ("International", "HaltezeitIPV"),
    "IC": ("InterCity", "HaltezeitA"),
    "IR": ("InterRegio", "HaltezeitB"),
    "RE": ("RegioExpress", "HaltezeitC"),
    "S": ("Regional and suburban", "HaltezeitD"),
    "GEX": ("Express freight", "HaltezeitUncategorized"),
    "G": ("Freight", "HaltezeitUncategorized"),
    "": ("Line", "HaltezeitD"),
}
LINE_PATTERNS = (15, 20, 30, 60, 120)  # the intervals that the editor has a stroke for
_NAMED = re.compile(rf"({'|'.join(filter(None, CATEGORIES))})(?: +|(?=\d)|$)(.*)")


def category_and_name(line: Line) -> tuple[str, str]:
    """The editor writes the category before the name, so `IC 5` is the train 5 of `IC`."""
    named = _NAMED.fullmatch(line.name)
    return (named[1], named[2]) if named else ("", line.name)


class Legend:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._frequencies = [(seconds(x.every), seconds(x.offset)) for x in metadata.FREQUENCIES]

    def frequency_id(self, every: int, offset: int) -> int:
        """A new interval gets an entry for each hour in which it may start."""
        if (every, offset) not in self._frequencies:
            self._frequencies += [(every, hour) for hour in range(0, every, HOUR)]
        return self._frequencies.index((every, offset))

    def metadata(self) -> dict[str, Any]:
        always = {
            "id": 0,
            "order": 0,
            "shortName": "7/24",
            "name": "all day",
            "dayTimeInterval": [],
            "weekday": [1, 2, 3, 4, 5, 6, 7],
            "linePatternRef": "7/24",
        }
        penalty = plain(self._layout.plan.options.change_penalty)
        return {
            "trainrunCategories": [self._category(k, x) for k, x in enumerate(CATEGORIES)],
            "trainrunFrequencies": [_frequency(k, *x) for k, x in enumerate(self._frequencies)],
            "trainrunTimeCategories": [always],
            "netzgrafikColors": [],
            "analyticsSettings": {"originDestinationSettings": {"connectionPenalty": penalty}},
        }

    def _category(self, number: int, short_name: str) -> dict[str, Any]:
        """Where its lines differ in a least time, the shortest holds."""
        layout, (name, dwell_class) = self._layout, CATEGORIES[short_name]
        courses = [x for x in layout.courses if category_and_name(x.line)[0] == short_name]
        turns = [x.turn / layout.per_minute for x in courses if not x.line.one_way]
        usual = metadata.FREIGHT_HEADWAY if short_name in metadata.FREIGHT else metadata.HEADWAY
        headways = [x.line.section_headway for x in courses if x.line.section_headway is not None]
        clearances = [x.line.clearance for x in courses if x.line.clearance is not None]
        return {
            "id": number,
            "order": number,
            "shortName": short_name,
            "name": name,
            "colorRef": short_name or "S",
            "fachCategory": dwell_class,
            "minimalTurnaroundTime": plain(min(turns, default=metadata.TURN)),
            "nodeHeadwayStop": plain(min(clearances, default=usual)),
            "nodeHeadwayNonStop": plain(usual),
            "sectionHeadway": plain(min(headways, default=usual)),
        }


def _frequency(number: int, every: int, offset: int) -> dict[str, Any]:
    minutes = plain(every / 60)
    return {
        "id": number,
        "order": 0,
        "frequency": minutes,
        "offset": offset // 60,
        "shortName": f"{minutes:g}" + "+" * (offset // HOUR),
        "name": f"every {minutes:g} minutes" + (f", from {offset // HOUR}:00" if offset else ""),
        "linePatternRef": str(min(LINE_PATTERNS, key=lambda pattern: abs(pattern - minutes))),
    }
