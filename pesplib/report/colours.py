"""One colour for each line, for the whole page."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from pesplib.model.trips import natural

COLOURS = 14  # the classes c0, c1, ... of page.css


def line_colours(calls: Iterable[tuple[str, str]]) -> dict[str, int]:
    """From pairs of a line and a station. Lines that meet differ, as long as colours last."""
    stations: dict[str, set[str]] = defaultdict(set)
    for line, station in calls:
        stations[line].add(station)
    seen_at: dict[str, Counter[int]] = defaultdict(Counter)
    used: Counter[int] = Counter()
    colours = {}
    for line in sorted(stations, key=lambda name: (natural(name), name)):
        met = sum((seen_at[station] for station in stations[line]), Counter[int]())
        colours[line] = colour = min((met[k], used[k], k) for k in range(COLOURS))[-1]
        used[colour] += 1
        for station in stations[line]:
            seen_at[station][colour] += 1
    return colours
