"""Single trips: which of them are alike, and at what interval they run."""

import itertools
import logging
from collections import Counter, defaultdict
from dataclasses import dataclass, replace

from pesplib.errors import InputError
from pesplib.lineplan.plan import Line, Stop

log = logging.getLogger(__name__)

HOUR, DAY = 3600, 24 * 3600  # this file counts in seconds, so that times compare exactly
MOST_OFFSETS = 12  # uneven trips within one interval


@dataclass
class Trip:
    line: Line  # with this trip's stops and times; `every` is 0 unless it is stated
    hourly: bool  # whether its times are minutes past any hour
    place: str
    block: str = ""  # where the part of a printed timetable begins that it stands in
    starts_with_hour: bool = True

    @property
    def start(self) -> int:
        return round(60 * next(x.today for x in self.line.stops if x.today is not None))

    @property
    def route(self) -> tuple[str, ...]:
        return tuple(stop.station for stop in self.line.stops if _timed(stop))

    @property
    def steps(self) -> tuple[tuple[float | None, float], ...]:
        return tuple((stop.run, stop.dwell or 0) for stop in self.line.stops if _timed(stop))

    def later(self, seconds: int) -> "Trip":
        return replace(self, line=moved(self.line, seconds))

    @property
    def clock(self) -> str:
        """Of its start."""
        text = f"{self.start // HOUR}:{self.start // 60 % 60:02}"
        return text.removeprefix("0") if self.hourly else text

    def __str__(self) -> str:
        return f"the {self.clock} from '{self.route[0]}'"


def _timed(stop: Stop) -> bool:
    return stop.stop or stop.run is not None


def directions_of(trips: list[Trip]) -> list[Line]:
    """A one-way line for each set of trips with the same stops and running times."""
    by_route: dict[tuple[str, ...], list[Trip]] = defaultdict(list)
    for trip in trips:
        by_route[trip.route].append(trip)
    found, left_out = [], []
    _repeat_single_trips(list(by_route.values()))
    for own in by_route.values():
        kinds: dict[object, list[Trip]] = defaultdict(list)
        for trip in own:
            kinds[trip.steps].append(trip)
        _warn_of_two_blocks(own)
        apart = [_regular(kind) for kind in kinds.values()]
        together = _regular(own)
        if _alternate(list(kinds.values())) and all(x and not x[1] for x in apart):
            found += [x[0] for x in apart if x]
        elif together:
            found.append(together[0])
            _warn_of_other_hours(own, together[1], together[0])
            _warn_of_other_times([x for x in own if x not in together[1]], together[0])
        else:
            left_out += own
    longest = max(by_route.values(), key=len)
    if not found or len(longest) > 2 and all(trip in left_out for trip in longest):
        raise _irregular(longest)
    if left_out:
        log.warning(
            "%s: %s keeps no interval with the other trips of '%s', and is left out%s",
            *(left_out[0].place, left_out[0], trips[0].line.name),
            "".join(f"; so is {trip}" for trip in left_out[1:]),
        )
    return found


def _repeat_single_trips(by_route: list[list[Trip]]) -> None:
    """Where just one interval of a line is given, a trip within it that has other stops recurs."""
    spans = [sorted(x.start for x in own) for own in by_route if len(own) == 2]
    for trip in [own[0] for own in by_route if len(own) == 1]:
        around = [last - first for first, last in spans if first < trip.start < last]
        if around and not trip.hourly and not trip.line.every:
            trip.line.every = max(around) / 60
            log.warning(
                "%s: %s is the only trip of '%s' with its stops; it is taken to run every %g "
                "minutes, as those around it do",
                *(trip.place, trip, trip.line.name, trip.line.every),
            )


def _alternate(kinds: list[list[Trip]]) -> bool:
    """Whether these kinds of trips run side by side, and not one after the other in the day."""
    if len(kinds) == 1 or all(x.hourly or x.line.every for kind in kinds for x in kind):
        return True
    starts = [[trip.start for trip in kind] for kind in kinds]
    return max(map(min, starts)) < min(map(max, starts))


def _regular(trips: list[Trip]) -> tuple[Line, list[Trip]] | None:
    """The line that most of the trips keep to, and those that do not."""
    starts = sorted({trip.start for trip in trips})
    stated = {round(60 * trip.line.every) for trip in trips} - {0}
    if len(stated) > 1:
        raise InputError(f"{trips[0].place}: trips like {trips[0]} state two intervals; keep one")
    if stated or all(trip.hourly for trip in trips):
        cycle = min(stated, default=HOUR)
        once = sorted({starts[0] + (start - starts[0]) % cycle for start in starts})
        starts = [start + k * cycle for k in range(3) for start in once]
    else:
        starts = _through_midnight(starts)
    if not (pattern := _longest_pattern(starts)):
        return None
    first, last, every, offsets = pattern
    kept = [trip for trip in trips if (trip.start - first) % DAY <= last - first]
    kept = trips if stated else kept
    usual = Counter(trip.steps for trip in kept).most_common(1)[0][0]
    model = next(trip for trip in kept if trip.steps == usual)
    line = replace(
        moved(model.line, first - model.start),
        every=every / 60,
        offsets=tuple(x / 60 for x in offsets) if len(offsets) > 1 else (),
        one_way=True,
    )
    return line, [trip for trip in trips if trip not in kept]


