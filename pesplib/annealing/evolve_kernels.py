"""Crossover of two timetables, and the distances within a population."""

import numpy as np

from pesplib.annealing.anneal_kernels import Landscape, Scratch, evaluate, shift_cluster, sweep
from pesplib.kernels import inline_kernel, lean_kernel, random_below, random_unit

MOVED = 17  # of 256 parts of the period
TRIES = 20  # to find a pair on which the parents differ
AGREED = np.float32(0.05)  # the pull of a block that both parents place alike
# What to breed, and then the child's broken pairs and cost.
ORDER = np.dtype(
    [(name, "i8") for name in ("parent", "donor", "blocks", "broken")]
    + [("seed", "u8"), ("cost", "f8")]
)


@inline_kernel
def _agrees(period: int, lag: int, other_lag: int) -> bool:
    """Whether two events are about equally much later in the donor."""
    gap = abs(lag - other_lag)
    gap = gap - period if gap >= period else gap
    return min(gap, period - gap) <= period // 15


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
            pull[link["block"]] += link["mean"] * (AGREED if same else np.float32(1))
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
    orders: np.ndarray,
    temperatures: np.ndarray,
    children: np.ndarray,
    moves: tuple[float, float],
) -> None:
    """Cross and anneal one child for each order and row of temperatures."""
    for k in range(len(orders)):
        order, times = orders[k], children[k]
        scratch.random[0] = order["seed"]
        for event in range(len(times)):
            times[event] = members[order["parent"], event]
        cross(land, scratch, times, members[order["donor"]], order["blocks"], coupling)
        sweep(land, scratch, times, temperatures[k], moves[0], moves[1])
        order["broken"], order["cost"] = evaluate(land, times)


@lean_kernel
def sign(pairs: np.ndarray, times: np.ndarray, period: int, signature: np.ndarray) -> None:
    """The differences along some pairs, in 256 parts of the period."""
    scale = 256 / period
    for k in range(len(pairs)):
        difference = times[pairs[k]["event"]] - times[pairs[k]["other"]] + period
        signature[k] = int(difference * scale + 0.5) & 255


@lean_kernel
def distances(
    signatures: np.ndarray, signature: np.ndarray, stakes: np.ndarray, result: np.ndarray
) -> None:
    """For each row, the stakes of the pairs whose difference has clearly moved."""
    for row in range(len(signatures)):
        total = np.int32(0)
        for k in range(len(signature)):
            moved = np.uint8(signatures[row, k] - signature[k] + MOVED) > 2 * MOVED
            total = np.int32(total + np.int32(stakes[k] * moved))
        result[row] = total
