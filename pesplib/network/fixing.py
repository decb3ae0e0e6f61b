"""The subinstance that is left when most events keep their times."""

import numpy as np

from pesplib.model.derive import restricted, with_fixed_weights
from pesplib.model.instance import Instance


def with_fixed(
    instance: Instance, times: np.ndarray, present: np.ndarray, new: np.ndarray
) -> tuple[Instance, np.ndarray, int]:
    """The subinstance in which only the new events move, its events' positions, and the anchor.

    All other present events become one, the anchor; their distances from it go into the bounds.
    """
    tail, head = instance.tail, instance.head
    anchor = int(np.argmax(present & ~new))
    lead = np.where(new, 0, times - times[anchor])
    lower = (instance.lower + lead[tail] - lead[head]) % instance.period
    merged = with_fixed_weights(
        instance,
        tail=np.where(new[tail], tail, anchor),
        head=np.where(new[head], head, anchor),
        lower=lower,
        upper=lower + instance.span,
    )
    activities = np.flatnonzero(present[tail] & present[head] & (new[tail] | new[head]))
    return *restricted(merged, activities, np.union1d(np.flatnonzero(new), [anchor])), anchor


def placed(times: np.ndarray, found: np.ndarray, events: np.ndarray, anchor: int) -> np.ndarray:
    """`times` with a timetable of that subinstance put in, not yet taken modulo the period."""
    whole = times.copy()
    whole[events] = found - found[events == anchor] + times[anchor]
    return whole
