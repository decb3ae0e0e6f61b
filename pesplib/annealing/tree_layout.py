"""Lays the trees out for the kernel that re-times them."""

from typing import NamedTuple

import numpy as np

from pesplib.annealing.anneal_kernels import NODE, TERM
from pesplib.annealing.trees import Forest, ranges, starts
from pesplib.vector_kernels import NARROW


class HalfEdges(NamedTuple):
    """Half-edge 2p prices head - tail of pair p, and 2p + 1 prices tail - head."""

    links: np.ndarray
    start: np.ndarray  # of the shortest interval that holds all allowed differences
    width: np.ndarray
    shapes: np.ndarray
    period: int


def lay_out_trees(
    forest: Forest, turns: list[np.ndarray], halves: HalfEdges
) -> dict[str, np.ndarray]:
    """The fields of a `Landscape` that describe its trees."""
    count = len(forest.sizes)
    # Each tree gets a sentinel, a last node without an event, at which its nodes' ranges end.
    ends = np.cumsum(forest.sizes)
    event = np.insert(forest.events, ends, -1)
    parent = np.insert(forest.parents, ends, 0)
    edge = np.insert(forest.halves, ends, -1)
    tree_starts = starts(forest.sizes + 1)
    tree_of = np.repeat(np.arange(count), forest.sizes + 1)
    root = tree_starts[tree_of]

    # Breadth first, a node's children follow those of all nodes before it.
    offspring = np.bincount((root + parent)[edge >= 0], minlength=len(event))
    earlier = np.cumsum(offspring) - offspring
    first_child = earlier - earlier[root] + 1

    # A node's origin is the sum of the least differences up to the root, found by doubling.
    origin, above = np.where(edge >= 0, halves.start[edge], 0), root + parent
    while (above != root).any():
        origin, above = origin + origin[above], above[above]
    origin %= halves.period

    node, half, inside, chord = _pairs_of_nodes(halves.links, event, edge, tree_of)
    outer, holder = half[~inside], node[~inside]
    terms = np.zeros(len(outer), dtype=TERM)
    for field in ("other", "phase", "shape", "scale"):
        terms[field] = halves.links[field][outer]
    terms["phase"] = (terms["phase"] + origin[holder]) % halves.period

    windows, window = _windows(edge, halves)
    nodes = np.zeros(len(event), dtype=NODE)
    nodes["event"] = event.clip(min=0)
    nodes["origin"] = origin
    nodes["parent"] = parent
    nodes["width"] = np.where(edge >= 0, halves.width[edge], 0)
    nodes["window"] = window
    nodes["children"] = first_child
    nodes["terms"] = starts(np.bincount(holder, minlength=len(event)))[:-1]
    return {
        "turn_trees": np.concatenate(turns),
        "turn_starts": starts([len(turn) for turn in turns]),
        "windows": windows,
        "nodes": nodes,
        "terms": terms,
        "tree_starts": tree_starts,
        "chords": halves.links[half[chord]],
        "chord_starts": starts(np.bincount(tree_of[node[chord]], minlength=count)),
    }


def _pairs_of_nodes(
    links: np.ndarray, event: np.ndarray, edge: np.ndarray, tree_of: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """One row for each node and half-edge of its event.

    The columns are the node, the half-edge, whether it ends inside the node's tree, and whether it
    is a chord: inside but no edge of the tree. Of a chord's two halves, only one is marked.
    """
    by_event = np.argsort(links["event"], kind="stable")
    degree = np.bincount(links["event"])
    entry, node = ranges(starts(degree)[event], np.where(event >= 0, degree[event], 0))
    half = by_event[entry]
    # Only a pair inside a block can lead to another node of the same tree.
    near = np.flatnonzero((links["block"] == links["block"][np.arange(len(links)) ^ 1])[half])
    # That node is looked up by a key made of its tree and its event.
    key = tree_of * (len(degree) + 1) + event + 1
    by_key = np.argsort(key, kind="stable")
    sought = key[node[near]] - event[node[near]] + links["other"][half[near]]
    other = by_key[np.searchsorted(key[by_key], sought).clip(max=len(key) - 1)]
    inside, chord = np.zeros((2, len(half)), dtype=bool)
    inside[near] = key[other] == sought
    is_edge = (half[near] == edge[node[near]]) | (half[near] ^ 1 == edge[other])
    chord[near] = inside[near] & ~is_edge & (half[near] % 2 == 0)
    return node, half, inside, chord


def _windows(edge: np.ndarray, halves: HalfEdges) -> tuple[np.ndarray, np.ndarray]:
    """The costs along the tree edges, node after node, and where each node's begin."""
    width = np.where(edge >= 0, halves.width[edge], 0)
    step, node = ranges(np.zeros_like(width), width)
    link = halves.links[edge]
    turn = ((halves.start[edge] + link["phase"])[node] + step) % halves.period
    windows = link["scale"][node] * halves.shapes[link["shape"][node] + turn]
    return np.append(windows, np.zeros(NARROW)).astype(np.float32), starts(width)[:-1]
