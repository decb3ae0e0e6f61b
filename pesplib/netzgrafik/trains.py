"""A trainrun from terminus to terminus, and the clock by which the editor gives it its hours."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pesplib.netzgrafik.document import Entry
from pesplib.netzgrafik.legs import HOUR, Leg, seconds
from pesplib.netzgrafik.metadata import Category, Frequency
from pesplib.netzgrafik.nodes import Node

SYMMETRY_TOLERANCE = 1  # seconds, as in the editor's warnings


@dataclass(eq=False)
class Train:
    """A split trainrun gives one for each part. A one-way train's way back is never run."""

    trainrun: Entry
    category: Category
    frequencies: list[Frequency]  # its own, and those that it may take instead
    one_way: bool
    out: list[Leg]
    back: list[Leg]
    name: str = ""
    off_axis: bool = False  # symmetric about another minute than 0, as all round trips of its file

    @property
    def every(self) -> int:
        return seconds(self.frequencies[0].every)

    @property
    def ways(self) -> list[list[Leg]]:
        """The directions in which it runs."""
        return [self.out] if self.one_way else [self.out, self.back]

    @property
    def nodes(self) -> list[Node]:
        return [self.out[0].start, *(leg.end for leg in self.out)]

    @property
    def reading_order(self) -> int:
        first, last = self.out[0].start, self.out[-1].end
        return reading_order(last.x - first.x, last.y - first.y)

    @cached_property
    def today(self) -> list[np.ndarray]:
        """Out and back: each leg's departure and arrival, in seconds that run on past the hour."""
        minutes = [np.array([leg.leaves for leg in legs]) for legs in (self.out, self.back)]
        return self.clock(minutes, self.frequencies[0])

    @cached_property
    def sums(self) -> np.ndarray:
        """For each leg out, at both ends: its time plus that of the way back, within the hour."""
        out, back = self.today
        return (out + back[::-1, ::-1]) % HOUR

    @cached_property
    def asks_symmetry(self) -> np.ndarray:
        """For each leg out, at both ends: whether its section asks for symmetry there."""
        ends = zip(self.out, self.back[::-1], strict=True)
        return np.array([[_asks_symmetry(leg) for leg in both] for both in ends])

    @cached_property
    def lacks_symmetry(self) -> np.ndarray:
        """For each leg out, at both ends: whether the editor warns of its symmetry there."""
        return self.asks_symmetry & (np.minimum(self.sums, HOUR - self.sums) > SYMMETRY_TOLERANCE)

    @property
    def symmetric(self) -> np.ndarray:
        """For each leg out: whether the way back must move against it, so that the sums stay."""
        wanted = self.asks_symmetry | self.off_axis
        if self.one_way:  # the times of its way back may mean nothing
            wanted &= ~self.lacks_symmetry
        return wanted[:, 0] | wanted[:, 1]

    def clock(self, departures: list[np.ndarray], frequency: Frequency) -> list[np.ndarray]:
        """The times that the editor makes of these departures past the hour, out and back."""
        out = _run_through(self.out, departures[0], seconds(frequency.offset))
        back = _run_through(self.back, departures[1], return_hour(int(out[-1, 1]), self.every))
        return [out, back]


def common_sum(round_trips: list[Train]) -> int:
    """Twice the time about which they are all symmetric, the nearest to 0; or else 0.

    A lone train is symmetric about some time by accident.
    """
    if len(round_trips) < 2:
        return 0
    totals = np.arange(-HOUR // 2, HOUR // 2)
    for train in round_trips:
        for own in np.unique(train.sums):
            totals = totals[(totals - own) % math.gcd(train.every, HOUR) == 0]
    return min(totals.tolist(), key=abs, default=0)


def return_hour(arrival: int, every: int) -> int:
    """The editor starts the way back in the hour that holds the last arrival's mirror image."""
    intervals, rest = divmod(arrival, every)
    return ((intervals + 1) * every - rest) // HOUR * HOUR


def reading_order(right: float, down: float) -> int:
    """The editor counts from the left or upper terminus. Given where the other end lies from this
    one: 1 if that is this end, -1 if it is the other, and 0 if both lie on one spot.
    """
    return int(np.sign(down if abs(down) > abs(right) else right))


def _run_through(legs: list[Leg], departures: np.ndarray, now: int) -> np.ndarray:
    times = []
    for leg, leaves in zip(legs, departures.tolist(), strict=True):
        now += (leaves - now) % HOUR
        times.append((now, now + leg.run))
        now += leg.run
    return np.array(times)


def _asks_symmetry(leaving: Leg) -> bool:
    return leaving.section.flag(f"{leaving.side}Symmetry", default=True)
