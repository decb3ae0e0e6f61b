"""The journeys of one day for given times."""

from typing import NamedTuple

import numpy as np

from pesplib.shifts import scan_kernels
from pesplib.shifts.demand import Passengers
from pesplib.shifts.rides import Network, lanes, work_for
from pesplib.shifts.scan_kernels import HOURS


class Journeys(NamedTuple):
    """Minutes saved over giving up, times the share of the passengers who save them."""

    by_hour: np.ndarray
    served: np.ndarray  # the same without those who come after the passengers' `until`
    by_pair: np.ndarray  # block, origin, lane
    last: np.ndarray  # when the pair's last journey leaves, in seconds; 0 if it has none

    def lost(self, today: "Journeys", passengers: Passengers) -> float:
        """The share of the passengers whose last journey leaves much earlier than today."""
        return scan_kernels.share_lost(
            today.last.ravel(), self.last.ravel(), passengers.daily.ravel()
        )


def journeys(network: Network, shifts: np.ndarray, passengers: Passengers) -> Journeys:
    """`shifts` are seconds, by the rides' movers."""
    work, by_hour = work_for(network), np.zeros((2, HOURS))
    blocks, places, _ = shape = passengers.daily.shape
    # Apart, so that a caller who keeps one does not hold the memory of both.
    by_pair, last = (lanes(blocks * places).reshape(shape) for _ in range(2))
    shifts = shifts.astype(np.int32)
    scan_kernels.measure(network.rides, shifts, work, passengers, by_hour, by_pair, last)
    return Journeys(by_hour[0], by_hour[1], by_pair, last)
