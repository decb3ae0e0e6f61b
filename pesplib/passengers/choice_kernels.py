"""Routes laid out for pricing.

The links that all routes of a pair share are plain weights. What is left is the pair's choice, and
pairs with the same choice are merged. A choice's routes are the lanes of a vector, and each link
knows the choices that it touches, with one bit for each route that uses it.
"""

from typing import NamedTuple

import numpy as np

from pesplib.kernels import inline_kernel, kernel, lean_kernel
from pesplib.passengers.route_kernels import Routes, hashed

FAR = np.float32(1e18)  # the length in a lane without a route
KEY_STEPS = 256  # choices are the same if their times agree to one such part of a time unit
# A link's part in a choice: one bit for each of its routes that uses the link.
USE = np.dtype([("choice", "u4"), ("routes", "u4")], align=True)


class Choices(NamedTuple):
    """Arrays by route have `width` entries for each choice."""

    origin_wait: float
    width: int
    link: np.ndarray  # the folded links that matter; all below numbers them by their place here
    weight: np.ndarray  # by link
    first_use: np.ndarray  # by link, and then by node: for the routes that leave from it
    use: np.ndarray
    passengers: np.ndarray  # by choice
    size: np.ndarray  # its number of routes
    base: np.ndarray  # by route: its length without slack, less that of the choice's shortest
    node: np.ndarray  # by route: it leaves `offset` after this node
    offset: np.ndarray


class _Tally(NamedTuple):
    """One pair's links, and which of its routes use each."""

    place: np.ndarray  # by link: where it stands below, or -1
    link: np.ndarray
    routes: np.ndarray


@inline_kernel
def _count(tally: _Tally, size: int, link: int, bit: int) -> int:
    """Note that the route with this bit uses the link. Returns the tally's new size."""
    place = tally.place[link]
    if place < 0 or tally.routes[place] & bit:  # merged links can occur twice in a route
        place = tally.place[link] = size
        tally.link[place], tally.routes[place] = link, 0
        size += 1
    tally.routes[place] |= bit
    return size


@lean_kernel
def mark_links(routes: Routes, rows: np.ndarray, kept: np.ndarray, marks: np.ndarray) -> None:
    """Mark the folded links of the `kept` routes in these rows of the pool."""
    for pair in range(len(rows)):
        for k in range(kept.shape[1]):
            if kept[pair, k]:
                route = routes.slots[rows[pair], k]
                for link in routes.arena[route["start"] : route["start"] + route["size"]]:
                    marks[link] = True


@kernel
def lay_out(
    routes: Routes,
    rows: np.ndarray,
    kept: np.ndarray,
    passengers: np.ndarray,
    used: np.ndarray,
    numbers: np.ndarray,
    weight: np.ndarray,
    nodes: int,
    origin_wait: float,
) -> Choices:
    """`kept` marks the routes to use in these rows of the pool. `weight` is added to.

    `used` lists the folded links that matter, and `numbers` gives each its place in that list.
    """
    (pairs, width), links = kept.shape, len(weight)
    most = np.int64(routes.used[0]) + pairs * width
    tally = _Tally(np.full(links + nodes, -1), np.empty(most, np.int32), np.empty(most, np.uint32))
    found = np.empty((most, 3), np.uint32)  # the uses, unsorted: link, choice and routes
    # A hash table of the choices by their keys, with linear probing and at most half full.
    table = np.full(2 ** int(np.log2(2 * pairs + 2) + 1), -1, np.int32)
    keys, total, counts = np.empty(pairs, np.uint64), np.zeros(pairs), np.empty(pairs, np.int32)
    base, offset = np.empty((pairs, width), np.float32), np.empty((pairs, width), np.float32)
    node, own = np.empty((pairs, width), np.int32), np.empty(width, np.uint64)
    first_use = np.zeros(links + nodes + 2, np.int64)
    choices = uses = 0
    for pair in range(pairs):
        count = size = 0
        base[choices] = FAR
        for k in range(width):
            if kept[pair, k]:
                route = routes.slots[rows[pair], k]
                for link in routes.arena[route["start"] : route["start"] + route["size"]]:
                    size = _count(tally, size, numbers[link], 1 << count)
                if origin_wait:
                    size = _count(tally, size, links + route["node"], 1 << count)
                base[choices, count], own[count] = route["base"], route["key"]
                node[choices, count], offset[choices, count] = route["node"], route["offset"]
                count += 1
        everyone, shared = (1 << count) - 1, np.uint64(0)
        for k in range(size):
            tally.place[tally.link[k]] = -1
            if tally.routes[k] == everyone and tally.link[k] < links:
                weight[tally.link[k]] += passengers[pair]
                shared += hashed(used[tally.link[k]])
        if count < 2:
            continue
        key, shortest = np.uint64(0), base[choices].min()
        for k in range(count):
            base[choices, k] -= shortest
            start = hashed(node[choices, k] * 2**32 + int(offset[choices, k] * KEY_STEPS))
            key += hashed(own[k] - shared + hashed(start + np.uint64(base[choices, k] * KEY_STEPS)))
        slot = np.int64(key >> np.uint64(1)) & (len(table) - 1)
        while table[slot] >= 0 and keys[table[slot]] != key:
            slot = (slot + 1) & (len(table) - 1)
        if table[slot] < 0:
            table[slot], keys[choices], counts[choices] = choices, key, count
            for k in range(size):
                if tally.routes[k] != everyone:
                    found[uses, 0], found[uses, 1] = tally.link[k], choices
                    found[uses, 2] = tally.routes[k]
                    first_use[tally.link[k] + 2] += 1
                    uses += 1
            choices += 1
        total[table[slot]] += passengers[pair]

    # A counting sort of the uses by link.
    first_use, use = np.cumsum(first_use), np.empty(uses, USE)
    for k in range(uses):
        place = first_use[found[k, 0] + 1]
        use[place]["choice"], use[place]["routes"] = found[k, 1], found[k, 2]
        first_use[found[k, 0] + 1] += 1
    return Choices(
        origin_wait=origin_wait,
        width=width,
        link=used,
        weight=weight.astype(np.float32),
        first_use=first_use[:-1],
        use=use,
        passengers=total[:choices].astype(np.float32),
        size=counts[:choices],
        base=base[:choices].ravel(),
        node=node[:choices].ravel(),
        offset=offset[:choices].ravel(),
    )
