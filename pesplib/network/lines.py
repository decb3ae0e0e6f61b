"""The line and the station of each event: from the input where it has them, else inferred."""

from dataclasses import dataclass, replace

import numpy as np

from pesplib.model.anchored import Anchored, as_given
from pesplib.model.instance import Instance
from pesplib.network.connectivity import components, connect


@dataclass(frozen=True, eq=False)
class Grouping:
    """Event v belongs to the group `of_event[v]`, which is called `names[of_event[v]]`."""

    of_event: np.ndarray
    names: list[str]
    inferred: bool

    def __len__(self) -> int:
        return len(self.names)


def lines(instance: Instance) -> Grouping:
    """Inferred lines are what non-free activities connect, without headways that are bridges."""
    if isinstance(instance, Anchored):
        return _with_clock(instance, lines(instance.given))
    if given := _labelled(instance, "line"):
        return given
    return _inferred(components(instance, ~instance.free & ~headway_bridges(instance)))


def stations(instance: Instance) -> Grouping:
    """Inferred stations are what transfers and dwell activities connect."""
    if isinstance(instance, Anchored):
        return _with_clock(instance, stations(instance.given))
    if given := _labelled(instance, "station"):
        return given
    run = running(instance)
    line = components(instance, run)
    transfer = instance.free & (line[instance.tail] != line[instance.head])
    arrival = _arrivals(instance, run, transfer)
    dwell = run & arrival[instance.tail] & ~arrival[instance.head]
    return _inferred(components(instance, transfer | dwell))


def running(instance: Instance) -> np.ndarray:
    """The activities that look like a vehicle's drives and dwells: they form directed paths.

    They are narrow; where several meet, one that takes time wins, and then the heaviest.
    """
    narrow = ~instance.free & (2 * instance.span <= instance.modulus)
    narrow &= instance.tail != instance.head
    if instance.activity_types is not None:
        narrow &= np.array([kind.lower() != "headway" for kind in instance.activity_types], bool)
    ranking = np.lexsort((-instance.weight, instance.upper == 0))
    ranking = ranking[narrow[ranking]]
    for ends in (instance.head, instance.tail):
        ranking = ranking[np.sort(np.unique(ends[ranking], return_index=True)[1])]
    run = np.zeros(instance.n_activities, dtype=bool)
    run[ranking] = True
    return run


def ties(instance: Instance) -> np.ndarray:
    """The non-free activities between two given lines, or else between two vehicles' paths."""
    own = as_given(instance)
    paths = _labelled(own, "line") or _inferred(components(own, running(own)))
    line = (_with_clock(instance, paths) if isinstance(instance, Anchored) else paths).of_event
    return ~instance.free & (line[instance.tail] != line[instance.head])


def headway_bridges(instance: Instance) -> np.ndarray:
    """The ties that lie on no cycle. Shifting one side gives them any duration at no cost."""
    between = ties(instance)
    return between & bridges(instance) if between.any() else between


def bridges(instance: Instance) -> np.ndarray:
    """The activities that lie on no cycle, by Tarjan's low points."""
    tail, head = instance.tail.tolist(), instance.head.tolist()
    waiting: list[list[int]] = [[] for _ in range(instance.n_events)]
    for activity, ends in enumerate(zip(tail, head, strict=True)):
        for event in ends:
            waiting[event].append(activity)
    depth, low = [-1] * instance.n_events, [0] * instance.n_events
    found = np.zeros(instance.n_activities, dtype=bool)
    for root in range(instance.n_events):
        path = [(root, -1)] if depth[root] < 0 else []
        while path:
            event, entry = path[-1]
            if depth[event] < 0:
                depth[event] = low[event] = len(path)
            if waiting[event]:
                activity = waiting[event].pop()
                other = tail[activity] + head[activity] - event
                if depth[other] < 0:
                    path.append((other, activity))
                elif activity != entry:
                    low[event] = min(low[event], depth[other])
                continue
            path.pop()
            if path:
                found[entry] = low[event] == depth[event]
                low[path[-1][0]] = min(low[path[-1][0]], low[event])
    return found


def _arrivals(instance: Instance, run: np.ndarray, transfer: np.ndarray) -> np.ndarray:
    """Arrivals and departures alternate along a path; transfers mostly leave from arrivals."""
    count, tail, head = instance.n_events, instance.tail[run], instance.head[run]
    # Node v says "v is an arrival" and node count + v the opposite; joined nodes agree.
    claim = connect(2 * count, np.append(tail, tail + count), np.append(head + count, head))
    voters = np.append(instance.tail[transfer], instance.head[transfer] + count)
    votes = np.bincount(claim[voters], minlength=2 * count).astype(float)
    first = np.setdiff1d(tail, head)  # without transfers: a path begins with a departure
    votes[claim[first + count]] += 0.5
    return np.asarray(votes[claim[:count]] > votes[claim[count:]])


def _with_clock(instance: Anchored, grouping: Grouping) -> Grouping:
    """The clock is no line or station of its own: it goes with the first pinned event."""
    group = grouping.of_event
    return replace(grouping, of_event=np.append(group, group[instance.pinned[0]]))


def _labelled(instance: Instance, label: str) -> Grouping | None:
    values = instance.event_labels.get(label)
    if values is None or (values == "").any():
        return None
    names, of_event = np.unique(values, return_inverse=True)
    return Grouping(of_event, names.tolist(), inferred=False)


def _inferred(of_event: np.ndarray) -> Grouping:
    return Grouping(of_event, [str(k + 1) for k in range(of_event.max() + 1)], inferred=True)
