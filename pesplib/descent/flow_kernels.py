"""A parametric network simplex for the optimum within one polytrope.

Activities at a bound form a forest. The load of a subtree, the rate at which the weighted slack
grows as the subtree moves later, is the flow on the activity above it. The timetable is optimal
when no subtree has room to move downhill. One routine does all the work: it slides one tree
against the others, and whenever an activity between them meets a bound, lets the cheapest subtree
change sides. The times stay feasible and the flows optimal all the way.
"""

from typing import NamedTuple

import numpy as np

from pesplib.descent.flow_tree_kernels import (
    EMPTY,
    Flow,
    as_int,
    commit,
    is_blocked,
    rehang,
    save,
    undo,
)
from pesplib.kernels import inline_kernel, lean_kernel
from pesplib.network.heap_kernels import pop, push


class Slide(NamedTuple):
    root: int
    direction: int
    near: int  # the distance that must be covered
    far: int  # the distance that may be
    driven: int  # the activity whose offset changes, or -1


@inline_kernel
def _cheapest(flow: Flow, event: int, direction: int) -> tuple[int, int]:
    """The lowest of the cheapest subtrees around an event that can give way, and its price."""
    top, price = -1, EMPTY
    while event >= 0:
        state = flow.events[event]
        if state.room == direction and direction * state.load < price:
            top, price = event, direction * state.load
        event = state.parent
        flow.tally[0].work += 1
    return top, price


@inline_kernel
def _reach(flow: Flow, activity: int, direction: int) -> int:
    """The distance at which an activity meets a bound; EMPTY if it is not in the cut."""
    tail, head = flow.events[flow.tail[activity]], flow.events[flow.head[activity]]
    if tail.moving == head.moving:
        return EMPTY
    slack = head.time - tail.time - flow.base[activity]
    return flow.span[activity] - slack if head.moving == (direction > 0) else slack


@inline_kernel
def _watch(flow: Flow, slide: Slide, activity: int) -> None:
    reach = _reach(flow, activity, slide.direction)
    if reach < slide.far and activity != slide.driven:
        push(flow.heap_keys, flow.heap_activities, flow.tally[0].queued, reach, activity)
        flow.tally[0].queued += 1


@lean_kernel
def _change_sides(flow: Flow, slide: Slide, top: int, distance: int) -> None:
    """Start or stop a subtree, and watch the activities that this brings into the cut."""
    moving, tally = not flow.events[top].moving, flow.tally[0]
    shift = slide.direction * (-distance if moving else distance)
    flow.subtree[0] = top
    done, found, bordering = 0, 1, 0
    while done < found:
        event = flow.subtree[done]
        done += 1
        save(flow, event)
        flow.events[event].moving = moving
        flow.events[event].time += shift
        for k in range(flow.start[event], flow.start[event + 1]):
            activity, other = flow.incident[k], flow.events[flow.opposite[k]]
            child = other.activity == activity
            flow.subtree[found], flow.border[bordering] = flow.opposite[k], activity
            found += child
            bordering += (other.moving != moving) & (not child)
    tally.work += found + bordering
    if tally.queued + bordering >= len(flow.heap_keys):  # full of outdated entries: start afresh
        tally.queued, bordering = 0, len(flow.tail)
        for activity in range(bordering):
            flow.border[activity] = activity
    for k in range(bordering):
        _watch(flow, slide, flow.border[k])


@inline_kernel
def _next_obstacle(flow: Flow, slide: Slide) -> tuple[int, int]:
    """The activity that meets a bound next, and at which distance; it stays on the heap."""
    tally = flow.tally[0]
    while tally.queued:
        activity, reach = flow.heap_activities[0], flow.heap_keys[0]
        if _reach(flow, activity, slide.direction) == reach:
            return activity, reach
        tally.queued -= 1
        pop(flow.heap_keys, flow.heap_activities, tally.queued)
    return -1, slide.far


@inline_kernel
def _ends(flow: Flow, activity: int) -> tuple[int, int]:
    """The moving and the resting end of an activity in the cut."""
    tail, head = as_int(flow.tail[activity]), as_int(flow.head[activity])
    return (tail, head) if flow.events[tail].moving else (head, tail)


@lean_kernel
def _land(flow: Flow, slide: Slide, distance: int, activity: int, room: int) -> None:
    """End a slide, and tie the moving tree to the rest by an activity."""
    if activity >= 0:
        inside, outside = _ends(flow, activity)
        rehang(flow, slide.root, inside, outside, activity, room)
    for k in range(flow.tally[0].saved):
        state = flow.events[flow.saved_events[k]]
        state.time += slide.direction * distance * state.moving
        state.moving = False


