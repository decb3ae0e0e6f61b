"""Which sizes of fleet to search next. None stands for a search without a limit."""

import math
from collections.abc import Mapping, Sequence

from pesplib.tradeoff.curve import Curve

Size = int | None
SHORTEST_SEARCH = 2.5  # seconds of a job's time for one size, with its share of the job's start


def share_out(curve: Curve, jobs: int, later_waves: int, seconds: float) -> list[list[Size]]:
    """The sizes for each job of a wave, the smallest first, so that the next can start from it.

    A job takes several only if the `later_waves`, those after the first, would else leave some out.
    """
    points, each = curve.points, 1
    if curve.searches and points:
        useful = points[-1].vehicles - curve.fewest_possible + 1
        needed = math.ceil(useful / (jobs * max(later_waves, 1)))
        each = max(min(needed, int(seconds / SHORTEST_SEARCH)), 1)
    sizes = next_sizes(curve, jobs * each)
    return [sorted(sizes[job::jobs], key=lambda size: size or math.inf) for job in range(jobs)]


def next_sizes(curve: Curve, count: int, taken: Sequence[Size] = ()) -> list[Size]:
    """The most promising ones, besides those that other jobs have just `taken`."""
    values = {point.vehicles: point.timetable.value for point in curve.points}
    searched = [*(search.vehicles for search in curve.searches), *taken]
    possible = range(curve.fewest_possible, curve.problem.fleet_sizes().stop)
    chosen: list[Size] = []
    for _ in range(count):
        chosen.append(most_promising(values, possible, [*searched, *chosen]))
    return chosen


def most_promising(values: Mapping[int, float], possible: range, searched: Sequence[Size]) -> Size:
    """`values` are the curve's so far, by vehicles.

    Every size has its turn before any has a second. In each round the two ends come first, then
    the sizes below the smallest fleet found, and then those where the curve can fall most.
    """
    smallest_found = min(values, default=possible.stop)
    # The search without a limit stands for the largest fleet that is of any use.
    largest = max(values, default=possible[-1] if possible else 0)
    limits = [size for size in searched if size is not None]

    def turns(size: Size) -> int:
        if size is not None and size < smallest_found:  # where one has failed, fewer would too
            return sum(size <= limit < smallest_found for limit in limits)
        return searched.count(size)

    def rank(size: Size) -> tuple[int, int, float]:
        own = turns(size)
        if size is None:
            return own, 0, 0
        if size == possible.start:
            return own, 1, 0
        # Halving the gaps gives the whole curve's shape early, however short the time is.
        ahead = [limit for limit in limits if turns(limit) > own]
        distance = min(abs(size - other) for other in (*ahead, possible.start, largest))
        if size < smallest_found:
            return own, 2, -min(distance, smallest_found - size)
        return own, 3, -distance * _fall_after(values, size)

    return min([None, *range(possible.start, largest)], key=rank)


def _fall_after(values: Mapping[int, float], size: int) -> float:
    """From the best value within this size to the next point's."""
    here = min(value for vehicles, value in values.items() if vehicles <= size)
    return here - max(value for vehicles, value in values.items() if vehicles > size)
