"""The quickest way from every event to each destination, and the journeys that passengers take.

Distances to sixteen destinations fall side by side in one vector, in passes that run backwards
along the lines. That takes about one pass for each change, and no heap.
"""

from typing import NamedTuple

import numpy as np

from pesplib.kernels import inline_kernel, kernel, lean_kernel
from pesplib.lane_kernels import below, if_below, load, minimum
from pesplib.vector_kernels import store

GOALS = 16  # destinations in one vector
LINE_BYTES = 64  # of the processor's cache
TIE = 2.0**-14  # added to each change, so that of equal journeys the more direct one is taken


class StepGraph(NamedTuple):
    """Steps are the activities that passengers use. Each `first_x` groups the arrays below it."""

    period: int
    origin_wait: float
    order: np.ndarray  # the events, each line from its end
    first_step: np.ndarray  # by event
    head: np.ndarray
    change: np.ndarray
    first_exit: np.ndarray  # by station: the arrivals at which a journey to it may end
    exit: np.ndarray
    exit_walk: np.ndarray


class Entries(NamedTuple):
    """The departures at which journeys may begin, by station and in order of time."""

    first: np.ndarray
    event: np.ndarray
    walk: np.ndarray
    gap: np.ndarray  # since the one before


class Pairs(NamedTuple):
    """Pairs of stations, grouped by their destination."""

    goals: np.ndarray  # the stations that are destinations
    first: np.ndarray  # by goal
    origin: np.ndarray
    passengers: np.ndarray


class Paths(NamedTuple):
    """Working memory. The first two have a lane for each of `GOALS` destinations."""

    distance: np.ndarray
    step: np.ndarray  # the next one, or -1 at the end
    taken: np.ndarray  # one pair's journeys, as entries
    catchment: np.ndarray  # for each, the part of the period in which its passengers turn up
    traced: np.ndarray  # events, each after the one that it leads to
    seen: np.ndarray  # by event: the last goal for which it was traced


@kernel
def needed_steps(graph: StepGraph, original: np.ndarray, length: np.ndarray) -> np.ndarray:
    """The rides, and of an event's changes to the repetitions of another only the shortest."""
    shortest, steps = np.full(len(original), -1), np.empty(len(length), np.int64)
    count = 0
    for event in range(len(original)):
        first = count
        for step in range(graph.first_step[event], graph.first_step[event + 1]):
            target = original[graph.head[step]]
            place = shortest[target] if graph.change[step] else -1
            if place < first:
                steps[count] = step
                shortest[target] = count if graph.change[step] else shortest[target]
                count += 1
            else:
                steps[place] = step if length[step] < length[steps[place]] else steps[place]
    return steps[:count]


