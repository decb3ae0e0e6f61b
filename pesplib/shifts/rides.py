"""A day's rides as the kernels take them, and the room in which those work."""

import threading
from typing import NamedTuple

import numpy as np

from pesplib.errors import InputError
from pesplib.gtfs.feed import Runs
from pesplib.gtfs.inputs import ChangeRule
from pesplib.settings.feed import FeedSettings
from pesplib.shifts.boarding import Boarding
from pesplib.shifts.places import Places
from pesplib.shifts.scan_kernels import COLUMNS, DELAYS, DIGITS, LANES, LOOKED_AT, Rides, Work

LATEST = DIGITS**2 - 2**16  # seconds; what the kernels can sort, with room for a shift


class Network(NamedTuple):
    """`start` and `end` are each ride's calls in the feed."""

    rides: Rides
    start: np.ndarray
    end: np.ndarray
    usual_wait: np.ndarray  # by point, like a link's, if one link had to stand for all
    point_place: np.ndarray
    reads: int

    def stretched(self, stretch: np.ndarray | None) -> "Network":
        if stretch is None:
            return self
        leaves = (self.rides.leaves + stretch[2 * self.start + 1]).astype(np.int32)
        arrives = (self.rides.arrives + stretch[2 * self.end]).astype(np.int32)
        return self._replace(rides=self.rides._replace(leaves=leaves, arrives=arrives))

    def plain(self, places: int) -> "Network":
        """With one queue at each place, and from each point only the usual link to it."""
        rides = self.rides._replace(
            queue=np.full_like(self.rides.queue, -1),
            first_row=self.rides.first_row[: places + 1],
            first_link=np.arange(len(self.point_place) + 1, dtype=np.int32),
            link_queue=self.point_place.astype(np.int32),
            link_wait=self.usual_wait,
        )
        return self._replace(rides=rides, reads=DELAYS * len(self.start))

    def punctual(self) -> "Network":
        waits = np.repeat(self.rides.link_wait[:, -1:], DELAYS + 1, axis=1)
        return self._replace(rides=self.rides._replace(link_wait=waits))


def network(
    places: Places, runs: Runs, rules: list[ChangeRule], settings: FeedSettings, kept: np.ndarray
) -> Network:
    """Only the places in `kept` are called at, and numbered as there. Trips are the movers."""
    feed, number = places.feed, np.full(len(places) + 1, -1)
    number[kept] = np.arange(len(kept))
    place = np.where(places.repeats[feed.trip] > 0, number[places.of_stop[feed.stop]], -1)
    used = np.flatnonzero(place >= 0)
    boarding = Boarding(places, rules, round(60 * settings.change), used, place[used], len(kept))
    point = np.zeros(len(place), np.int32)
    point[used] = boarding.point
    calls, run = feed.calls(runs)
    calls, run = calls[place[calls] >= 0], run[place[calls] >= 0]
    hops = np.flatnonzero(np.diff(run) == 0)
    start, end, run = calls[hops], calls[hops + 1], run[hops]
    origin = np.where(feed.board[start], place[start], -1)
    queue = np.where(feed.board[start], boarding.queue[point[start]], -1)
    sizes = sum(np.bincount(own + 1, minlength=boarding.queues + 1) for own in (origin, queue))
    delays, chance = _delays(settings)
    whole = {
        "leaves": (feed.departure[start] + runs.offset[run]).clip(0, LATEST),
        "arrives": feed.arrival[end] + runs.offset[run],
        "mover": runs.trip[run],
        "run": np.append(np.cumsum(np.diff(run, prepend=run[:1]) > 0), -1),
        "origin": origin,
        "queue": queue,
        "place": np.where(feed.alight[end], place[end], -1),
        "point": point[end],
        "first_row": np.append(0, np.cumsum(np.asarray(sizes)[1:] + 1)),
        "first_link": boarding.first_link,
        "link_queue": boarding.links[:, 0],
    }
    rides = Rides(
        **{key: np.ascontiguousarray(column, np.int32) for key, column in whole.items()},
        link_wait=_waits(boarding.links[:, 1:], delays),
        chance=chance,
        penalty=np.float32(60 * settings.change_penalty),
        give_up=np.float32(60 * settings.give_up),
    )
    reads = DELAYS * int(np.diff(rides.first_link)[rides.point].sum())
    start, end = start.astype(np.int32), end.astype(np.int32)
    return Network(rides, start, end, _waits(boarding.usual, delays), boarding.place, reads)


def _delays(settings: FeedSettings) -> tuple[np.ndarray, np.ndarray]:
    delays, chances = np.array(settings.late, float), np.array(settings.late_chances, float)
    fitting = 1 <= len(delays) == len(chances) <= DELAYS
    if not (fitting and (delays >= 0).all() and (delays <= 60).all() and (chances >= 0).all()):
        raise InputError(
            f"feed.late needs one to {DELAYS} delays of 0 to 60 minutes, and feed.late_chances "
            "a chance for each; correct them"
        )
    if not abs(chances.sum() - 1) < 1e-6:
        raise InputError("feed.late_chances must add up to 1; correct them")
    missing = (0, DELAYS - len(delays))
    return np.pad(np.round(60 * delays), missing), np.pad(chances, missing).astype(np.float32)


def _waits(ways: np.ndarray, delays: np.ndarray) -> np.ndarray:
    """A column for each delay, and a last one for none."""
    seconds, timed = ways[:, :1], ways[:, 1:]
    return (seconds + np.where(timed, 0, np.append(delays, 0))).astype(np.float32)


_threads = threading.local()


def work_for(network: Network) -> Work:
    """This thread's room, enlarged if need be. What is never touched takes no memory."""
    rides = network.rides
    needed = np.array(
        [len(rides.run), rides.first_row[-1] + LOOKED_AT, len(rides.first_row), network.reads + 1]
    )
    if (needed > getattr(_threads, "sizes", -1)).any():
        _threads.sizes = np.maximum(needed, getattr(_threads, "sizes", 0))
        count, rows, queues, reads = _threads.sizes.tolist()
        _threads.work = Work(
            order=np.empty((3, count), np.int32),
            counts=np.empty(2 * DIGITS + 1, np.int32),
            top=np.empty(queues, np.int32),
            depth=np.empty(queues, np.int32),
            steps=np.empty((count, COLUMNS), np.int32),
            reads=np.empty(reads, np.int32),
            leaves=np.zeros(rows, np.float32),
            ride=np.empty(rows, np.int32),
            slot=np.empty(rows, np.int32),
            value=lanes(2 * rows),  # pricing uses the second half
            aboard=lanes(count),
            saved=lanes(2 * queues),  # the last row is for sums
            since=np.empty(queues, np.int32),
        )
    return _threads.work


def lanes(rows: int) -> np.ndarray:
    """Rows that each begin a cache line."""
    room = np.empty((rows + 1) * LANES, np.float32)
    skipped = -room.ctypes.data % 64 // room.itemsize
    return room[skipped : skipped + rows * LANES].reshape(rows, LANES)
