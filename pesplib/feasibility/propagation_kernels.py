"""Constraint propagation: fix one event at a time and keep all domains arc consistent."""

from typing import NamedTuple

import numpy as np

from pesplib.kernels import lean_kernel

TRIES = 4  # times to try for one event before the attempt is given up


class Propagation(NamedTuple):
    """Half-edge h says: time[other[h]] - own time - lower[h] is 0 to span[h] modulo the period."""

    starts: np.ndarray  # by event: its half-edges
    other: np.ndarray
    lower: np.ndarray
    span: np.ndarray
    blame: np.ndarray  # by event: grows with its dead ends, and brings it forward
    domain: np.ndarray  # [event, time]
    size: np.ndarray
    kept: np.ndarray  # domains as they were before the present choice
    touched: np.ndarray  # the events that the present choice changed
    is_touched: np.ndarray
    queue: np.ndarray
    is_queued: np.ndarray


@lean_kernel
def _revise(state: Propagation, event: int, half: int) -> int:
    """Drop the far event's times that no time of `event` supports. Returns how many are left."""
    period, other, span = state.domain.shape[1], state.other[half], state.span[half]
    gap = 0  # how far back the last allowed time of `event` lies
    while not state.domain[event, period - 1 - gap]:
        gap += 1
    time, left = state.lower[half], 0
    for own in range(period):
        gap = 0 if state.domain[event, own] else gap + 1
        state.domain[other, time] &= gap <= span
        left += state.domain[other, time]
        time = time + 1 if time + 1 < period else 0
    return left


@lean_kernel
def _remember(state: Propagation, event: int, touched: int) -> int:
    if state.is_touched[event]:
        return touched
    state.is_touched[event], state.touched[touched] = True, event
    for time in range(state.domain.shape[1]):
        state.kept[event, time] = state.domain[event, time]
    return touched + 1


@lean_kernel
def _fix(state: Propagation, chosen: int, time: int) -> bool:
    """Fix an event and propagate; at a dead end, put all domains back."""
    count, period = state.domain.shape
    touched = _remember(state, chosen, 0)
    for other_time in range(period):
        state.domain[chosen, other_time] = other_time == time
    state.size[chosen], state.queue[0] = 1, chosen
    front, back, alive = 0, 1, True
    while front < back:
        event = state.queue[front % count]
        front += 1
        state.is_queued[event] = False
        for half in range(state.starts[event], state.starts[event + 1]):
            if alive and state.size[event] + state.span[half] < period:
                other = state.other[half]
                touched = _remember(state, other, touched)
                left = _revise(state, event, half)
                if left == 0:
                    alive = False
                    state.blame[other] += 1
                elif left < state.size[other] and not state.is_queued[other]:
                    state.queue[back % count], state.is_queued[other] = other, True
                    back += 1
                state.size[other] = left
    for k in range(touched):
        event = state.touched[k]
        state.is_touched[event] = False
        if not alive:
            state.size[event] = 0
            for other_time in range(period):
                state.domain[event, other_time] = state.kept[event, other_time]
                state.size[event] += state.kept[event, other_time]
    return alive


@lean_kernel
def advance(state: Propagation, wishes: np.ndarray, choices: int) -> int:
    """Fix up to `choices` events, each at or after its wish. 1: done, 0: go on, -1: dead end."""
    count, period = state.domain.shape
    for _ in range(choices):
        chosen, lowest = -1, np.inf
        for event in range(count):
            if state.size[event] > 1 and state.size[event] < lowest * state.blame[event]:
                chosen, lowest = event, state.size[event] / state.blame[event]
        if chosen < 0:
            return 1
        time, tries = wishes[chosen], min(TRIES, state.size[chosen])
        while True:
            while not state.domain[chosen, time]:
                time = (time + 1) % period
            if _fix(state, chosen, time):
                break
            time, tries = (time + 1 + state.size[chosen] // TRIES) % period, tries - 1
            if tries == 0:
                state.blame[chosen] += 1
                return -1
    return 0
