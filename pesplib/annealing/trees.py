"""The trees that re-time the blocks."""

from typing import NamedTuple

import numpy as np

from pesplib.annealing.blocks import TIGHT_SHARE

TURNS = 8  # ways to cover a block that has cycles, or whose root roams


class Forest(NamedTuple):
    """Trees end to end, each in breadth-first order."""

    events: np.ndarray
    parents: np.ndarray  # positions in the tree
    halves: np.ndarray  # the half-edge to the parent; -1 at a root
    sizes: np.ndarray


def starts(sizes: np.ndarray | list[int]) -> np.ndarray:
    """Where ranges of these sizes begin when laid end to end, and where the last one ends."""
    return np.concatenate([[0], np.cumsum(sizes)]).astype(np.int64)


def ranges(first: np.ndarray, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The ranges first[k] to first[k] + sizes[k] end to end, and the k of each entry."""
    owner = np.repeat(np.arange(len(sizes)), sizes)
    return (first - starts(sizes)[:-1])[owner] + np.arange(len(owner)), owner


class TreeBuilder:
    """Grows trees inside blocks.

    Half-edge h leaves the event `near[h]`, and its twin is h ^ 1. `block` is by event. `share` is
    by pair, h // 2: how much of the period it allows. `cyclic` tells the blocks that have cycles.
    """

    def __init__(self, near: np.ndarray, block: np.ndarray, share: np.ndarray) -> None:
        self._far = near[np.arange(len(near)) ^ 1]
        self._share = share
        # The half-edges inside blocks, grouped by the event that they leave.
        inner = np.flatnonzero(block[near] == block[self._far])
        self._around = inner[np.argsort(near[inner], kind="stable")]
        self._degree = np.bincount(near[inner], minlength=len(block))
        self._first = starts(self._degree)
        sizes = np.bincount(block)
        self.cyclic = np.bincount(block[near[inner]], minlength=len(sizes)) > 2 * (sizes - 1)
        self._members = np.argsort(block, kind="stable")
        self._member_starts = starts(sizes)
        # The last event of any tree is an end of the block's longest path. So a tree that is rooted
        # there holds that path, from its root to its own last event.
        first_try = self._whole_blocks(self._members[self._member_starts[:-1][~self.cyclic]])
        self._longest = self._whole_blocks(first_try.events[starts(first_try.sizes)[1:] - 1])
        rng = np.random.default_rng(0)
        turns = range(TURNS if self.cyclic.any() else 0)
        self._covers = [self._cover(rng, induced=turn % 2 == 1) for turn in turns]

    def trees_and_turns(self, roaming: bool) -> tuple[Forest, list[np.ndarray]]:
        """All trees, and for each turn the ones that together re-time every block.

        A block without cycles has one tree, rooted at its centre or, if `roaming`, at another
        event in each turn. Any other alternates between a spanning tree, which moves it as a
        whole, and induced trees, whose moves are never rejected.
        """
        roots = self._spread() if roaming else self._centres()[None]
        forests = [self._whole_blocks(roots.ravel()), *self._covers]
        first = starts([len(forest.sizes) for forest in forests])
        turns = list(np.arange(roots.size).reshape(roots.shape))
        if self._covers:
            turns = [
                np.append(turns[k % len(turns)], np.arange(first[k + 1], first[k + 2]))
                for k in range(TURNS)
            ]
        joined = Forest(
            events=np.concatenate([forest.events for forest in forests]),
            parents=np.concatenate([forest.parents for forest in forests]),
            halves=np.concatenate([forest.halves for forest in forests]),
            sizes=np.concatenate([forest.sizes for forest in forests]),
        )
        return joined, turns

    def _centres(self) -> np.ndarray:
        """The fastest roots: two short chains overlap in the processor."""
        longest, first = self._longest, starts(self._longest.sizes)
        parent = longest.parents + np.repeat(first[:-1], longest.sizes)
        # Both climb the longest path from its end; when `fast` is at the root, `slow` is halfway.
        slow = fast = first[1:] - 1
        while (moving := fast != first[:-1]).any():
            slow, fast = np.where(moving, parent[slow], slow), parent[parent[fast]]
        return longest.events[slow]

    def _spread(self) -> np.ndarray:
        """By turn: roots at even steps from one end of a block to the other, in random order."""
        sizes = self._longest.sizes
        steps = np.random.default_rng(0).random((TURNS, len(sizes))).argsort(axis=0)
        return self._longest.events[starts(sizes)[:-1] + (2 * steps + 1) * sizes // (2 * TURNS)]

    def _whole_blocks(self, roots: np.ndarray) -> Forest:
        """For blocks without cycles: all trees grow at once, a level at a time."""
        tree = np.arange(len(roots))
        # A level holds, by node: its tree, its event, its parent's row among all levels, and the
        # half-edge back to that.
        levels = [(tree, roots, tree, np.full(len(roots), -1))]
        done = 0
        while len(levels[-1][0]):
            tree, event, _, back = levels[-1]
            entry, owner = ranges(self._first[event], self._degree[event])
            onward = self._around[entry] != back[owner]
            half, owner = self._around[entry[onward]], owner[onward]
            levels.append((tree[owner], self._far[half], done + owner, half ^ 1))
            done += len(tree)
        tree, event, parent, back = map(np.concatenate, zip(*levels, strict=True))
        order, sizes = np.argsort(tree, kind="stable"), np.bincount(tree, minlength=len(roots))
        position = np.empty_like(order)
        position[order] = np.arange(len(order)) - np.repeat(starts(sizes)[:-1], sizes)
        return Forest(event[order], position[parent[order]], back[order], sizes)

    def _cover(self, rng: np.random.Generator, induced: bool) -> Forest:
        """Trees that together hold each event of the blocks with cycles once.

        No pair joins two events of an `induced` tree but its own edges.
        """
        halves, first = self._around, self._first.tolist()
        far = self._far[halves].tolist()
        tight = (self._share[halves // 2] <= TIGHT_SHARE).tolist()
        backs = (halves ^ 1).tolist()
        members = self._members[np.repeat(self.cyclic, np.diff(self._member_starts))]
        rows: list[tuple[int, int, int]] = []  # event, parent's position, half-edge to it
        sizes: list[int] = []
        tree_of: dict[int, int] = {}  # by event: its root
        for root in rng.permutation(members).tolist():
            if root in tree_of:
                continue
            tree = [(root, 0, -1)]
            tree_of[root] = root
            for position, (event, _, _) in enumerate(tree):  # it grows meanwhile
                for k in range(first[event], first[event + 1]):
                    if (other := far[k]) in tree_of or not tight[k]:
                        continue
                    around = far[first[other] : first[other + 1]]
                    if not induced or sum(tree_of.get(x) == root for x in around) == 1:
                        tree_of[other] = root
                        tree.append((other, position, backs[k]))
            rows += tree
            sizes.append(len(tree))
        event, parent, back = np.array(rows).T
        return Forest(event, parent, back, np.array(sizes))
