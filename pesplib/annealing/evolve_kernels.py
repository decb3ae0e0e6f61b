"""Crossover of two timetables, and the distances within a population."""

import numpy as np

from pesplib.annealing.anneal_kernels import Landscape, Scratch, evaluate, shift_cluster, sweep
from pesplib.kernels import inline_kernel, lean_kernel, random_below, random_unit

LEAST_MOVE = 17  # of 256 parts of the period: a difference that changes more has moved
AGREEMENT_PART = 15  # lags agree if they differ by no more than one such part of the period
TRIES = 20  # to find a pair on which the parents differ
AGREED_PULL = np.float32(0.05)  # the pull of a block that both parents place alike
# The plan for a child: its parents' places, how many blocks the donor gives, and a seed. `breed`
# fills in its broken pairs and its cost.
CHILD = np.dtype(
    [(name, "i8") for name in ("parent", "donor", "blocks", "broken")]
    + [("seed", "u8"), ("cost", "f8")]
)


@inline_kernel
def _agrees(period: int, lag: int, other_lag: int) -> bool:
    """Whether two events are about equally much later in the donor."""
    gap = abs(lag - other_lag)
    gap = gap - period if gap >= period else gap
    return min(gap, period - gap) <= period // AGREEMENT_PART


@lean_kernel
def cross(
    land: Landscape,
    scratch: Scratch,
    times: np.ndarray,
    donor: np.ndarray,
    size: int,
    coupling: np.ndarray,
) -> None:
    """Take `size` well-connected blocks from `donor`, at their best shift against the rest.

    The region starts and grows where the parents differ: elsewhere it would bring nothing new.
    The next block is the one with the largest share of its `coupling` in the region, times a random
    factor from 1 to 2. A lag is how much later an event is in the donor.
    """
    blocks, pull, period = len(land.cyclic), scratch.pull, land.period
    for block in range(blocks):
        pull[block] = 0
    block = lag = 0
    for _ in range(TRIES):
        pair = land.pairs[random_below(scratch.random, len(land.pairs))]
        block, lag = int(np.int64(pair["block"])), donor[pair["event"]] - times[pair["event"]]
        if not _agrees(period, lag, donor[pair["other"]] - times[pair["other"]]):
            break
    for member in range(size):
        scratch.cluster[member], scratch.outside[block] = block, 0
        for k in range(land.member_starts[block], land.member_starts[block + 1]):
            times[land.members[k]] = donor[land.members[k]]
        for k in range(land.link_starts[block], land.link_starts[block + 1]):
            link = land.links[k]
            same = _agrees(period, lag, donor[link["other"]] - times[link["other"]])
            pull[link["block"]] += link["mean"] * (AGREED_PULL if same else np.float32(1))
        highest = -1.0
        for other in range(blocks):
            if scratch.outside[other] and 2 * pull[other] > highest * coupling[other]:
                score = pull[other] / coupling[other] * (1 + random_unit(scratch.random))
                if score > highest:
                    block, highest = other, score
    shift_cluster(land, scratch, times, size, np.float32(0))


@lean_kernel
def breed(
    land: Landscape,
    scratch: Scratch,
    members: np.ndarray,
    coupling: np.ndarray,
    plans: np.ndarray,
    temperatures: np.ndarray,
    children: np.ndarray,
    inner_share: float,
    shifts_per_block: float,
) -> None:
    """For each plan and row of temperatures, cross and anneal a row of `children`."""
    for k in range(len(plans)):
        plan, times = plans[k], children[k]
        scratch.random[0] = plan["seed"]
        for event in range(len(times)):
            times[event] = members[plan["parent"], event]
        cross(land, scratch, times, members[plan["donor"]], plan["blocks"], coupling)
        sweep(land, scratch, times, temperatures[k], inner_share, shifts_per_block)
        plan["broken"], plan["cost"] = evaluate(land, times)


@lean_kernel
def fill_signature(
    pairs: np.ndarray, times: np.ndarray, period: int, signature: np.ndarray
) -> None:
    """The differences along some pairs, in 256 parts of the period."""
    scale = 256 / period
    for k in range(len(pairs)):
        difference = times[pairs[k]["event"]] - times[pairs[k]["other"]] + period
        signature[k] = int(difference * scale + 0.5) & 255


@lean_kernel
def fill_distances(
    signatures: np.ndarray, signature: np.ndarray, stakes: np.ndarray, result: np.ndarray
) -> None:
    """For each row, the stakes of the pairs whose difference has clearly moved."""
    for row in range(len(signatures)):
        total = np.int32(0)
        for k in range(len(signature)):
            # Bytes wrap around as the period does.
            moved = np.uint8(signatures[row, k] - signature[k] + LEAST_MOVE) > 2 * LEAST_MOVE
            total = np.int32(total + np.int32(stakes[k] * moved))
        result[row] = total
