"""A timetable of the plan as the file's own times, and the times of another copy of the file."""

import copy
import itertools
from typing import NamedTuple

import numpy as np

from pesplib.errors import InputError
from pesplib.lineplan.layout import Course, Layout
from pesplib.netzgrafik.document import Document, Entry, plain
from pesplib.netzgrafik.graphic import Graphic
from pesplib.netzgrafik.legs import HOUR, Leg
from pesplib.netzgrafik.metadata import Frequency
from pesplib.netzgrafik.trains import Train


class Move(NamedTuple):
    """Out and back: how many seconds later each leg runs, and the times that result."""

    shifts: list[np.ndarray]
    frequency: Frequency
    times: list[np.ndarray]


def unwritable(graphic: Graphic, layout: Layout, times: np.ndarray) -> list[str]:
    """A message for each train whose times the file cannot state."""
    return [_cannot(train) for train in graphic.trains if _move(train, layout, times) is None]


def retimed(graphic: Graphic, layout: Layout, times: np.ndarray) -> Document:
    """A copy of the file in which only the times and the hours of the moved trains differ."""
    document = copy.deepcopy(graphic.document)
    root = Entry(document, graphic.source)
    sections, trainruns = root.by_id("trainrunSections", ""), root.by_id("trainruns", "")
    for train in graphic.trains:
        move = _move(train, layout, times)
        if move is None:
            raise InputError(_cannot(train))
        if move.frequency != train.frequencies[0]:
            trainruns[train.trainrun.id()].values["frequencyId"] = move.frequency.id
        elif not any((shifts % HOUR).any() for shifts in move.shifts):
            continue
        for legs, shifts, clock in zip(
            (train.out, train.back), move.shifts, move.times, strict=True
        ):
            for leg, shift, ends in zip(legs, shifts.tolist(), clock.tolist(), strict=True):
                _shift(sections[leg.section.id()], leg, shift, ends)
    return document


def times_of(other: Graphic, graphic: Graphic, layout: Layout) -> np.ndarray:
    """The times in another copy of the file, as a timetable of the plan of `graphic`."""
    theirs = {leg.first_port: (train, way) for train in other.trains for way, leg in _starts(train)}
    times = np.zeros(layout.n_events, dtype=np.int64)
    for train in graphic.trains:
        for legs, course in zip(train.ways, layout.of_line[train.name], strict=True):
            twin, way = theirs.pop(legs[0].first_port, (None, 0))
            if not twin or twin.every != train.every or _route(twin.ways[way]) != _route(legs):
                raise _other_trains(other, graphic, train)
            own, rest = np.divmod(twin.today[way].ravel() * layout.per_minute, 60)
            if rest.any():
                raise InputError(
                    f"{twin.trainrun.place}: its times are finer than any in {graphic.source}; "
                    "round them, or name this file as the instance"
                )
            times[course.events] = course.starts[:, None] + own
    if theirs:
        raise _other_trains(other, graphic, next(iter(theirs.values()))[0])
    return times % layout.period


def _starts(train: Train) -> list[tuple[int, Leg]]:
    return [(way, legs[0]) for way, legs in enumerate(train.ways)]


def _route(legs: list[Leg]) -> list[object]:
    return [(leg.first_port, leg.end.entry.id(), leg.passes) for leg in legs]


def _other_trains(other: Graphic, graphic: Graphic, train: Train) -> InputError:
    return InputError(
        f"{other.source} differs from {graphic.source} in the route, stops or interval of the "
        f"train '{train.name}', so its times are no timetable for that; compare their mean "
        "journeys, which `pesp verify FILE FILE` gives"
    )


def _cannot(train: Train) -> str:
    return (
        f"{train.trainrun.place}: the editor cannot show these times of the train '{train.name}' "
        "with its locks, its symmetry and the hours that its frequency offers"
    )


def _move(train: Train, layout: Layout, times: np.ndarray) -> Move | None:
    """The file shows one trip of each direction. This takes the pair that is nearest to today's.

    The pair must keep the sums of symmetric sections, and if it can the locked minutes, and the
    editor's clock must give it the right hours.
    """
    courses = layout.of_line[train.name]
    wanted = [_seconds(course, layout, times) for course in courses]
    options = [_trips(train, way, own) for way, own in enumerate(wanted)]
    if train.one_way:
        pairs = [[out, -(out * train.symmetric)[::-1]] for out in options[0]]
    else:
        pairs = [list(pair) for pair in itertools.product(*options)]
    locked = [np.array([leg.locked for leg in legs]) for legs in (train.out, train.back)]

    def cost(pair: list[np.ndarray]) -> tuple[int, int]:
        moved_locks = sum(
            np.count_nonzero(x[held] % HOUR) for x, held in zip(pair, locked, strict=True)
        )
        return int(moved_locks), sum(int(np.abs(x).sum()) for x in pair)

    keeps_locks = any(stop.lock or stop.lock_back for stop in courses[0].stops)
    for shifts in sorted(pairs, key=cost):
        if ((shifts[0] + shifts[1][::-1]) % HOUR)[train.symmetric].any():
            continue
        if keeps_locks and cost(shifts)[0]:
            break
        departures = [now[:, 0] + shift for now, shift in zip(train.today, shifts, strict=True)]
        for frequency in train.frequencies:
            shown = train.clock(departures, frequency)
            if all(_same_trips(train, x, y) for x, y in zip(shown, wanted, strict=False)):
                return Move(shifts, frequency, shown)
    return None


def _seconds(course: Course, layout: Layout, times: np.ndarray) -> np.ndarray:
    """Each leg's departure and arrival on the first trip."""
    own = times[course.events[0, 0]] + course.elapsed(times, layout.period)
    return (own * 60 // layout.per_minute).reshape(-1, 2)


def _trips(train: Train, way: int, wanted: np.ndarray) -> list[np.ndarray]:
    """For each trip that starts within half an hour of today's, the shifts of its legs."""
    shifts = wanted[:, 0] - train.today[way][:, 0]
    half = max(HOUR, train.every) // 2
    first = (shifts[0] + half) % train.every - half
    return [shifts - shifts[0] + start for start in range(first, half, train.every)]


def _same_trips(train: Train, shown: np.ndarray, wanted: np.ndarray) -> bool:
    difference = shown - wanted
    return bool(difference[0, 0] % train.every == 0 and (difference == difference[0, 0]).all())


def _shift(section: Entry, leg: Leg, shift: int, clock: list[int]) -> None:
    for key, running in zip(leg.time_keys, clock, strict=True):
        time = section.child(key)
        if shift % HOUR:
            time.values["time"] = plain(plain(time.number("time") + shift / 60) % 60)
        if "consecutiveTime" in time.values:
            time.values["consecutiveTime"] = plain(running / 60)
