"""The lines whose times differ from today's, and `max_changes`, which limits their number."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pesplib.lineplan.activities import located
from pesplib.lineplan.checks import refuse
from pesplib.lineplan.layout import Course, Layout
from pesplib.lineplan.tracks import listed


class Gain(NamedTuple):
    """Lines connect with each other, so the gains of several do not add up to the whole."""

    line: str
    alone: float  # if only this line had moved
    in_company: float  # what would be lost if only this line had stayed


def moved_lines(layout: Layout, times: np.ndarray) -> list[str]:
    """A line has moved if any of its arrivals or departures has, in either direction."""
    return [
        name
        for name, courses in layout.of_line.items()
        if any(_has_moved(course, times) for course in courses)
    ]


def own_gains(
    layout: Layout, times: np.ndarray, measure: Callable[[np.ndarray], float]
) -> list[Gain]:
    """For each line that has moved, the largest first. The mixed times may break rules."""
    today = layout.today
    assert today is not None
    before, after, gains = measure(today), measure(times), []
    for name in moved_lines(layout, times):
        own = np.zeros(len(times), dtype=bool)
        for course in layout.of_line[name]:
            own[course.events] = True
        alone, others = (measure(np.where(x, times, today)) for x in (own, ~own))
        gains.append(Gain(name, before - alone, others - after))
    return sorted(gains, key=lambda gain: -gain.in_company)


def check_max_changes(layout: Layout) -> None:
    options = layout.plan.options
    lacking = [course for course in layout.courses if course.today is None]
    if options.max_changes is not None and lacking:
        refuse(
            lacking[0].line,
            f"the line {lacking[0].title} has no times of today, so `max_changes` cannot tell "
            "whether it moves; fill in `today` and `today_back`",
        )


def limit_in_words(layout: Layout) -> str:
    most = layout.plan.options.max_changes
    lines = "1 line differs" if most == 1 else f"{most} lines differ"
    return located(layout.plan.options, f"at most {lines} from today")


def excess(layout: Layout, times: np.ndarray) -> list[str]:
    most = layout.plan.options.max_changes
    if most is None or len(moved := moved_lines(layout, times)) <= most:
        return []
    return [f"{limit_in_words(layout)}, and this moves {len(moved)}: {listed(moved)}"]


def _has_moved(course: Course, times: np.ndarray) -> bool:
    if course.today is None:
        return False
    return bool(((times[course.events[0]] - course.today) % course.every).any())
