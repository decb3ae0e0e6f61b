"""A trainrun from terminus to terminus, and the clock by which the editor gives it its hours."""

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
    def symmetric(self) -> np.ndarray:
        """For each leg out: whether its section asks for symmetry at an end, and has it there."""
        held = []
        for leg, opposite in zip(self.out, self.back[::-1], strict=True):
            ends = ((leg, opposite), (opposite, leg))
            held.append(any(_is_symmetric(leaving, arriving) for leaving, arriving in ends))
        return np.array(held)

    def clock(self, departures: list[np.ndarray], frequency: Frequency) -> list[np.ndarray]:
        """The times that the editor makes of these departures past the hour, out and back."""
        out = _run_through(self.out, departures[0], seconds(frequency.offset))
        back = _run_through(self.back, departures[1], return_hour(int(out[-1, 1]), self.every))
        return [out, back]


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


def _is_symmetric(leaving: Leg, arriving: Leg) -> bool:
    off = (leaving.leaves + arriving.leaves + arriving.run) % HOUR
    wanted = leaving.section.flag(f"{leaving.side}Symmetry", default=True)
    return wanted and min(off, HOUR - off) <= SYMMETRY_TOLERANCE
