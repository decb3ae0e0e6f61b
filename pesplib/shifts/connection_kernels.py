"""The connections that passengers use."""

import numpy as np

from pesplib.kernels import lean_kernel
from pesplib.lane_kernels import below, if_below
from pesplib.shifts.price_kernels import Flows
from pesplib.shifts.scan_kernels import Rides, Work, lane_sum, row_of
from pesplib.vector_kernels import filled

QUICK = 600  # the most seconds of waiting, beyond the time to change, in a connection


@lean_kernel
def quick_changes(
    rides: Rides,
    shifts: np.ndarray,
    work: Work,
    flows: Flows,
    pairs: np.ndarray,
    shares: np.ndarray,
) -> int:
    """After `assign`: list who changes from which ride to which, if the first is on time."""
    count = 0
    for ride in range(len(rides.leaves)):
        if not flows.any_change[ride]:
            continue
        arrives = rides.arrives[ride] + shifts[rides.mover[ride]]
        ready = arrives + rides.link_wait[rides.point[ride], 0]
        waiting, row = row_of(flows.changing, ride), flows.next_row[ride, 0]
        while work.leaves[row] <= ready + QUICK and count < len(shares):
            value = row_of(work.aboard, work.ride[row])
            boarding = if_below(value, row_of(work.value, row + 1), waiting, 0.0)
            if below(filled(0.0), boarding):
                pairs[count, 0], pairs[count, 1] = ride, work.ride[row]
                shares[count] = lane_sum(boarding, work)
                waiting -= boarding
                count += 1
            row += 1
    return count
