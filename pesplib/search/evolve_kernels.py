"""Crossover of two timetables, and the distances within a population."""

import numpy as np

from pesplib.kernels import lean_kernel, random_below, random_unit
from pesplib.search.anneal_kernels import Landscape, Scratch, shift_cluster

MOVED = 17  # of 256 parts of the period


@lean_kernel
def cross(
    land: Landscape,
    scratch: Scratch,
    times: np.ndarray,
    donor: np.ndarray,
    size: int,
    coupling: np.ndarray,
) -> None:
    """Take `size` well-connected blocks from `donor`, at their best shift against the rest."""
    blocks, pull = len(land.cyclic), scratch.pull
    for block in range(blocks):
        pull[block] = 0
    block = random_below(scratch.random, blocks)
    for member in range(size):
        scratch.cluster[member], scratch.outside[block] = block, 0
        for k in range(land.member_starts[block], land.member_starts[block + 1]):
            times[land.members[k]] = donor[land.members[k]]
        for k in range(land.link_starts[block], land.link_starts[block + 1]):
            pull[land.links[k]["block"]] += land.links[k]["mean"]
        highest = -1.0
        for other in range(blocks):
            if scratch.outside[other] and 2 * pull[other] > highest * coupling[other]:
                score = pull[other] / coupling[other] * (1 + random_unit(scratch.random))
                if score > highest:
                    block, highest = other, score
    shift_cluster(land, scratch, times, size, 0.0)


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
