"""Which sets to shift: the cuts of a random forest that follows lines and busy, tight changes."""

from typing import NamedTuple

import numpy as np

from pesplib.kernels import inline_kernel, lean_kernel, random_below, random_unit
from pesplib.network.forest_kernels import leader
from pesplib.passengers.choice_kernels import Choices
from pesplib.passengers.cut_kernels import WORK, Mover
from pesplib.passengers.links import RIDE, Links
from pesplib.passengers.move_kernels import move, survey
from pesplib.passengers.pricing_kernels import Prices

# Forests: the lines alone; lines joined by changes; and tight changes before loose dwells, whose
# cuts move parts of many lines.
LINES, JOINED, MIXED = range(3)

# A link's liking for the forest, by its passengers and these factors.
ALWAYS = 1e6  # rides and narrow links, but in a mixed forest:
MIXED_TIGHT = 3.0  # at a bound
MIXED_LOOSE = 0.01
EMPTY_CHANGE = 0.01  # of the usual load, which a change gets even without passengers

# A grade is the logarithm of the liking: the exponent and three more bits of it as a float32.
GRADES = 1024
GRADE_SHIFT = 20
GRADE_OF_ONE = 8 * 127
SCATTER = 40  # grades; the range of the random part
MOST_WORK = 2 * 10**7  # for one sweep, so that even the largest ends within a second or two
# What a sweep counts as work beside its moves: so much, and a unit for so many uses of links.
SWEEP_WORK = 50
USES_PER_WORK = 8
USES_PER_LINK = 4  # what the link itself counts as

# What a sweep does to the penalty of a broken link and of any other, and how high it can get.
PENALTY_RISE = 1.3
PENALTY_DECAY = 0.97
PENALTY_RANGE = 1e4


class CutForest(NamedTuple):
    """One thread's working memory for the forest of a sweep."""

    grade: np.ndarray  # by link
    ranked: np.ndarray  # the links, highest grade first
    chosen: np.ndarray  # by link: whether it is in the forest
    tally: np.ndarray  # by grade
    root: np.ndarray  # by node, as all below
    order: np.ndarray  # depth first and twice over, so that each side of a cut is a slice
    size: np.ndarray  # by place in the order
    above: np.ndarray  # the link to the parent, or -1
    stack: np.ndarray  # rows of a node, the link to its parent, and the parent's place
    cuts: np.ndarray  # the places to cut above, in random order


class SweepOptions(NamedTuple):
    """How sweeps draw their forests and their moves."""

    lines: float  # share of the sweeps with the forest LINES
    mixed: float  # and with MIXED; the rest have JOINED
    rides: float  # share of the rides that a sweep cuts at
    lenient: float  # share of the sweeps that may break bounds
    penalty: float  # the least one
    inner: float  # share of the temperature for cuts at rides
    screened: float  # share of the other cuts that are screened


