"""What a feed must keep on every day, as limits on how far two of its times move apart."""

from collections.abc import Iterator

import numpy as np

from pesplib.gtfs.change_rules import transfers
from pesplib.gtfs.feed import DAY, Feed, Runs
from pesplib.gtfs.inputs import CLOCK, Limits
from pesplib.gtfs.tracks import Tracks
from pesplib.gtfs.transfer_limits import TIMED_GAP, TimedStops, between_trips
from pesplib.gtfs.values import BLANK
from pesplib.settings.feed import FeedSettings

ORDER = "no time goes below 00:00:00, or before the one before it"
BLOCKS = "the trips of a block do not overlap"
TRANSFERS = "a transfer of the feed holds"
TRACK = "trains that share track keep their order and distance"

Rows = tuple[np.ndarray, np.ndarray, np.ndarray]  # as the columns of `Limits`


def feed_limits(feed: Feed, settings: FeedSettings, stretched: bool = True) -> list[Limits]:
    """One `Limits` for each rule that the settings keep. Today's times keep them all.

    Unless trips may be `stretched`, the many limits between the times of one trip are left out.
    """
    found = [tightest(list(_after_midnight(feed)), ORDER)]
    if stretched:
        found.append(_in_order(feed))
    if settings.keep_blocks:
        found.append(tightest(list(_blocks(feed, round(60 * settings.turn))), BLOCKS))
    # Of the day before, only trips that end this late can come near the day's own.
    late = DAY - TIMED_GAP - round(2 * 60 * settings.max_shift)
    if settings.keep_transfers and feed.transfers:
        usual = round(60 * settings.change)
        promised = list(transfers(feed))
        timed = TimedStops(feed, promised, usual)
        rows = list(between_trips(feed, promised, usual))
        for runs in _days(feed, timed.trips, late):
            rows += timed.limits(runs)
        found.append(tightest(rows, TRANSFERS))
    if settings.keep_order:
        found.append(tightest(list(_tracks(feed, late)), TRACK))
    return found


def _after_midnight(feed: Feed) -> Iterator[Rows]:
    single = feed.runs.trip[feed.run_row < 0]
    earliest = np.full(len(feed.trip_ids), np.iinfo(np.int64).max)
    np.minimum.at(earliest, feed.trip, feed.earliest)
    yield np.full(len(single), CLOCK), 2 * feed.first[single], earliest[single]
    # A template's own times are not moved, but the starts of its rows.
    rows = np.unique(feed.run_row[feed.run_row >= 0])
    departure = 2 * feed.first[feed.repeated[rows]] + 1
    yield np.full(len(rows), CLOCK), departure, feed.frequency_start[rows]


def _in_order(feed: Feed) -> Limits:
    times = np.column_stack([feed.arrival, feed.departure]).ravel()
    earlier = np.flatnonzero(np.diff(np.repeat(feed.trip, 2)) == 0)
    return Limits(earlier, earlier + 1, times[earlier + 1] - times[earlier], ORDER)


def _blocks(feed: Feed, turn: int) -> Iterator[Rows]:
    """A trip holds its vehicle from its first arrival to its last departure."""
    names, block = np.unique(feed.block, return_inverse=True)
    in_block = (names[block] != "") & (feed.held_from != BLANK)
    # A trip with under two timed calls has no run, but it holds a vehicle all the same.
    runless = np.flatnonzero(in_block & (np.diff(feed.first) < 2))
    fixed = feed.flexible[:-1] | (np.diff(feed.first) < 2)
    takes = np.where(fixed, CLOCK, 2 * feed.first[:-1])
    frees = np.where(fixed, CLOCK, 2 * feed.first[1:] - 1)
    for date in feed.calendar.distinct(feed.service[in_block]) if in_block.any() else ():
        runs = feed.runs_on(date)
        runs = runs.where(in_block[runs.trip])
        others = runless[feed.calendar.running(date)[feed.service[runless]]]
        trip, offset = np.append(runs.trip, others), np.append(runs.offset, np.zeros_like(others))
        begins, ends = feed.held_from[trip] + offset, feed.held_until[trip] + offset
        order = np.lexsort((ends, begins, block[trip]))
        trip, begins, ends = trip[order], begins[order], ends[order]
        later = np.flatnonzero(np.diff(block[trip]) == 0) + 1
        # Where trips overlap today, the one that ends last need not be the one before.
        for earlier in (later - 1, _latest_so_far(block[trip], ends)[later - 1]):
            first, second = trip[earlier], trip[later]
            gap = begins[later] - ends[earlier]
            layover = np.where(fixed[first] | fixed[second], turn, 0)
            yield frees[first], takes[second], np.maximum(gap - layover, 0)
            both = (gap < 0) & ~fixed[first] & ~fixed[second]
            yield from _repeated_calls(feed, first[both], second[both])


def _latest_so_far(group: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """For each place, the one up to it in its group that ends last. The groups are in order."""
    lifted = (group << 32) + ends
    is_latest = lifted == np.maximum.accumulate(lifted)
    return np.maximum.accumulate(np.where(is_latest, np.arange(len(ends)), 0))


def _repeated_calls(feed: Feed, first: np.ndarray, second: np.ndarray) -> Iterator[Rows]:
    """Two trips of a block may overlap in a call that both of them list, if it stays equal."""
    last, following = feed.first[first + 1] - 1, feed.first[second]
    same = feed.arrival[last] == feed.arrival[following]
    same &= feed.departure[last] == feed.departure[following]
    for which in (0, 1):
        a, b = 2 * last[same] + which, 2 * following[same] + which
        yield a, b, np.zeros_like(a)
        yield b, a, np.zeros_like(a)


def _tracks(feed: Feed, late: int) -> Iterator[Rows]:
    """Trains for which the feed promises only a headway have no order to keep."""
    calls = np.arange(len(feed.trip))
    tracks = Tracks(feed, 2 * calls + 1, 2 * calls)
    for runs in _days(feed, tracks.trips & ~feed.inexact[:-1], late):
        yield from tracks.limits(runs)


def _days(feed: Feed, trips: np.ndarray, late: int) -> Iterator[Runs]:
    """The runs of the marked trips on each kind of day, with the late ones of the day before."""
    runs = feed.runs.where(trips[feed.runs.trip])
    night = runs.where(feed.ends(runs) >= late)
    service, night_service = feed.service[runs.trip], feed.service[night.trip]
    services, night_services = np.unique(service), np.unique(night_service)
    seen = set()
    for date in feed.calendar.kinds if len(service) else ():
        today, before = feed.calendar.running(date), feed.calendar.running(date - 1)
        key = today[services].tobytes(), before[night_services].tobytes()
        if key not in seen and today[services].any():
            seen.add(key)
            own, earlier = runs.where(today[service]), night.where(before[night_service])
            yield Runs(
                np.append(own.trip, earlier.trip), np.append(own.offset, earlier.offset - DAY)
            )


def tightest(rows: list[Rows], why: str) -> Limits:
    """One limit for each pair of times."""
    columns = [np.array(own, np.int64).reshape(3, -1) for own in rows]
    first, second, margin = np.hstack([np.empty((3, 0), np.int64), *columns])
    pair = (first - CLOCK) << 32 | (second - CLOCK)
    order = np.argsort(pair, kind="stable")
    order = order[first[order] != second[order]]
    starts = np.flatnonzero(np.diff(pair[order], prepend=-1))
    least = np.minimum.reduceat(margin[order], starts)
    return Limits(first[order[starts]], second[order[starts]], least, why)
