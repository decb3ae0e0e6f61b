"""Pins as the solvers see them: ordinary activities from a clock event at time 0.

An `Instance` holds what its user gave. Every `Pool` anchors its instance, so no method can deliver
a timetable that breaks a pin. Whatever writes something goes back by `as_given` or `shown`.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pesplib.model import columns
from pesplib.model.instance import Instance, positions
from pesplib.model.pins import Pins


class Anchored(Instance):
    """`given`, with the clock after its events and an activity for each pin after its activities.

    So positions mean the same in both. Ids are text here, such as "pin of 12".
    """

    def __init__(self, given: Instance, pins: Pins) -> None:
        count, lower = len(pins), pins.earliest % given.period
        names = [f"pin of {event}" for event in given.event_ids[pins.events].tolist()]
        types, labels = given.activity_types, given.event_labels
        plain = given._derive(
            pins=None,
            event_ids=_with_more(given.event_ids, ["clock"]),
            event_labels={key: np.append(values, "") for key, values in labels.items()},
            activity_ids=_with_more(given.activity_ids, names),
            activity_types=None if types is None else np.append(types, ["pin"] * count),
            tail=np.append(given.tail, np.full(count, given.n_events)),
            head=np.append(given.head, pins.events),
            lower=np.append(given.lower, lower),
            upper=np.append(given.upper, lower + pins.span(given.period)),
            weight=np.append(given.weight, np.zeros(count)),
        )
        vars(self).update(vars(plain), fingerprint=given.fingerprint)
        self.given, self.pinned = given, pins.events


def anchored(instance: Instance) -> Instance:
    """The instance for solvers; without pins, the instance itself."""
    return instance if instance.pins is None else Anchored(instance, instance.pins)


def as_given(instance: Instance) -> Instance:
    """The instance for users; unless it is anchored, the instance itself."""
    return instance.given if isinstance(instance, Anchored) else instance


def with_clock(instance: Instance, times: np.ndarray) -> np.ndarray:
    """A timetable for an anchored instance, with the clock last and at 0.

    Times without the clock's are absolute. Those of any other instance stay as they are.
    """
    if not isinstance(instance, Anchored):
        return times
    return np.append(times, 0) if len(times) < instance.n_events else times - times[-1]


def shown(instance: Instance, times: np.ndarray) -> tuple[Instance, np.ndarray]:
    """Either form of an instance and of its timetable as the user's, within the period."""
    given, times = as_given(instance), np.asarray(times)
    if given.pins is not None and len(times) > given.n_events:
        times = times[:-1] - times[-1]
    return given, times % given.period


def split_rows(instance: Instance, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Some activities of either form: the rows of the user's own, and the pins' events."""
    own = rows < as_given(instance).n_activities
    return rows[own], instance.head[rows[~own]]


def named(instance: Instance, rows: np.ndarray) -> list[Any]:
    """Some activities for a user to read: their ids as given, and then the pins by their events."""
    own, given = split_rows(instance, rows)[0], as_given(instance)
    pins = instance.activity_ids[rows[rows >= given.n_activities]]
    return [*given.activity_ids[own].tolist(), *pins.tolist()]


def split_conflict(instance: Instance, conflict: Sequence[Any]) -> tuple[list[Any], list[Any]]:
    """A solver's conflict as the ids of the user's activities and of pinned events."""
    if not isinstance(instance, Anchored):
        return list(conflict), []
    rows = np.sort(positions(instance.activity_ids, columns.text_array(conflict)))
    own, events = split_rows(instance, rows)
    given = instance.given
    return sorted(given.activity_ids[own].tolist()), given.event_ids[events].tolist()


def pin_rows(instance: Instance, events: np.ndarray) -> np.ndarray:
    """The activities that hold the pins of the events with these ids, or -1."""
    if not isinstance(instance, Anchored):
        return np.full(len(events), -1)
    found = positions(instance.given.event_ids[instance.pinned], events)
    return np.where(found < 0, -1, instance.given.n_activities + found)


def _with_more(ids: np.ndarray, more: list[str]) -> np.ndarray:
    taken = columns.text_array(ids.tolist())
    while not set(taken).isdisjoint(more):
        more = [f"({name})" for name in more]
    return np.concatenate([taken, columns.text_array(more)])