@inline_kernel
def _grade(
    links: Links, choices: Choices, mover: Mover, link: int, style: int, usual: float
) -> int:
    """A link's place in the queue for the forest; 0 keeps it out."""
    state, span, period = mover.state[link], links.span[link], links.period
    busy, slack = state["load"] + max(choices.weight[link], 0), state["slack"]
    tight = slack == 0 or slack == span
    if (
        span == period - 1
        and not choices.weight[link]
        and choices.first_use[link] == choices.first_use[link + 1]
    ):
        return 0
    if links.kind[link] == RIDE or 2 * span < period:
        if slack > span or (
            style == LINES and links.block[links.tail[link]] != links.block[links.head[link]]
        ):
            return 0
        factor = MIXED_TIGHT if tight else MIXED_LOOSE
        liking = (busy + usual) * (factor if style == MIXED else ALWAYS)
    elif style == LINES:
        return 0
    elif span < period - 1 and tight and style == MIXED:
        liking = busy + usual
    else:
        liking = (busy + EMPTY_CHANGE * usual) / (
            1 + slack * 60 / period
        ) ** 2  # slack in sixtieths
    grade = int(np.float32(liking / usual).view(np.int32) >> GRADE_SHIFT)
    grade += GRADES // 2 - GRADE_OF_ONE
    scatter = random_below(mover.random, SCATTER * SCATTER)  # two draws in one
    return min(max(grade + (scatter // SCATTER + scatter % SCATTER) // 2, 1), GRADES - 1)


@lean_kernel
def _choose_links(
    links: Links, choices: Choices, mover: Mover, forest: CutForest, style: int
) -> None:
    """Kruskal's algorithm on a counting sort."""
    count, usual = len(links.tail), 1e-9
    for link in range(count):
        usual += (mover.state[link]["load"] + abs(choices.weight[link])) / count
    for grade in range(GRADES):
        forest.tally[grade] = 0
    for link in range(count):
        forest.grade[link] = grade = _grade(links, choices, mover, link, style, usual)
        forest.tally[grade] += 1
        forest.chosen[link] = False
    wanted = 0
    for grade in range(GRADES - 1, 0, -1):
        wanted, forest.tally[grade] = wanted + forest.tally[grade], wanted
    for link in range(count):
        grade = forest.grade[link]
        if grade:
            forest.ranked[forest.tally[grade]] = link
            forest.tally[grade] += 1
    for node in range(len(forest.root)):
        forest.root[node] = node
    for link in forest.ranked[:wanted]:
        tail, head = leader(forest.root, links.tail[link]), leader(forest.root, links.head[link])
        forest.root[tail], forest.chosen[link] = head, tail != head


@lean_kernel
def _walk(links: Links, forest: CutForest) -> None:
    """Fill in the order, the sizes and the links above, from the chosen links."""
    nodes, placed = len(forest.root), 0
    for root in range(nodes):
        height = int(forest.root[root] == root)
        forest.stack[0, 0], forest.stack[0, 1], forest.stack[0, 2] = root, -1, -1
        while height:
            height -= 1
            node, link = forest.stack[height, 0], forest.stack[height, 1]
            forest.order[placed] = forest.order[placed + nodes] = node
            forest.above[placed], forest.size[placed] = link, 1
            forest.cuts[placed] = forest.stack[height, 2]  # for now, the parent's place
            for k in range(links.first_end[node], links.first_end[node + 1]):
                if forest.chosen[links.end_link[k]] and links.end_link[k] != link:
                    forest.stack[height, 0] = links.end_other[k]
                    forest.stack[height, 1] = links.end_link[k]
                    forest.stack[height, 2] = placed
                    height += 1
            placed += 1
    for place in range(nodes - 1, -1, -1):
        if forest.cuts[place] >= 0:
            forest.size[forest.cuts[place]] += forest.size[place]


@inline_kernel
def _adapt_penalties(links: Links, mover: Mover, floor: float) -> None:
    for link in range(len(links.tail)):
        state = mover.state[link]
        factor = PENALTY_RISE if state["slack"] > links.span[link] else PENALTY_DECAY
        state["penalty"] = min(max(state["penalty"] * factor, floor), PENALTY_RANGE * floor)


@inline_kernel
def _shuffle_cuts(links: Links, mover: Mover, forest: CutForest, rides: float) -> int:
    """Fill in the cuts, with only a share of those at rides, and return how many there are."""
    nodes, count = len(forest.root), 0
    for place in range(nodes):
        link = forest.above[place]
        ride = link >= 0 and links.kind[link] == RIDE
        if forest.size[place] < nodes and not (ride and random_unit(mover.random) > rides):
            other = random_below(mover.random, count + 1)
            forest.cuts[count] = forest.cuts[other]
            forest.cuts[other] = place
            count += 1
    return count


@lean_kernel
def sweeps(
    links: Links,
    choices: Choices,
    prices: Prices,
    mover: Mover,
    forest: CutForest,
    options: SweepOptions,
    heats: np.ndarray,
) -> None:
    """For each temperature, draw a forest and try its cuts in random order."""
    nodes = len(forest.root)
    for heat in heats:
        draw = random_unit(mover.random)
        style = LINES if draw < options.lines else MIXED if draw > 1 - options.mixed else JOINED
        strict = random_unit(mover.random) > options.lenient
        survey(links, choices, prices, mover)
        _adapt_penalties(links, mover, options.penalty)
        _choose_links(links, choices, mover, forest, style)
        _walk(links, forest)
        mover.counts[WORK] += (
            SWEEP_WORK + (len(choices.use) + USES_PER_LINK * len(links.tail)) // USES_PER_WORK
        )
        enough = mover.counts[WORK] + MOST_WORK
        for place in forest.cuts[: _shuffle_cuts(links, mover, forest, options.rides)]:
            link, size = forest.above[place], forest.size[place]
            small = link >= 0 and links.kind[link] == RIDE
            if 2 * size > nodes:  # shift the other side, which is smaller
                place, size = place + size, nodes - size
            side = forest.order[place : place + size]
            own = heat * options.inner if small else heat
            screened = small or random_unit(mover.random) < options.screened
            move(links, choices, prices, mover, side, own, strict, small, screened)
            if mover.counts[WORK] > enough:
                break