def _through_midnight(starts: list[int]) -> list[int]:
    """The day begins after its longest pause."""
    pauses = [(b - a) % DAY for a, b in zip([starts[-1], *starts], starts, strict=False)]
    k = pauses.index(max(pauses))
    return sorted({*starts[k:], *(start + DAY for start in starts[:k])})


def _longest_pattern(starts: list[int]) -> tuple[int, int, int, tuple[int, ...]] | None:
    """The first and last start, interval and offsets of the longest stretch that repeats.

    It must hold more than half of the trips, and three if there are so many.
    """
    gaps = [b - a for a, b in zip(starts, starts[1:], strict=False)]
    best, longest = None, max(len(starts) // 2, min(len(starts) - 1, 2))
    for count in range(1, min(len(gaps), MOST_OFFSETS) + 1):
        first = 0
        while first + count <= len(gaps):
            end = first + count
            while end < len(gaps) and gaps[end] == gaps[end - count]:
                end += 1
            every, trips = sum(gaps[first : first + count]), end - first + 1
            repeats = count == 1 or end - first >= 2 * count or HOUR % every == 0
            if repeats and trips > longest:
                offsets = tuple(start - starts[first] for start in starts[first : first + count])
                best, longest = (starts[first], starts[end], every, offsets), trips
            first = end - count + 1
    return best


def moved(line: Line, seconds: int) -> Line:
    """With today's times so much later."""
    stops = [
        replace(x, today=None if x.today is None else round(60 * x.today + seconds) % DAY / 60)
        for x in line.stops
    ]
    return replace(line, stops=stops)


def _warn_of_other_hours(trips: list[Trip], others: list[Trip], line: Line) -> None:
    if others:
        kept = sorted((trip for trip in trips if trip not in others), key=lambda trip: trip.start)
        log.warning(
            "%s: %s keeps no interval with the other trips of '%s'%s. The line is taken to run "
            "every %g minutes, as it does from %s to %s",
            *(others[0].place, others[0], line.name),
            f", nor do {len(others) - 1} more" if len(others) > 1 else "",
            *(line.every, kept[0].clock, kept[-1].clock),
        )


def _warn_of_two_blocks(trips: list[Trip]) -> None:
    """Two parts with the same stops and hours may be for different days."""
    by_block: dict[str, list[int]] = defaultdict(list)
    for trip in trips:
        by_block[trip.block].append(trip.start)
    for (_, one), (place, other) in itertools.combinations(by_block.items(), 2):
        if min(one) < max(other) and min(other) < max(one) and set(one) != set(other):
            log.warning(
                "%s: these trips of '%s' are added to those before them, which have the same stops "
                "and hours; if they are for other days, remove them",
                *(place, trips[0].line.name),
            )
            return


def _warn_of_other_times(trips: list[Trip], line: Line) -> None:
    usual = Trip(line, False, "").steps
    if others := [trip for trip in trips if trip.steps != usual]:
        k = next(k for k, step in enumerate(others[0].steps) if step != usual[k])
        stop = [stop for stop in others[0].line.stops if _timed(stop)][k]
        log.warning(
            "%s: %s takes another time to or at '%s' than most trips of '%s', whose times are "
            "used for %s",
            *(stop.place, others[0], stop.station, line.name),
            f"all {len(others)} that differ" if len(others) > 1 else "it",
        )


def _irregular(trips: list[Trip]) -> InputError:
    name, starts = trips[0].line.name, sorted({trip.start for trip in trips})
    if len(starts) == 1:
        return InputError(
            f"{trips[0].place}: {trips[0]} is the only such trip of '{name}', so it shows no "
            "interval; add the next trip, or `every` with the minutes"
        )
    gaps = [b - a for a, b in zip(starts, starts[1:], strict=False)]
    odd = next(start for start, gap in zip(starts[1:], gaps, strict=True) if gap != gaps[0])
    trip = next(trip for trip in trips if trip.start == odd)
    listed = ", ".join(f"{gap / 60:g}" for gap in gaps[:12])
    return InputError(
        f"{trip.place}: with {trip}, the trips of '{name}' are {listed} minutes apart, which is "
        "no interval; correct the time, or keep only the trips of the regular hours"
    )
