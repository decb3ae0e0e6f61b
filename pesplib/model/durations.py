"""The times that the activities' durations imply."""

from collections import defaultdict

import numpy as np

from pesplib.model.instance import Instance


def times_from(instance: Instance, durations: np.ndarray) -> np.ndarray:
    """Times along a spanning forest of the most trustworthy durations: valid and narrow ones.

    Durations leave each component free to shift, so it goes where it keeps the most pins.
    """
    outside = (durations < instance.lower) | (durations > instance.upper)
    order, period = np.lexsort((instance.span, outside)), instance.period
    times, group = [0] * instance.n_events, [[event] for event in range(instance.n_events)]
    steps = (values[order].tolist() for values in (instance.tail, instance.head, durations))
    for tail, head, duration in zip(*steps, strict=True):
        kept, moved = group[tail], group[head]
        if kept is not moved:
            shift = times[tail] + duration - times[head]
            if len(kept) < len(moved):
                kept, moved, shift = moved, kept, -shift
            for event in moved:
                times[event], group[event] = (times[event] + shift) % period, kept
            kept += moved
    found = np.array(times, dtype=np.int64)
    if (pins := instance.pins) is not None:
        first, span = (pins.earliest - found[pins.events]) % period, pins.span(period)
        together = defaultdict(list)
        for k, event in enumerate(pins.events.tolist()):
            together[group[event][0]].append(k)
        for leader, rows in together.items():
            found[group[leader]] += _most_covered(first[rows], span[rows], period)
    return found % period


def _most_covered(first: np.ndarray, span: np.ndarray, period: int) -> int:
    """A point that lies in the most of some arcs of a circle. One of them begins there."""
    starts = np.concatenate([first - period, first])
    begun = np.searchsorted(np.sort(starts), first, side="right")
    ended = np.searchsorted(np.sort(starts + np.tile(span, 2)), first)
    return int(first[np.argmax(begun - ended)])
