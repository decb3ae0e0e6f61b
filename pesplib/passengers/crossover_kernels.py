"""Crossover: a region of another timetable, grown where the two differ."""

import numpy as np

from pesplib.kernels import inline_kernel, lean_kernel, random_below, random_unit, wrapped
from pesplib.passengers.choice_kernels import Choices
from pesplib.passengers.cut_kernels import Mover
from pesplib.passengers.links import Links

AGREED_PULL = 0.05  # the pull of a link on which both parents agree
TRIES = 20  # to find a busy link on which they do not
BUSY_POWER = 0.25  # how much it counts in that draw that a link is busy
AGREEMENT_PART = 30  # lags agree if they differ by no more than one such part of the period
NARROW_PULL = 1e9  # a block that a narrow link ties to the region always comes next
LEAST_LUCK = 0.3  # a block's pull is multiplied by this plus a draw from 0 to 1


@inline_kernel
def _agree(period: int, lag: int, other: int) -> bool:
    """Whether two nodes are about equally much later in the donor."""
    gap = wrapped(abs(lag - other), period)
    return min(gap, period - gap) <= period // AGREEMENT_PART


@inline_kernel
def _busy(choices: Choices, mover: Mover, link: int) -> float:
    """About how many passengers use a link, or would if it had no slack."""
    state = mover.state[link]
    return abs(choices.weight[link]) + state["load"] + state["gain"] / max(state["slack"], 1)


@lean_kernel
def transplant(
    links: Links,
    choices: Choices,
    mover: Mover,
    donor: np.ndarray,
    count: int,
    region: np.ndarray,
    pull: np.ndarray,
) -> int:
    """Take `count` blocks from `donor`. Lists their nodes in `region`, and returns how many."""
    times, period, blocks = mover.times, links.period, len(pull)
    block, lag, highest, size = 0, 0, -1.0, 0
    for _ in range(TRIES):
        link = random_below(mover.random, len(links.tail))
        node, other = links.tail[link], links.head[link]
        node, other = (other, node) if random_below(mover.random, 2) else (node, other)
        score = _busy(choices, mover, link) ** BUSY_POWER * random_unit(mover.random)
        if _agree(period, donor[node] - times[node], donor[other] - times[other]):
            score *= AGREED_PULL
        if score > highest:
            block, lag, highest = links.block[node], donor[node] - times[node], score
    for other in range(blocks):
        pull[other] = 0
    for _ in range(count):
        pull[block] = -np.inf
        for node in links.member[links.first_member[block] : links.first_member[block + 1]]:
            times[node], region[size] = donor[node], node
            size += 1
            for k in range(links.first_end[node], links.first_end[node + 1]):
                link, other = links.end_link[k], links.end_other[k]
                share = AGREED_PULL if _agree(period, lag, donor[other] - times[other]) else 1.0
                tie = NARROW_PULL if 2 * links.span[link] < period else 0.0
                pull[links.block[other]] += share * _busy(choices, mover, link) + tie
        highest = -1.0
        for other in range(blocks):
            score = pull[other] * (LEAST_LUCK + random_unit(mover.random))
            if score > highest:
                block, highest = other, score
    return size
