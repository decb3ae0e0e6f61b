"""Connected components, without scipy, which is too slow to load for a short search."""

import numpy as np

from pesplib.model.instance import Instance


def connect(count: int, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Component numbers for `count` things, of which `first[k]` is joined to `second[k]`.

    The components are numbered from 0, in the order of their first members.
    """
    root = np.arange(count)
    while (root[first] != root[second]).any():
        ends = root[first], root[second]
        np.minimum.at(root, np.maximum(*ends), np.minimum(*ends))
        while (root != root[root]).any():
            root = root[root]
    return np.unique(root, return_inverse=True)[1].astype(np.int64)


def components(instance: Instance, activities: np.ndarray | slice = slice(None)) -> np.ndarray:
    """For each event, the number of its component under these activities, by default all."""
    return connect(instance.n_events, instance.tail[activities], instance.head[activities])
