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
        """The times that the editor makes of these departures past the hour, out and back.

        The way out starts in the frequency's hour. The way back starts in the hour that holds the
        mirror image of the last arrival.
        """
        out = _run_through(self.out, departures[0], seconds(frequency.offset))
        intervals, rest = divmod(int(out[-1, 1]), self.every)
        mirrored = (intervals + 1) * self.every - rest
        return [out, _run_through(self.back, departures[1], mirrored // HOUR * HOUR)]


def starts_left(first: Node, last: Node) -> int:
    """1 if the editor counts from `first`, the left or upper terminus; -1 if not; 0 for a tie."""
    right, down = last.x - first.x, last.y - first.y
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
