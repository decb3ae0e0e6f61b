"""Blocks of tightly tied events (in practice lines), and the trees that re-time them."""

from typing import NamedTuple

import numpy as np

NARROW_SHARE = 1 / 3  # of the period: a pair that allows no more always belongs inside a block
TIGHT_SHARE = 0.87  # a pair that allows more never does
NARROW_CAP, TIGHT_CAP = 256, 48  # the most events that such a pair may gather in one block
TURNS = 8  # ways to cover a block that has cycles, or whose root roams


class Tree(NamedTuple):
    """Events in breadth-first order, each with its parent's position and the half-edge to it."""

    events: list[int]
    parents: list[int]
    halves: list[int]


def find_blocks(count: int, tail: np.ndarray, head: np.ndarray, share: np.ndarray) -> np.ndarray:
    """The block of each event, where pair p allows `share[p]` of the period.

    The caps stop single tracks or guaranteed connections from fusing a whole network.
    """
    leader, size = list(range(count)), [1] * count

    def find(event: int) -> int:
        while leader[event] != event:
            leader[event] = leader[leader[event]]
            event = leader[event]
        return event

    tight = np.flatnonzero(share <= TIGHT_SHARE)
    for pair in tight[np.argsort(share[tight], kind="stable")].tolist():
        left, right = find(int(tail[pair])), find(int(head[pair]))
        cap = NARROW_CAP if share[pair] <= NARROW_SHARE else TIGHT_CAP
        if left != right and size[left] + size[right] <= cap:
            leader[right] = left
            size[left] += size[right]
    return np.unique([find(event) for event in range(count)], return_inverse=True)[1]


class Forester:
    """Grows trees inside blocks. Half-edge h leaves `near[h]` and its twin is h ^ 1."""

    def __init__(self, near: np.ndarray, block: np.ndarray, share: np.ndarray) -> None:
        far = near[np.arange(len(near)) ^ 1]
        inner = np.flatnonzero(block[near] == block[far])
        self._share = np.repeat(share, 2)
        self._around: list[list[tuple[int, int]]] = [[] for _ in block]
        for half, event, other in zip(
            inner.tolist(), near[inner].tolist(), far[inner].tolist(), strict=True
        ):
            self._around[event].append((other, half ^ 1))
        sizes = np.bincount(block)
        self.cyclic = np.bincount(block[near[inner]], minlength=len(sizes)) > 2 * (sizes - 1)
        self._members = np.split(np.argsort(block, kind="stable"), np.cumsum(sizes)[:-1])

    def rota(self, roaming: bool) -> tuple[list[Tree], list[list[int]]]:
        """All trees, and for each turn the ones that together re-time every block.

        A block without cycles has one tree, rooted at its centre or, if `roaming`, at another
        event in each turn. Any other alternates between a spanning tree, which moves it as a
        whole, and induced trees, whose moves are never rejected.
        """
        rng = np.random.default_rng(0)
        trees: list[Tree] = []
        turns: list[list[int]] = [[] for _ in range(TURNS if roaming or self.cyclic.any() else 1)]
        for cyclic, members in zip(self.cyclic, self._members, strict=True):
            if not cyclic:
                longest = self._grow(self._grow(int(members[0]), set()).events[-1], set())
                roots = _spread(longest, rng) if roaming else [_centre(longest)]
                for number, turn in enumerate(turns):
                    turn.append(len(trees) + number % len(roots))
                trees += [self._grow(root, set()) for root in roots]
                continue
            for number, turn in enumerate(turns):
                covered: set[int] = set()
                for root in rng.permutation(members).tolist():
                    if root not in covered:
                        turn.append(len(trees))
                        trees.append(self._grow(root, covered, induced=number % 2 == 1))
                        covered.update(trees[-1].events)
        return trees, turns

    def _grow(self, root: int, covered: set[int], induced: bool = False) -> Tree:
        tree, inside = Tree([root], [0], [-1]), {root}
        for position, event in enumerate(tree.events):
            for other, half in self._around[event]:
                if other in inside or other in covered or self._share[half] > TIGHT_SHARE:
                    continue
                if induced and sum(x in inside for x, _ in self._around[other]) > 1:
                    continue
                inside.add(other)
                tree.events.append(other)
                tree.parents.append(position)
                tree.halves.append(half)
        return tree


def _centre(longest: Tree) -> int:
    """The fastest root: two short chains overlap in the processor."""
    path = [len(longest.events) - 1]
    while path[-1]:
        path.append(longest.parents[path[-1]])
    return longest.events[path[len(path) // 2]]


def _spread(longest: Tree, rng: np.random.Generator) -> list[int]:
    """Roots at even steps from one end of a block to the other, in random order."""
    places = np.unique((2 * np.arange(TURNS) + 1) * len(longest.events) // (2 * TURNS))
    return [longest.events[place] for place in rng.permutation(places)]
