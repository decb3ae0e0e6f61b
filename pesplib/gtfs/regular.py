"""The regular service of a day and window: the trips that repeat, and their period."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pesplib.errors import InputError
from pesplib.gtfs import days
from pesplib.gtfs.feed import Feed, Runs
from pesplib.gtfs.values import clock, seconds
from pesplib.settings.feed import FeedSettings

HOUR = 3600
START = "10:00"  # between the peaks, where service is most regular
SHORTEST_PERIOD, LONGEST_PERIOD = 40 * 60, 3 * HOUR
COMMON_INTERVALS = 3  # whose multiples are tried as the period
ENOUGH = 0.6  # with this share, only whole hours are tried
WORTH = 0.1  # the share of trips that a later candidate for the period must add


class Pattern(NamedTuple):
    """The regular trips of one group along the same stops."""

    group: int
    trip: int  # one whose times stand for all
    starts: list[int]  # within one period
    trips: list[int]  # that leave then


@dataclass
class Service:
    date: int
    begin: int
    period: int
    groups: list[str]  # the trips of a group share one shift
    group: np.ndarray  # by trip
    course: np.ndarray  # by trip: a number for its group, stops and rules for boarding
    patterns: list[Pattern]
    irregular: Runs
    share: float  # of the window's trips that are regular
    trips: int  # in the window


def chosen_date(feed: Feed, settings: FeedSettings) -> int:
    """The one that the settings name, or else a typical weekday."""
    if not settings.date:
        trips = np.bincount(feed.service[feed.runs.trip], minlength=feed.service.max() + 1)
        return feed.calendar.typical(trips)
    date = days.given_date(settings.date)
    feed.calendar.require_service(date)
    return date


def regular_service(feed: Feed, settings: FeedSettings, minutes: float | None) -> Service:
    """`minutes` is the period, if the user has chosen one. It may find no pattern."""
    date, window = chosen_date(feed, settings), 60 * settings.window
    try:
        begin = seconds(settings.start or START)
    except ValueError:
        raise InputError(f"'{settings.start}' is not a time of day; write it like 10:00") from None
    groups, group = _groups(feed, settings)
    course = _courses(feed, group)
    runs = feed.runs_on(date, (-1, 0, 1))
    # Whether a run is regular shows within a few periods of it.
    near = np.abs(feed.begins(runs) - begin) <= window + 3 * max(
        LONGEST_PERIOD, 60 * (minutes or 0)
    )
    runs = runs.where(near & ~feed.flexible[runs.trip])
    runs = runs.where(np.lexsort((feed.begins(runs), course[runs.trip])))
    starts = feed.begins(runs)
    beats = _Beats(course[runs.trip], starts, settings)
    inside = (starts >= begin) & (starts < begin + window)
    period = round(60 * minutes) if minutes else beats.period(inside)
    regular = beats.regular(period)
    share = float(regular[inside].mean()) if inside.any() else 0.0

    members = defaultdict(list)
    for k in np.flatnonzero(regular & (starts >= begin) & (starts < begin + max(window, period))):
        members[beats.course[k]].append(k)
    patterns = []
    for number, own in members.items():
        # A line that sets in late in the window has its first period partly after that.
        first = starts[own[0]]
        span = (starts >= first) & (starts < first + period - beats.tolerance)
        leaving = np.flatnonzero(span & regular & (beats.course == number)).tolist() or own[:1]
        trips = {int(starts[k]): int(runs.trip[k]) for k in leaving}
        trip = _usual(feed, runs.trip[own].tolist())
        patterns.append(Pattern(int(group[trip]), trip, list(trips), list(trips.values())))
    return Service(
        date=date,
        begin=begin,
        period=period,
        groups=groups,
        group=group,
        course=course,
        patterns=patterns,
        irregular=runs.where(inside & ~regular),
        share=share,
        trips=int(inside.sum()),
    )


def require_regular(feed: Feed, settings: FeedSettings, service: Service) -> None:
    """Refuse a service of which a line plan would show too little."""
    when = (
        f"on {days.spelled(service.date)} in the {settings.window} minutes from "
        f"{clock(service.begin)[:-3]}"
    )
    if not service.trips:
        raise InputError(
            f"{feed.path}: no trip starts {when}, so there is no regular service; choose another "
            "--date or --from"
        )
    if not service.share or service.share < settings.least_regular:
        raise InputError(
            f"{feed.path}: there is no regular service {when}: {service.share:.0%} of its "
            f"{service.trips} trips repeat after {service.period / 60:g} minutes; try another "
            "--date, --from or --period, or solve the feed itself, which needs none"
        )


class _Beats:
    """Runs in order of course and start."""

    def __init__(self, course: np.ndarray, starts: np.ndarray, settings: FeedSettings) -> None:
        self.course, self.keys = course, (course << 24) + starts
        self.tolerance = round(60 * settings.tolerance)

    def regular(self, period: int, exactly: bool = False) -> np.ndarray:
        """Marks the runs that are one of three a period apart, or of two exactly an hour apart."""
        far_back, back, on, far_on = (
            self._twin(k * period, 0 if exactly else self.tolerance) for k in (-2, -1, 1, 2)
        )
        marks = back & (far_back | on) | on & far_on
        return marks | self._twin(-HOUR, 0) | self._twin(HOUR, 0) if period == HOUR else marks

    def period(self, inside: np.ndarray) -> int:
        """An hour, unless another period makes far more of the marked runs regular."""
        if not inside.any():
            return HOUR
        period, share = HOUR, self.regular(HOUR)[inside].mean()
        for candidate in self._candidates(inside):
            odd = candidate % HOUR > 0
            if odd and share >= ENOUGH:
                break
            # On a dense line, some trip is nearly any period later; so an odd one must fit exactly.
            if self.regular(candidate, exactly=odd)[inside].mean() > share + WORTH:
                period, share = candidate, self.regular(candidate)[inside].mean()
        return period

    def _candidates(self, inside: np.ndarray) -> list[int]:
        """Two hours first, then multiples of the most common intervals."""
        gaps = np.diff(self.keys)[inside[:-1]]
        common = Counter(gaps[(gaps > 0) & (gaps <= LONGEST_PERIOD)].tolist()).most_common(
            COMMON_INTERVALS
        )
        others = {k for gap, _ in common for k in range(gap, LONGEST_PERIOD + 1, gap)}
        return [2 * HOUR, *sorted(k for k in others if k >= SHORTEST_PERIOD and k % 60 == 0)]

    def _twin(self, later: int, tolerance: int) -> np.ndarray:
        low = np.searchsorted(self.keys, self.keys + later - tolerance)
        return np.searchsorted(self.keys, self.keys + later + tolerance, "right") > low


def _groups(feed: Feed, settings: FeedSettings) -> tuple[list[str], np.ndarray]:
    apart = settings.together == "direction"
    keys = [
        (r, way if apart else "")
        for r, way in zip(feed.route.tolist(), feed.direction, strict=True)
    ]
    number = {key: k for k, key in enumerate(sorted(set(keys)))}
    names = [
        f"{feed.route_names[route]} direction {way}" if way else feed.route_names[route]
        for route, way in number
    ]
    return names, np.array([number[key] for key in keys])


def _courses(feed: Feed, group: np.ndarray) -> np.ndarray:
    calls, numbers = feed.stop * 4 + feed.board * 2 + feed.alight, dict[tuple[int, bytes], int]()
    ends = zip(group.tolist(), feed.first.tolist(), feed.first[1:].tolist(), strict=False)
    return np.array(
        [numbers.setdefault((g, calls[a:b].tobytes()), len(numbers)) for g, a, b in ends]
    )


def _usual(feed: Feed, trips: list[int]) -> int:
    """A trip with the most common running times."""

    def profile(trip: int) -> bytes:
        calls = slice(feed.first[trip], feed.first[trip + 1])
        times = np.append(feed.arrival[calls][1:], feed.departure[calls][:-1])
        return (times - feed.departure[calls][0]).tobytes()

    profiles = [profile(trip) for trip in trips]
    return trips[profiles.index(Counter(profiles).most_common(1)[0][0])]
