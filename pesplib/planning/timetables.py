"""The two timetables of a comparison, from whatever a user may name."""

from pathlib import Path

import numpy as np

from pesplib.errors import InputError
from pesplib.gtfs.archive import is_feed
from pesplib.gtfs.retimed import read_retimed
from pesplib.gtfs.service_day import service_day_of
from pesplib.io.timetables import read_solution
from pesplib.lineplan.checks import check
from pesplib.lineplan.layout import Layout
from pesplib.lineplan.network import network_of
from pesplib.lineplan.reading import read_plan
from pesplib.lineplan.sheets import is_plan
from pesplib.model.instance import Instance
from pesplib.model.verdict import GivenTimetable

TODAY = "today"
IN_FOLDER = ("solution.parquet", "Timetable.csv")  # of a run, and of TimPassLib


def read_pair(
    instance: Instance, source: Path, before: str, after: str
) -> list[GivenTimetable | None]:
    """None stands for today's timetable. `source` is the instance's own path."""
    pair, network = (
        [_read(instance, source, name) for name in (before, after)],
        network_of(instance),
    )
    for k in (1, 0):
        given, other = pair[k], pair[1 - k]
        if given and given.durations is not None and instance.pins is None:
            # Durations tell no time of day, so as many events as possible stay where they are.
            beside = other.times if other else network and network.today
            turn = np.bincount((beside - given.times) % instance.period).argmax()
            pair[k] = GivenTimetable((given.times + turn) % instance.period, given.durations)
    return pair


def _read(instance: Instance, source: Path, name: str) -> GivenTimetable | None:
    path, network = Path(name), network_of(instance)
    if name.lower() == TODAY and not path.exists():
        path = source
    itself = path.exists() and path.samefile(source)
    if itself and network:
        _require_today(path, network.layout)
        return None
    if is_feed(path):
        if not (day := service_day_of(instance)):
            raise InputError(
                f"{path} is a GTFS feed, and '{instance.name}' belongs to none; name the original "
                "feed as the instance"
            )
        times = read_retimed(path, day)
        return None if times is None else GivenTimetable(times)
    for own in IN_FOLDER:
        if (path / own).is_file():
            return GivenTimetable(read_solution(path / own, instance).times)
    if itself:
        raise InputError(f"{source} holds no timetable of today; name a solution file instead")
    if network and is_plan(path):
        return _today_of(path, network.layout)
    if path.is_dir():
        raise InputError(f"{path} holds no {' or '.join(IN_FOLDER)}; name a solution file")
    return read_solution(path, instance)


def _today_of(path: Path, layout: Layout) -> GivenTimetable | None:
    """The times in another copy of the plan."""
    check(plan := read_plan(path))
    plan.options.period = layout.period / layout.per_minute
    other = Layout(plan)
    today = _require_today(path, other)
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
    return None if np.array_equal(times, layout.today) else GivenTimetable(times)  # type: ignore[arg-type]


def _require_today(path: Path, layout: Layout) -> np.ndarray:
    if layout.today is None:
        lacking = next(course for course in layout.courses if course.today is None)
        raise InputError(
            f"{path}: the line {lacking.title} has no times of today; fill in `today` and "
            "`today_back`, or name a solution file"
        )
    return layout.today
