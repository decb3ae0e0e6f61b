"""How large the core of the exact reduction is, from the graph alone and without its tables."""

from collections import defaultdict

import numpy as np

from pesplib.model.instance import Instance
from pesplib.network.connectivity import components

MOST_SHRINKING = 4  # chains that close up are not expected to divide the cycles by more


def core_cycles(instance: Instance, of_interest: int) -> int:
    """About the core's independent cycles. A number far above `of_interest` may be too high.

    Activities that neither cost nor constrain do not count.
    """
    matter = ~instance.free | (instance.weight > 0)
    group = components(instance, instance.span == 0)
    tail, head = group[instance.tail[matter]], group[instance.head[matter]]
    keys = np.minimum(tail, head) * instance.n_events + np.maximum(tail, head)
    first, second = np.divmod(np.unique(keys[tail != head]), instance.n_events)
    cycles = len(first) - len(np.union1d(first, second)) + 1
    if cycles > MOST_SHRINKING * of_interest:
        return cycles
    around: dict[int, set[int]] = defaultdict(set)
    for one, other in zip(first.tolist(), second.tolist(), strict=True):
        around[one].add(other)
        around[other].add(one)
    _remove_chains(around)
    pairs = sum(map(len, around.values())) // 2
    return pairs - len(around) + 1 if around else 0


def _remove_chains(around: dict[int, set[int]]) -> None:
    """An event with at most two neighbours goes, and these become each other's."""
    waiting = list(around)
    while waiting:
        event = waiting.pop()
        if event in around and len(around[event]) <= 2:
            neighbours = around.pop(event)
            for other in neighbours:
                around[other].remove(event)
                around[other] |= neighbours - {other}
            waiting += neighbours
