"""What new times cost where the mean journey does not look."""

from typing import NamedTuple

import numpy as np

from pesplib.lineplan.layout import Layout
from pesplib.netzgrafik.document import Document, Entry
from pesplib.netzgrafik.graphic import Graphic


class Dwell(NamedTuple):
    """In minutes."""

    train: str
    towards: str
    station: str
    before: float
    after: float


def shortened_stops(layout: Layout, times: np.ndarray) -> list[Dwell]:
    """Those that lose most come first."""
    found = []
    for course in layout.courses:
        assert course.today is not None
        before = np.diff(course.today)[1::2] / layout.per_minute
        after = np.diff(course.elapsed(times, layout.period))[1::2] / layout.per_minute
        for k in np.flatnonzero(after < before).tolist():
            names = course.line.name, course.stations[-1], course.stations[k + 1]
            found.append(Dwell(*names, before=float(before[k]), after=float(after[k])))
    return sorted(found, key=lambda dwell: dwell.after - dwell.before)


def trains_moved(layout: Layout, times: np.ndarray) -> int:
    moved = (x for x in layout.courses if ((times[x.events[0]] - x.today) % x.every).any())
    return len({course.line.name for course in moved})


def locked_times(graphic: Graphic) -> list[tuple[Entry, str]]:
    """Each locked arrival and departure, as its section and its key there."""
    legs = (leg for train in graphic.trains for leg in train.out + train.back)
    times = ((leg.section, key) for leg in legs for key in leg.time_keys)
    return [(section, key) for section, key in times if section.child(key).flag("lock")]


def locks_moved(graphic: Graphic, retimed: Document) -> int:
    sections = Entry(retimed, graphic.source).by_id("trainrunSections", "section")
    return sum(
        section.values[key]["time"] != sections[section.id()].values[key]["time"]
        for section, key in locked_times(graphic)
    )
