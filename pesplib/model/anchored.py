"""An instance as the solvers see it: with one period, and with nothing but activities.

Pins become activities from a clock event at time 0, and periods of their own an `Expansion`.

An `Instance` holds what its user gave. Every `Pool` anchors its instance, so no method can deliver
a timetable that breaks a pin. Whatever writes something goes back by `as_given` or `shown`.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pesplib.model import columns
from pesplib.model.expansion import Expansion
from pesplib.model.instance import Instance, positions
from pesplib.model.pins import Pins


class Plain(Instance):
    """What stands for `given`. Its events and activities come first, and others may follow."""

    def __init__(self, given: Instance, unpinned: Instance) -> None:
        expansion = None if unpinned.activity_periods is None else Expansion(unpinned)
        parts = vars(expansion.instance if expansion else unpinned)
        vars(self).update(parts, fingerprint=given.fingerprint)
        self.given, self.expansion = given, expansion


class Anchored(Plain):
    """`given`, with the clock after its events and an activity for each pin after its activities.

    So positions mean the same in both. Ids are text here, such as "pin of 12".
    """

    def __init__(self, given: Instance, pins: Pins) -> None:
        count, period = len(pins), given.period_of(pins.events)
        lower = pins.earliest % period
        names = [f"pin of {event}" for event in given.event_ids[pins.events].tolist()]
        types, labels = given.activity_types, given.event_labels
        plain = given._derive(
            pins=None,
            event_ids=columns.with_more(given.event_ids, ["clock"]),
            event_labels={key: np.append(values, "") for key, values in labels.items()},
            activity_ids=columns.with_more(given.activity_ids, names),
            activity_types=None if types is None else np.append(types, ["pin"] * count),
            tail=np.append(given.tail, np.full(count, given.n_events)),
            head=np.append(given.head, pins.events),
            lower=np.append(given.lower, lower),
            upper=np.append(given.upper, lower + pins.span(period)),
            weight=np.append(given.weight, np.zeros(count)),
        )
        if given.activity_periods is not None:
            plain.activity_periods = np.append(given.activity_periods, np.full(count, period))
        if given.event_periods is not None:
            plain.event_periods = np.append(given.event_periods, given.period)
        super().__init__(given, plain)
        self.pinned = pins.events


def anchored(instance: Instance) -> Instance:
    """The instance for solvers; without pins or periods of their own, the instance itself."""
    if instance.pins is not None:
        return Anchored(instance, instance.pins)
    return instance if instance.activity_periods is None else Plain(instance, instance)


def as_given(instance: Instance) -> Instance:
    """The instance for users; unless it is anchored, the instance itself."""
    return instance.given if isinstance(instance, Plain) else instance


def expansion_of(instance: Instance) -> Expansion | None:
    return instance.expansion if isinstance(instance, Plain) else None


def given_slack(instance: Instance, slack: float) -> float:
    """A weighted slack of an anchored instance as its user counts it."""
    expansion = expansion_of(instance)
    return expansion.given_slack(slack) if expansion else slack


def given_bound(instance: Instance, bound: float) -> float:
    """A lower bound for an anchored instance as its user counts it."""
    expansion = expansion_of(instance)
    return expansion.given_bound(bound) if expansion else bound


def for_proofs(instance: Instance) -> Instance:
    """An instance with the same events and least weighted slack as this anchored one."""
    expansion = expansion_of(instance)
    return expansion.without_symmetry if expansion else instance


def with_clock(instance: Instance, times: np.ndarray) -> np.ndarray:
    """A timetable for an anchored instance, with the clock last and at 0.

    Times without the clock's are absolute. Those of any other instance stay as they are, except
    that an event with a period of its own moves to the repetition that the expansion expects.
    """
    if isinstance(instance, Anchored):
        times = np.append(times, 0) if len(times) < instance.n_events else times - times[-1]
    expansion = expansion_of(instance)
    return expansion.lift(times) if expansion else times


def shown(instance: Instance, times: np.ndarray) -> tuple[Instance, np.ndarray]:
    """Either form of an instance and of its timetable as the user's, within the period."""
    given, times = as_given(instance), np.asarray(times)
    if given.pins is not None and len(times) > given.n_events:
        times = times[:-1] - times[-1]
    return given, times % given.period_of()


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
    if not isinstance(instance, Plain):
        return list(conflict), []
    rows = positions(instance.activity_ids, columns.text_array(conflict))
    rows = np.unique(instance.expansion.owner[rows] if instance.expansion else rows)
    own, events = split_rows(instance, rows)
    given = instance.given
    return sorted(given.activity_ids[own].tolist()), given.event_ids[events].tolist()


def joined_conflict(instance: Instance, activities: list[Any], pinned: list[Any]) -> list[Any]:
    """The way back from `split_conflict`."""
    if not isinstance(instance, Plain):
        return activities
    pins = instance.activity_ids[pin_rows(instance, columns.text_array(pinned))]
    conflict = [*map(str, activities), *pins.tolist()]
    if instance.expansion is None:
        return conflict
    rows = positions(instance.activity_ids, columns.text_array(conflict))
    return list(instance.activity_ids[np.isin(instance.expansion.owner, rows)])


def pin_rows(instance: Instance, events: np.ndarray) -> np.ndarray:
    """The activities that hold the pins of the events with these ids, or -1."""
    if not isinstance(instance, Anchored):
        return np.full(len(events), -1)
    found = positions(instance.given.event_ids[instance.pinned], events)
    return np.where(found < 0, -1, instance.given.n_activities + found)