@kernel
def _aligned(size: int) -> np.ndarray:
    """Numbers that begin at a cache line, so that no vector lies across more than it must."""
    numbers = np.empty(size + LINE_BYTES // 8)
    skipped = -np.int64(numbers.ctypes.data) % LINE_BYTES // 8
    return numbers[skipped : skipped + size]


@kernel
def new_paths(graph: StepGraph, entries: Entries) -> Paths:
    events, most = len(graph.order), len(entries.event) + 1
    return Paths(
        distance=_aligned(events * GOALS),
        step=_aligned(events * GOALS),
        taken=np.empty(most, np.int64),
        catchment=np.empty(most),
        traced=np.empty(events, np.int64),
        seen=np.full(events, -1),
    )


@lean_kernel
def find_paths(graph: StepGraph, length: np.ndarray, goals: np.ndarray, paths: Paths) -> None:
    """Fill in the distances and next steps towards the first `GOALS` of `goals`."""
    distance = paths.distance
    for k in range(len(distance)):
        distance[k], paths.step[k] = np.inf, -1.0
    for lane in range(min(GOALS, len(goals))):
        for k in range(graph.first_exit[goals[lane]], graph.first_exit[goals[lane] + 1]):
            place = graph.exit[k] * GOALS + lane
            distance[place] = min(distance[place], graph.exit_walk[k])
    falling = True
    while falling:
        falling = False
        for event in graph.order:
            steps = graph.first_step[event], graph.first_step[event + 1]
            best = known = load(distance, event * GOALS, GOALS)
            for step in range(np.uint64(steps[0]), np.uint64(steps[1])):
                best = minimum(best, load(distance, graph.head[step] * GOALS, GOALS) + length[step])
            if below(best, known):
                falling, taken = True, load(paths.step, event * GOALS, GOALS)
                for step in range(np.uint64(steps[0]), np.uint64(steps[1])):
                    offer = load(distance, graph.head[step] * GOALS, GOALS) + length[step]
                    taken, known = if_below(offer, known, step, taken), minimum(known, offer)
                store(distance, event * GOALS, best)
                store(paths.step, event * GOALS, taken)


@inline_kernel
def _duration(entries: Entries, paths: Paths, entry: int, lane: int) -> float:
    k = np.uint64(entry)
    return entries.walk[k] + paths.distance[np.uint64(entries.event[k] * GOALS + lane)]


@inline_kernel
def choose_journeys(
    graph: StepGraph, entries: Entries, paths: Paths, origin: int, lane: int
) -> int:
    """List the journeys that are best for someone in `paths.taken`, and return how many."""
    first, last = entries.first[origin], entries.first[origin + 1]
    entry, best = -1, np.inf
    for k in range(first, last):
        duration = _duration(entries, paths, k, lane)
        entry = k if duration < best else entry
        best = min(best, duration)
    if entry < 0:
        return 0
    paths.taken[0], paths.catchment[0], count = entry, graph.period, 1
    if graph.origin_wait:
        # Nothing later beats the quickest journey, so go back in time from it.
        paths.catchment[0] = entries.gap[entry]
        for _ in range(last - first - 1):
            entry = entry - 1 if entry > first else last - 1
            duration = _duration(entries, paths, entry, lane)
            if duration < best + graph.origin_wait * paths.catchment[count - 1]:
                paths.taken[count], paths.catchment[count], best = entry, 0.0, duration
                count += 1
            paths.catchment[count - 1] += entries.gap[entry]
    return count


@inline_kernel
def next_step(paths: Paths, event: int, lane: int) -> int:
    return int(paths.step[np.uint64(event * GOALS + lane)])


@inline_kernel
def trace(graph: StepGraph, paths: Paths, event: int, goal: int, count: int) -> int:
    """Add the events from here on to the `count` that are traced. Returns the new count."""
    first = count
    while paths.seen[event] != goal:
        paths.seen[event], paths.traced[count] = goal, event
        count += 1
        step = next_step(paths, event, goal % GOALS)
        event = graph.head[step] if step >= 0 else event
    for k in range((count - first) // 2):
        i, j = first + k, count - 1 - k
        paths.traced[i], paths.traced[j] = paths.traced[j], paths.traced[i]
    return count


@kernel
def route(
    graph: StepGraph,
    entries: Entries,
    pairs: Pairs,
    length: np.ndarray,
    time: np.ndarray,
    loads: np.ndarray,
) -> tuple[float, float]:
    """Set each pair's mean `time`, times the period; it is infinite without a path.

    Unless `loads` is empty, add each step's passengers to it, and return the total wait at the
    origin and the passengers who do not change. Then `length` must include `TIE`.
    """
    paths, events = new_paths(graph, entries), len(graph.order)
    through, changes = np.zeros(events), np.zeros(events, np.int64)
    waiting = direct = 0.0
    for goal in range(len(pairs.goals)):
        lane, traced = goal % GOALS, 0
        if not lane:
            find_paths(graph, length, pairs.goals[goal:], paths)
        for pair in range(pairs.first[goal], pairs.first[goal + 1]):
            count = choose_journeys(graph, entries, paths, pairs.origin[pair], lane)
            time[pair] = 0.0 if count else np.inf
            for k in range(count):
                duration, gap = _duration(entries, paths, paths.taken[k], lane), paths.catchment[k]
                if len(loads):
                    event, before = entries.event[paths.taken[k]], traced
                    traced = trace(graph, paths, event, goal, traced)
                    for new in paths.traced[before:traced]:
                        step = next_step(paths, new, lane)
                        changes[new] = (
                            changes[graph.head[step]] + graph.change[step] if step >= 0 else 0
                        )
                    passengers = pairs.passengers[pair] * (gap / graph.period)
                    through[event] += passengers
                    direct += passengers * (changes[event] == 0)
                    waiting += passengers * gap / 2 if graph.origin_wait else 0.0
                    duration -= TIE * changes[event]
                time[pair] += gap * (duration + graph.origin_wait * gap / 2)
        for k in range(traced - 1, -1, -1):
            event = paths.traced[k]
            step = next_step(paths, event, lane)
            if step >= 0:
                loads[step] += through[event]
                through[graph.head[step]] += through[event]
            through[event] = 0.0
    return waiting, direct
