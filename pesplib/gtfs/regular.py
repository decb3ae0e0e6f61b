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
LONGEST_PERIOD = 3 * HOUR
ENOUGH = 0.6  # with this share, only whole hours are tried
WORTH = 0.1  # the share of trips that a later candidate for the period must add


class Pattern(NamedTuple):
    """The regular trips of one group along the same stops."""

    group: int
    trip: int  # one whose times stand for all
    starts: list[int]  # within one period
    runs: int  # in the window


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
    share: float


def regular_service(feed: Feed, settings: FeedSettings, minutes: float | None) -> Service:
    """`minutes` is the period, if the user has chosen one."""
    if settings.date:
        feed.calendar.require_service(date := days.given_date(settings.date))
    else:
        sizes = np.bincount(feed.service[feed.runs.trip], minlength=feed.service.max() + 1)
        date = feed.calendar.typical(sizes)
    try:
        begin = seconds(settings.start or "10:00")
    except ValueError:
        raise InputError(f"'{settings.start}' is not a time of day; write it like 10:00") from None
    groups, group = _groups(feed, settings)
    course = _courses(feed, group)
    runs = feed.runs_on(date, (-1, 0, 1))
    runs = runs.where(~feed.flexible[runs.trip])
    starts, window = feed.begins(runs), 60 * settings.window
    kept = np.abs(starts - begin) <= window + 3 * max(LONGEST_PERIOD, 60 * (minutes or 0))
    runs = runs.where(kept).where(np.lexsort((starts[kept], course[runs.trip[kept]])))
    starts, beats = feed.begins(runs), _Beats(course[runs.trip], feed.begins(runs), settings)
    inside = (starts >= begin) & (starts < begin + window)
    when = f"on {days.spelled(date)} in the {settings.window} minutes from {clock(begin)[:-3]}"
    if not inside.any():
        raise InputError(
            f"{feed.path}: no trip starts {when}, so there is no regular service; choose another "
            "--date or --from"
        )
    period, share = round(60 * minutes) if minutes else HOUR, -1.0
    for candidate in [period] if minutes else beats.candidates(inside):
        if candidate % HOUR and share >= ENOUGH:
            break
        # On a dense line, some trip is nearly any period later; so an odd one must fit exactly.
        found = beats.regular(candidate, exactly=share >= 0 and candidate % HOUR > 0)[inside].mean()
        if share < 0 or found > share + WORTH:
            period, share = candidate, float(beats.regular(candidate)[inside].mean())
    if not share or share < settings.least_regular:
        raise InputError(
            f"{feed.path}: there is no regular service {when}: {share:.0%} of its {inside.sum()} "
            f"trips repeat {f'after {minutes:g} minutes' if minutes else 'at a fixed interval'}; "
            "try another --date, --from or --period"
        )
    regular = beats.regular(period)
    chosen = regular & (starts >= begin) & (starts < begin + max(window, period))
    members = defaultdict(list)
    for k in np.flatnonzero(chosen).tolist():
        members[course[runs.trip[k]]].append(k)
    patterns = []
    for number, own in members.items():
        # A line that sets in late in the window has its first period partly after that.
        first = starts[own[0]]
        span = (starts >= first) & (starts < first + period - beats.tolerance)
        times = sorted(set(starts[span & regular & (beats.course == number)].tolist())) or [first]
        trip = _usual(feed, runs.trip[own].tolist())
        patterns.append(Pattern(int(group[trip]), trip, times, len(own)))
    irregular = runs.where(inside & ~regular)
    return Service(date, begin, period, groups, group, course, patterns, irregular, share)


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

    def candidates(self, inside: np.ndarray) -> list[int]:
        """Whole hours first, then multiples of the most common intervals."""
        gaps = np.diff(self.keys)[inside[:-1]]
        common = Counter(gaps[(gaps > 0) & (gaps <= LONGEST_PERIOD)].tolist()).most_common(3)
        others = {k for gap, _ in common for k in range(gap, LONGEST_PERIOD + 1, gap)}
        return [HOUR, 2 * HOUR, *sorted(k for k in others if k >= 40 * 60 and k % 60 == 0)]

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
    names = [feed.route_names[route] + (way and f" direction {way}") for route, way in number]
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
