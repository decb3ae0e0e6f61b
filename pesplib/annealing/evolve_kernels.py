"""Crossover of two timetables, and the distances within a population."""

from typing import NamedTuple

import numpy as np

from pesplib.annealing.anneal_kernels import Landscape, Scratch, shift_cluster
from pesplib.annealing.chain_kernels import fetch
from pesplib.kernels import inline_kernel, lean_kernel, random_below, random_unit
from pesplib.vector_kernels import WIDE, load_wide, smallest

LEAST_MOVE = 17  # of 256 parts of the period: a difference that changes more has moved
AGREEMENT_PART = 15  # lags agree if they differ by no more than one such part of the period
TRIES = 20  # to find a pair on which the parents differ
AGREED_PULL = np.float32(0.05)  # the pull of a block that both parents place alike
# The plan for a child: its parents' places, how many blocks the donor gives, and a seed.
CHILD = np.dtype([("parent", "i8"), ("donor", "i8"), ("blocks", "i8"), ("seed", "u8")])


class Rivals(NamedTuple):
    """The members of a population, as far as they decide whether a child can get a place."""

    costs: np.ndarray  # infinite for one with broken pairs
    signatures: np.ndarray
    pairs: np.ndarray  # those of a signature,
    stakes: np.ndarray  # and what each counts for in a distance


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
    members: np.ndarray,
    coupling: np.ndarray,
    plans: np.ndarray,
    children: np.ndarray,
) -> None:
    """Fill a row of `children` for each plan. The donor's blocks get their best shift."""
    for k in range(len(plans)):
        plan, times = plans[k], children[k]
        scratch.random[0], parent = plan["seed"], members[plan["parent"]]
        for event in range(len(times)):
            times[event] = parent[event]
        _take_region(land, scratch, times, members[plan["donor"]], plan["blocks"], coupling)
        shift_cluster(land, scratch, times, plan["blocks"], np.float32(0))


@inline_kernel
def _take_region(
    land: Landscape,
    scratch: Scratch,
    times: np.ndarray,
    donor: np.ndarray,
    size: int,
    coupling: np.ndarray,
) -> None:
    """Take `size` well-connected blocks from `donor`, and leave them in `scratch.cluster`.

    The region starts and grows where the parents differ: elsewhere it would bring nothing new.
    The next block is the one with the largest share of its `coupling` in the region, times a random
    factor from 1 to 2. A lag is how much later an event is in the donor.
    """
    blocks, pull, scores, period = len(land.cyclic), scratch.pull, scratch.scores, land.period
    for block in range(blocks):
        pull[block] = scores[block] = 0
    for block in range(blocks, len(scores)):
        scores[block] = np.inf
    block = lag = 0
    for _ in range(TRIES):
        pair = land.pairs[random_below(scratch.random, len(land.pairs))]
        block, lag = int(np.int64(pair["block"])), donor[pair["event"]] - times[pair["event"]]
        if not _agrees(period, lag, donor[pair["other"]] - times[pair["other"]]):
            break
    for member in range(size):
        scratch.cluster[member], scratch.outside[block] = block, 0
        pull[block], scores[block] = -np.inf, np.inf
        for k in range(land.member_starts[block], land.member_starts[block + 1]):
            times[land.members[k]] = donor[land.members[k]]
        for k in range(np.uint64(land.link_starts[block]), np.uint64(land.link_starts[block + 1])):
            link = land.links[k]
            other = link["block"]
            same = _agrees(period, lag, donor[link["other"]] - times[link["other"]])
            pull[other] += link["mean"] * (np.float32(1) - np.float32(same) * (1 - AGREED_PULL))
            scores[other] = -pull[other] / coupling[other] * (1 + random_unit(scratch.random))
        lowest = np.float32(np.inf)
        for tile in range(0, blocks, WIDE):
            value, at = smallest(load_wide(scores, tile))
            block, lowest = tile + at if value < lowest else block, min(value, lowest)
        fetch(land.links, land.link_starts[block], land.link_starts[block + 1])


@lean_kernel
def fill_signature(
    pairs: np.ndarray, times: np.ndarray, period: int, signature: np.ndarray
) -> None:
    """The differences along some pairs, in 256 parts of the period."""
    scale = (256 << 16) // period  # with 16 binary places
    for k in range(len(pairs)):
        difference = times[pairs[k]["event"]] - times[pairs[k]["other"]] + period
        signature[k] = (difference * scale + (1 << 15)) >> 16 & 255


@inline_kernel
def _distance(signature: np.ndarray, other: np.ndarray, stakes: np.ndarray) -> np.int32:
    """The stakes of the pairs whose difference has clearly moved."""
    total = np.int32(0)
    for k in range(len(signature)):
        # Bytes wrap around as the period does.
        moved = np.uint8(other[k] - signature[k] + LEAST_MOVE) > 2 * LEAST_MOVE
        total = np.int32(total + np.int32(stakes[k] * moved))
    return total


@lean_kernel
def fill_distances(
    signatures: np.ndarray, signature: np.ndarray, stakes: np.ndarray, result: np.ndarray
) -> None:
    for row in range(len(signatures)):
        result[row] = _distance(signature, signatures[row], stakes)


@lean_kernel
def mark_beaten(
    rivals: Rivals,
    children: np.ndarray,
    costs: np.ndarray,
    parents: np.ndarray,
    period: int,
    radius: float,
    signature: np.ndarray,
    beaten: np.ndarray,
) -> None:
    """Mark the children that cost no less than a rival within `radius`, if not marked already.

    `signature` is working memory.
    """
    for k in range(len(beaten)):
        if not beaten[k]:
            fill_signature(rivals.pairs, children[k], period, signature)
            for step in range(len(rivals.costs)):
                row = (parents[k] + step) % len(rivals.costs)  # the parent is the likeliest
                if rivals.costs[row] <= costs[k] and (
                    _distance(signature, rivals.signatures[row], rivals.stakes) < radius
                ):
                    beaten[k] = True
                    break
