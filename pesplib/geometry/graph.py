"""Strong components, and the roots from which trees grow."""

import numpy as np

from pesplib.errors import InputError
from pesplib.model.instance import Instance
from pesplib.network.connectivity import components


def strong_components(count: int, tail: np.ndarray, head: np.ndarray) -> np.ndarray:
    """The component of each of `count` nodes, numbered from 0."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    graph = csr_array((np.ones(len(tail)), (tail, head)), shape=(count, count))
    return connected_components(graph, connection="strong")[1]


def roots(instance: Instance, root: int = 0) -> np.ndarray:
    """The event at position `root`, and the first event of every other component."""
    if not 0 <= root < instance.n_events:
        raise InputError(f"the root must be a position below {instance.n_events}, not {root}")
    label = components(instance)
    first = np.unique(label, return_index=True)[1]
    first[label[root]] = root
    return first
