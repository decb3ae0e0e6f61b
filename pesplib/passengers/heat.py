"""The unit of the search's temperatures, which makes them fit any network and any demand."""

import numpy as np

from pesplib.passengers.links import Contraction
from pesplib.passengers.routing import Router

SCALE = 2.2  # the unit, for each block's part in the difference of two random timetables
# Few blocks give a noisy difference, so they get more timetables: one more for each time that the
# blocks fit into SAMPLED_BLOCKS.
SAMPLED_BLOCKS = 100
MOST_TIMETABLES = 14


def unit_of_heat(
    router: Router, contraction: Contraction, times: np.ndarray, rng: np.random.Generator
) -> float:
    """About the travel time that a block loses at a random time. `times` are by node."""
    links, served, blocks = contraction.links, router.served, contraction.n_blocks
    by_pair = []
    for _ in range(min(2 + SAMPLED_BLOCKS // blocks, MOST_TIMETABLES)):
        shifted = times + rng.integers(links.period, size=blocks)[links.block]
        _, pair_times = router.times_by_pair(contraction.expand(shifted))
        by_pair.append(pair_times[served])
    difference = np.abs(np.diff(by_pair, axis=0)).mean(axis=0) @ router.passengers[served]
    # With a single line, only the slack of its rides is at stake: a time unit for one in a hundred.
    least = float(router.passengers.sum()) / 100
    return max(SCALE * float(difference), least) / blocks
