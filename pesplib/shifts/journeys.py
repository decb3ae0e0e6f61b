"""The journeys of one day for given times."""

from typing import NamedTuple

import numpy as np

from pesplib.shifts import scan_kernels
from pesplib.shifts.demand import Passengers
from pesplib.shifts.rides import Network, work_for
from pesplib.shifts.scan_kernels import EARLIER, HOURS


class Journeys(NamedTuple):
    """Minutes saved over giving up, times the share of the passengers who save them."""

    by_hour: np.ndarray
    by_pair: np.ndarray  # block, origin, lane
    last: np.ndarray  # when the pair's last journey leaves, in seconds; 0 if it has none

    def lost(self, today: "Journeys", passengers: Passengers) -> float:
        """The share of the passengers whose last journey leaves much earlier than today."""
        return float(passengers.daily[self.last < today.last - EARLIER].sum())


def journeys(network: Network, shifts: np.ndarray, passengers: Passengers) -> Journeys:
    """`shifts` are seconds, by the rides' movers."""
    work, by_hour = work_for(network), np.zeros(HOURS)
    by_pair, last = np.empty((2, *passengers.daily.shape), np.float32)
    scan_kernels.arrange(network.rides, shifts.astype(np.int32), work)
    scan_kernels.measure(network.rides, work, passengers, by_hour, by_pair, last)
    by_pair /= 60
    return Journeys(by_hour / 60, by_pair, last)
