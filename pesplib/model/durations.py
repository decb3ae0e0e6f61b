"""The times that the activities' durations imply."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from pesplib.model.instance import Instance


def times_from(instance: Instance, durations: np.ndarray) -> np.ndarray:
    """Times along a spanning forest of the most trustworthy durations: valid and narrow ones.

    Durations leave each component free to shift, so it goes where it keeps the most pins.
    """
    outside = (durations < instance.lower) | (durations > instance.upper)
    order, period = np.lexsort((instance.span, outside)), instance.period
    if instance.activity_periods is not None:
        return _under_own_periods(instance, durations, order)
    found, group = _along_forest(instance, durations, order, period)
    if (pins := instance.pins) is not None:
        first, span = (pins.earliest - found[pins.events]) % period, pins.span(period)
        together = defaultdict(list)
        for k, event in enumerate(pins.events.tolist()):
            together[group[event][0]].append(k)
        for leader, rows in together.items():
            found[group[leader]] += _most_covered(first[rows], span[rows], period)
    return found % period


def _under_own_periods(instance: Instance, durations: np.ndarray, order: np.ndarray) -> np.ndarray:
    """No one forest fixes these times, but one for each prime factor of the period does.

    Modulo a power of one prime, the activities' periods divide each other, so a forest that takes
    the longest first implies all others. The Chinese remainder theorem joins the results.
    """
    period, times = instance.period, np.zeros(instance.n_events, dtype=np.int64)
    for power in _prime_powers(period):
        share = np.gcd(np.asarray(instance.modulus), power)
        longest_first = order[np.argsort(-share[order], kind="stable")]
        rest = period // power
        part = _along_forest(instance, durations, longest_first, power)[0]
        times += part * rest * pow(rest, -1, power)
    return times % instance.period_of()


def _prime_powers(number: int) -> Iterator[int]:
    prime = 2
    while number > 1:
        power = 1
        while number % prime == 0:
            number, power = number // prime, power * prime
        if power > 1:
            yield power
        prime += 1


def _along_forest(
    instance: Instance, durations: np.ndarray, order: np.ndarray, period: int
) -> tuple[np.ndarray, list[list[int]]]:
    """The times from the first activities that close no cycle, and each event's component."""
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
    return np.array(times, dtype=np.int64), group


def _most_covered(first: np.ndarray, span: np.ndarray, period: int) -> int:
    """A point that lies in the most of some arcs of a circle. One of them begins there."""
    starts = np.concatenate([first - period, first])
    begun = np.searchsorted(np.sort(starts), first, side="right")
    ended = np.searchsorted(np.sort(starts + np.tile(span, 2)), first)
    return int(first[np.argmax(begun - ended)])