@lean_kernel
def _slide(flow: Flow, slide: Slide, change: int, cutoff: int) -> int:
    """Move a tree to its best place between `near` and `far`; returns `change` plus the cost.

    The cost is convex in the distance. Once its tangent shows that `cutoff` cannot be beaten, that
    bound is returned, or EMPTY if `near` is out of reach, and the caller must undo.
    """
    direction, root = slide.direction, flow.events[slide.root]
    distance = flow.tally[0].queued = 0
    while True:
        slope = direction * root.load
        goal = slide.near if slope >= 0 else slide.far
        if slide.driven >= 0 and change + slope * (goal - distance) >= cutoff:
            return change + slope * (goal - distance)
        if not root.moving:
            if slide.driven >= 0:
                heading = direction if flow.head[slide.driven] == slide.root else -direction
                if is_blocked(flow, slide.driven, heading, slide.near):
                    return EMPTY
            _change_sides(flow, slide, slide.root, distance)
        activity, reach = _next_obstacle(flow, slide)
        if slide.driven >= 0 and reach >= goal:
            _land(flow, slide, goal, slide.driven, direction if slope >= 0 else -direction)
            return change + slope * (goal - distance)
        if activity < 0:  # the tree spans its component
            _land(flow, slide, distance, activity, direction)
            return change
        change, distance = change + slope * (reach - distance), reach
        inside, outside = _ends(flow, activity)
        pushed, push_price = _cheapest(flow, outside, direction)
        dropped, drop_price = _cheapest(flow, inside, -direction)
        if distance >= slide.near and min(push_price, drop_price) >= -slope:
            _land(flow, slide, distance, activity, -direction)
            return change
        if push_price <= drop_price:  # with `_cheapest`, this tie rule prevents cycling
            _change_sides(flow, slide, pushed, distance)
            rehang(flow, pushed, outside, inside, activity, direction)
        else:
            _change_sides(flow, slide, dropped, distance)
            rehang(flow, dropped, inside, outside, activity, -direction)


@lean_kernel
def release(flow: Flow, roots: np.ndarray, work: int) -> int:
    """Slide the trees of these roots downhill, each until it joins another; returns how many.

    From single events, releasing every event once gives an optimal spanning tree structure.
    """
    flow.tally[0].work = 0
    for k in range(len(roots)):
        direction = 1 if flow.events[roots[k]].load < 0 else -1
        slide = Slide(roots[k], direction, as_int(0), as_int(EMPTY), as_int(-1))
        _slide(flow, slide, slide.near, slide.far)
        commit(flow)
        if flow.tally[0].work > work:
            return k + 1
    return len(roots)


@lean_kernel
def cross(flow: Flow, activity: int, step: int, cutoff: int) -> int:
    """Re-optimise after one offset changes by `step`; `undo` or `commit` must follow.

    Returns the change in slack: exact if below `cutoff`, else a lower bound or EMPTY.
    """
    events, tail, head = flow.events, as_int(flow.tail[activity]), as_int(flow.head[activity])
    if tail == head:
        return EMPTY
    span, period = flow.span[activity], flow.period
    slack = events[head].time - events[tail].time - flow.base[activity]
    near = slack + period - span if step > 0 else period - slack
    root, none = tail, as_int(-1)
    while events[root].parent >= 0:
        root = events[root].parent
    rehang(flow, root, tail, none, none, as_int(0))
    top = head if events[head].activity == activity else _cheapest(flow, head, -step)[0]
    if top < 0:
        return EMPTY
    rehang(flow, top, head, none, none, as_int(0))
    root, direction = (head, -step) if events[head].size <= events[tail].size else (tail, step)
    slide = Slide(root, direction, near, near + span, activity)
    return _slide(flow, slide, step * period * flow.weight[activity], cutoff)


@lean_kernel
def survey(
    flow: Flow,
    activities: np.ndarray,
    steps: np.ndarray,
    cutoff: int,
    changes: np.ndarray,
    work: int,
) -> int:
    """Evaluate neighbours until one is below `cutoff` or the work is spent; returns how many."""
    flow.tally[0].work = 0
    for k in range(len(activities)):
        changes[k] = cross(flow, activities[k], steps[k], cutoff)
        flow.tally[0].work += flow.tally[0].saved
        undo(flow)
        if changes[k] < min(cutoff, 0) or flow.tally[0].work > work:
            return k + 1
    return len(activities)
