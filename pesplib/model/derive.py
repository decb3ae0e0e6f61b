"""Instances made from other instances, for a method's own use."""

from typing import Any

import numpy as np

from pesplib.model.instance import Instance

REFINEMENTS = 32  # rounds at most; a real network's colours are stable after a handful


def changed(instance: Instance, **changes: Any) -> Instance:
    """The instance with some of its attributes replaced, unchecked. All others stay."""
    return instance._derive(**changes)


def with_fixed_weights(instance: Instance, **changes: Any) -> Instance:
    """Like `changed`, but without the demand: its weights are all that is left of passengers."""
    return instance._derive(demand=None, **changes)


def restricted(
    instance: Instance, activities: np.ndarray, events: np.ndarray | None = None
) -> tuple[Instance, np.ndarray]:
    """Some activities and events (by default those they touch), with fixed weights.

    Also returns the events' old positions.
    """
    tail, head = instance.tail[activities], instance.head[activities]
    if events is None:
        events = np.unique(np.concatenate([tail, head]))
    position = np.full(instance.n_events, -1)
    position[events] = np.arange(len(events))
    types, periods = instance.activity_types, instance.activity_periods
    part = with_fixed_weights(
        instance,
        tail=position[tail],
        head=position[head],
        lower=instance.lower[activities],
        upper=instance.upper[activities],
        weight=instance.weight[activities],
        activity_ids=instance.activity_ids[activities],
        activity_types=None if types is None else types[activities],
        event_ids=instance.event_ids[events],
        event_labels={key: values[events] for key, values in instance.event_labels.items()},
        event_periods=None if instance.event_periods is None else instance.event_periods[events],
        activity_periods=None if periods is None else periods[activities],
        pins=instance.pins and instance.pins.moved(position),
    )
    return part, events


def canonical(instance: Instance) -> tuple[Instance, np.ndarray]:
    """The instance in an order that its ids, row order and unit of weight do not affect.

    Events are told apart by colour refinement; only events that it cannot separate, which are
    nearly always symmetric, keep the order of their ids. Also returns the events' old positions.
    """
    relative = (instance.weight / (instance.weight.max(initial=0) or 1)).astype(np.float32)
    shape = (instance.lower % instance.period) * instance.period + instance.span
    label = _mix(_mix(relative.view(np.uint32).astype(np.uint64)) + shape.astype(np.uint64))
    colour, classes = np.zeros(instance.n_events, dtype=np.uint64), 0
    for _ in range(REFINEMENTS):
        refined = _mix(colour)
        np.add.at(refined, instance.tail, _mix(label + colour[instance.head]))
        np.add.at(refined, instance.head, _mix(~label + colour[instance.tail]))
        colour, before = refined, classes
        classes = int(np.count_nonzero(np.diff(np.sort(colour)))) + 1
        if classes in (before, instance.n_events):
            break
    events = np.argsort(colour, kind="stable")
    rank = np.argsort(events)
    rows = np.lexsort((label, rank[instance.head], rank[instance.tail]))
    return restricted(instance, rows, events)


def _mix(values: np.ndarray) -> np.ndarray:
    """A hash of each 64-bit value, by shifts and large odd multipliers."""
    values = (values ^ (values >> np.uint64(31))) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(1)
    return (values ^ (values >> np.uint64(29))) * np.uint64(0xBF58476D1CE4E5B9)
