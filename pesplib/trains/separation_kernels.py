"""Rules between two trains that take more than two times, such as that neither overtakes."""

from typing import NamedTuple

import numpy as np

from pesplib.kernels import inline_kernel, lean_kernel, wrapped

UNBOUNDED = 2**40
# A place in `Spacing.clock`, and the share of the run from there.
MOMENT = np.dtype([("place", np.int64), ("numerator", np.int64), ("denominator", np.int64)])


class Separations(NamedTuple):
    """Each `first_x` groups the arrays below it. Only courses with a separation are listed."""

    period: int
    first_course: np.ndarray  # by node
    courses: np.ndarray
    first_place: np.ndarray  # by course
    event: np.ndarray  # of its first trip
    least: np.ndarray  # from the event before
    first_rule: np.ndarray  # by course
    rules: np.ndarray
    first_band: np.ndarray  # by rule
    starts: np.ndarray
    ends: np.ndarray
    ranges: np.ndarray
    first_offset: np.ndarray  # by rule
    offsets: np.ndarray  # by how much a trip of its second train can be later than one of the first


class Spacing(NamedTuple):
    clock: np.ndarray  # by place: the time, which runs on past the end of the period
    moved: np.ndarray  # by course
    broken: np.ndarray  # by rule


@inline_kernel
def _time(clock: np.ndarray, moment: np.void) -> int:
    time = clock[moment["place"]]
    if moment["numerator"]:
        run, parts = clock[moment["place"] + 1] - time, moment["denominator"]
        time += (2 * moment["numerator"] * run + parts) // (2 * parts)
    return time


@inline_kernel
def _is_broken(own: Separations, clock: np.ndarray, rule: int) -> bool:
    earliest, latest = -UNBOUNDED, UNBOUNDED
    for band in range(own.first_band[rule], own.first_band[rule + 1]):
        gap = _time(clock, own.ends[band]) - _time(clock, own.starts[band])
        earliest = max(earliest, own.ranges[band, 0] - gap)
        latest = min(latest, own.ranges[band, 1] - gap)
    broken = False
    for k in range(own.first_offset[rule], own.first_offset[rule + 1]):
        broken |= (own.offsets[k] - earliest) % own.period > latest - earliest
    return broken


@lean_kernel
def update_spacing(own: Separations, spacing: Spacing, nodes: np.ndarray, times: np.ndarray) -> int:
    """Take in the new times of these nodes' events. Returns how many more rules are broken."""
    clock, more = spacing.clock, 0
    for node in nodes:
        for course in own.courses[own.first_course[node] : own.first_course[node + 1]]:
            if spacing.moved[course]:
                continue
            spacing.moved[course], first = True, own.first_place[course]
            clock[first] = times[own.event[first]]
            for k in range(first + 1, own.first_place[course + 1]):
                step = wrapped(times[own.event[k]] - times[own.event[k - 1]], own.period)
                clock[k] = clock[k - 1] + own.least[k] + (step - own.least[k]) % own.period
    for course in range(len(spacing.moved)):
        if spacing.moved[course]:
            spacing.moved[course] = False
            for rule in own.rules[own.first_rule[course] : own.first_rule[course + 1]]:
                more -= spacing.broken[rule]
                spacing.broken[rule] = _is_broken(own, clock, rule)
                more += spacing.broken[rule]
    return more
