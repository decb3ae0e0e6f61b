"""What new times keep on every kind of day, as limits on how far two times move apart."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from pesplib.gtfs.feed import Feed
from pesplib.gtfs.inputs import CLOCK, Limits
from pesplib.settings.feed import FeedSettings
from pesplib.shifts.days import Kind, NewTimes, first_departures
from pesplib.shifts.vehicles import Links

if TYPE_CHECKING:
    from pesplib.shifts.day import Day

ANY_SHIFT = 12 * 3600
CLOSEST = 60  # seconds down to which the gap between two trips of a pattern may shrink


def patterns(feed: Feed) -> np.ndarray:
    """By trip, a number for its route and stops."""
    numbers: dict[tuple[int, bytes], int] = {}
    first = feed.first.tolist()
    keys = (
        (route, feed.stop[begin:end].tobytes())
        for route, begin, end in zip(feed.route.tolist(), first, first[1:], strict=False)
    )
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys])


def beats(feed: Feed, kinds: list[Kind], pattern: np.ndarray) -> tuple[Limits, Limits]:
    """Three trips of a pattern with equal gaps move as one, and no trip passes its neighbour."""
    tied, ordered = [], []
    for kind in kinds:
        begins, trip = feed.begins(kind.runs), kind.runs.trip
        order = np.lexsort((begins, pattern[trip]))
        time, gap = first_departures(feed, trip[order]), np.diff(begins[order])
        same = np.diff(pattern[trip[order]]) == 0
        even = same[:-1] & same[1:] & (np.diff(gap) == 0)
        steady = np.zeros_like(same)
        steady[:-1] |= even
        steady[1:] |= even
        a, b = time[:-1], time[1:]
        tied += [(a[steady], b[steady], 0 * a[steady]), (b[steady], a[steady], 0 * a[steady])]
        ordered.append((a[same], b[same], (gap[same] - CLOSEST).clip(0)))
    return (
        joined(tied, "trips on a beat keep it"),
        joined(ordered, "trips along the same stops keep their order"),
    )


def reaches(
    feed: Feed, kinds: list[Kind], settings: FeedSettings, frozen: np.ndarray
) -> list[Limits]:
    """How far each trip may move. `frozen` marks the routes that stay."""
    rare = np.zeros(len(feed.trip_ids), bool)
    for kind in kinds:
        runs = np.bincount(feed.route[kind.runs.trip], minlength=len(feed.route_ids))
        rare |= kind.trips & (runs[feed.route] <= settings.rare_trips)
    timed = np.diff(feed.first) > 0
    found = []
    for marks, minutes, why in (
        (timed, settings.max_shift, f"no trip moves by more than {settings.max_shift:g} minutes"),
        (
            rare,
            settings.rare_shift,
            f"a rare route moves by {settings.rare_shift:g} minutes at most",
        ),
        (timed & frozen[feed.route], 0, "frozen routes stay"),
    ):
        found.append(within(feed, np.flatnonzero(marks), why, -60 * minutes, 60 * minutes))
    return found


def within(
    feed: Feed,
    trips: np.ndarray,
    why: str,
    earliest: np.ndarray | float = -ANY_SHIFT,
    latest: np.ndarray | float = ANY_SHIFT,
) -> Limits:
    """The trips' first departures move by so many seconds."""
    time = first_departures(feed, trips)
    clock = np.full(len(time), CLOCK)
    margin = np.concatenate([np.broadcast_to(own, len(time)) for own in (latest, -earliest)])
    whole = np.floor(np.minimum(margin, ANY_SHIFT) + 1e-6).astype(int)
    return Limits(np.append(time, clock), np.append(clock, time), whole, why)


def layovers(days: "list[Day]", settings: FeedSettings) -> list[Limits]:
    vehicles, turn, found = [day.vehicles for day in days], round(60 * settings.turn), []
    if settings.keep_blocks:
        why = "a block keeps its layovers and empty runs"
        found.append(joined([own.limits(own.in_blocks, turn, why)[:3] for own in vehicles], why))
    if settings.keep_vehicles:
        why = "a route's vehicles keep their layovers"
        found.append(joined([own.limits(own.in_routes, turn, why)[:3] for own in vehicles], why))
    return found


def fleet_chains(feed: Feed, days: "list[Day]", new: NewTimes) -> Limits:
    """Enough to keep the fleet: chains for each day that hold for `new`, as alike as can be."""
    why, found, known = "the fleet does not grow", [], np.zeros((2, 0), int)
    for day in days:
        vehicles, numbers = day.vehicles, day.kind.numbers
        own = np.full(len(feed.runs.trip), -1)
        own[numbers] = np.arange(len(numbers))
        liked = np.hstack([own[known][:, own[known].min(axis=0) >= 0], vehicles.in_routes])
        links = vehicles.chains(new, Links._make(liked))
        known = np.hstack([known, numbers[np.array(links)]])
        known = known[:, np.sort(np.unique(known[0] << 32 | known[1], return_index=True)[1])]
        found.append(vehicles.limits(links, None, why)[:3])
    return joined(found, why)


def joined(parts: Sequence[tuple[np.ndarray, ...]], why: str) -> Limits:
    """Only the tightest limit between two times is kept."""
    first, second, margin = (np.concatenate(own) for own in zip(*parts, strict=True))
    rows = tightest(first, second, margin)
    return Limits(first[rows], second[rows], margin[rows], why)


def tightest(first: np.ndarray, second: np.ndarray, margin: np.ndarray) -> np.ndarray:
    """The positions of the least margin of each pair of different ends, sorted by the pairs."""
    pair = (first.astype(np.int64) + 1) << 32 | (second + 1)
    order = np.lexsort((margin, pair))
    order = order[np.diff(pair[order], prepend=-1) != 0]
    return order[first[order] != second[order]]


def broken(feed: Feed, limits: Limits, new: NewTimes) -> list[str]:
    """In words, once for each pair of routes."""
    rows = np.flatnonzero(new.of(feed, limits.first) - new.of(feed, limits.second) > limits.margin)
    found: dict[frozenset[int], str] = {}
    for ends in zip(limits.first[rows].tolist(), limits.second[rows].tolist(), strict=True):
        trips = list(dict.fromkeys(feed.trip[time // 2] for time in ends if time != CLOCK))
        named = " and ".join(
            f"the trip '{feed.trip_ids[trip]}' of the route '{feed.route_names[feed.route[trip]]}'"
            for trip in trips
        )
        verb = "break" if len(trips) > 1 else "breaks"
        routes = frozenset(feed.route[trips].tolist())
        found.setdefault(routes, f"{named} {verb} the rule that {limits.why}")
    return list(found.values())
