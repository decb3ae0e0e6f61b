"""The state of the flow kernel: a forest whose changes can be undone, and a test for emptiness."""

from typing import Any, NamedTuple

import numpy as np

from pesplib.kernels import inline_kernel, lean_kernel
from pesplib.network.heap_kernels import pop, push

EMPTY = 2**62  # the change in slack towards an empty polytrope; also "no limit"

as_int: Any = np.int64  # numba compiles a callee anew for every width and every literal

EVENT = np.dtype(
    [
        ("time", np.int64),  # not reduced by the period; without the current slide while `moving`
        ("load", np.int64),
        ("parent", np.int32),
        ("activity", np.int32),
        ("size", np.int32),
        ("room", np.int8),  # the direction in which the subtree may leave its parent, or 0
        ("moving", np.bool_),
        ("saved", np.bool_),
    ],
    align=True,
)
TALLY = np.dtype([(name, np.int64) for name in ("saved", "queued", "work")])


class Paths(NamedTuple):
    """Two shortest-path searches, one in each row."""

    distance: np.ndarray  # EMPTY between searches
    keys: np.ndarray
    events: np.ndarray
    queued: np.ndarray
    reached: np.ndarray  # events of either search


class Flow(NamedTuple):
    period: int
    tail: np.ndarray
    head: np.ndarray
    span: np.ndarray
    weight: np.ndarray
    base: np.ndarray  # lower - period * offset, so that slack = head's time - tail's time - base
    start: np.ndarray
    incident: np.ndarray
    opposite: np.ndarray
    events: np.ndarray
    saved_events: np.ndarray  # which events have changed, and in `saved_states` what they were
    saved_states: np.ndarray
    heap_keys: np.ndarray  # the distance at which an activity of the cut meets a bound
    heap_activities: np.ndarray
    subtree: np.ndarray
    border: np.ndarray
    tally: np.ndarray
    paths: Paths


@inline_kernel
def save(flow: Flow, event: int) -> None:
    if not flow.events[event].saved:
        tally = flow.tally[0]
        flow.saved_events[tally.saved] = event
        flow.saved_states[tally.saved] = flow.events[event]
        flow.events[event].saved = True
        tally.saved += 1


@lean_kernel
def undo(flow: Flow) -> None:
    for k in range(flow.tally[0].saved):
        flow.events[flow.saved_events[k]] = flow.saved_states[k]
    flow.tally[0].saved = 0


@lean_kernel
def commit(flow: Flow) -> None:
    for k in range(flow.tally[0].saved):
        flow.events[flow.saved_events[k]].saved = False
    flow.tally[0].saved = 0


@lean_kernel
def _carry(flow: Flow, event: int, load: int, size: int) -> None:
    while event >= 0:
        save(flow, event)
        state = flow.events[event]
        state.load += load
        state.size += size
        event = state.parent


@lean_kernel
def rehang(flow: Flow, top: int, event: int, parent: int, activity: int, room: int) -> None:
    """Cut off the subtree of `top`, root it at `event`, and hang it under `parent` (or nothing)."""
    load, size = flow.events[top].load, as_int(flow.events[top].size)
    _carry(flow, as_int(flow.events[top].parent), -load, -size)
    _carry(flow, parent, load, size)
    below_load, below_size = 0, 0
    if activity >= 0 and flow.span[activity] == 0:
        room = 0
    while parent != top:
        save(flow, event)
        state = flow.events[event]
        state.load, below_load = load - below_load, state.load
        state.size, below_size = size - below_size, state.size
        state.activity, activity = activity, state.activity
        state.room, room = room, -state.room
        state.parent, parent, event = parent, event, state.parent


@lean_kernel
def is_blocked(flow: Flow, driven: int, direction: int, needed: int) -> bool:
    """Whether the other activities keep an activity's head from moving so far against its tail.

    They do if a path between the two has less room than that. Searching from both ends finds one
    much sooner than sliding does, and most neighbours of a polytrope are empty.
    """
    paths, reached, blocked = flow.paths, 0, False
    for side, source in enumerate((flow.head[driven], flow.tail[driven])):
        paths.distance[side, source] = paths.keys[side, 0] = 0
        paths.events[side, 0], paths.queued[side], paths.reached[reached] = source, 1, source
        reached += 1
    while paths.queued[0] and paths.queued[1] and not blocked:
        if paths.keys[0, 0] + paths.keys[1, 0] >= needed:
            break
        side = as_int(paths.queued[1] < paths.queued[0])
        keys, events, distance = paths.keys[side], paths.events[side], paths.distance[side]
        key, event, later = keys[0], events[0], (direction > 0) == (side == 0)
        paths.queued[side] -= 1
        pop(keys, events, paths.queued[side])
        if key > distance[event]:
            continue
        for k in range(flow.start[event], flow.start[event + 1]):
            activity, other = flow.incident[k], flow.opposite[k]
            entering = flow.head[activity] == event
            gap = flow.events[event].time - flow.events[other].time
            slack = (gap if entering else -gap) - flow.base[activity]
            further = key + (flow.span[activity] - slack if entering == later else slack)
            if further < min(needed, distance[other]) and activity != driven:
                blocked |= further + paths.distance[1 - side, other] < needed
                distance[other], paths.reached[reached] = further, other
                push(keys, events, paths.queued[side], further, other)
                paths.queued[side] += 1
                reached += 1
    for k in range(reached):
        paths.distance[0, paths.reached[k]] = paths.distance[1, paths.reached[k]] = EMPTY
    flow.tally[0].work += 4 * reached
    return blocked
