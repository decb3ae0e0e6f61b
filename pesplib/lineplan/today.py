"""Today's times as a timetable: the plan's own, or those in another copy of it."""

from pathlib import Path

import numpy as np

from pesplib.errors import InputError
from pesplib.lineplan.checks import check
from pesplib.lineplan.layout import Layout
from pesplib.lineplan.reading import read_plan


def require_today(path: Path, layout: Layout) -> np.ndarray:
    if layout.today is None:
        lacking = next(course for course in layout.courses if course.today is None)
        raise InputError(
            f"{path}: the line {lacking.title} has no times of today; fill in `today` and "
            "`today_back`, or name a solution file"
        )
    return layout.today


def today_in_copy(path: Path, layout: Layout) -> np.ndarray:
    """The times in the plan at `path`, for the events of `layout`."""
    check(plan := read_plan(path))
    plan.options.period = layout.period / layout.per_minute
    other = Layout(plan)
    today = require_today(path, other)
    place = {name: k for k, name in enumerate(other.labels()["name"])}
    names = layout.labels()["name"][: sum(course.events.size for course in layout.courses)]
    if sum(x.events.size for x in other.courses) != len(names) or set(names) - place.keys():
        raise InputError(
            f"{path} has other lines, stops or intervals than '{layout.plan.name}', so its times "
            "are no timetable for that; solve each plan, and compare their mean journeys"
        )
    times = np.zeros(layout.n_events, np.int64)
    own, rest = np.divmod(today[[place[x] for x in names]] * layout.per_minute, other.per_minute)
    if rest.any():
        raise InputError(f"{path} has finer times than '{layout.plan.name}'; give that a `step`")
    times[: len(names)] = own
    return times
