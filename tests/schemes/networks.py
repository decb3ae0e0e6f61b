"""Small networks of lines, with what the schemes' tests share."""

import numpy as np

from pesplib.model.instance import Instance
from pesplib.model.pool import Pool
from pesplib.network.cycles import cycle_offsets
from pesplib.settings import load
from tests.support import all_timetables


def line_network(seed, lines=4, stops=3, period=12, transfers=14, headways=0):
    """Each line is a path of 2 * stops events. All events at time 4 * position is feasible."""
    rng = np.random.default_rng(seed)
    length = 2 * stops
    rows = [
        (first + k, first + k + 1, 3, 4 + rng.integers(2), rng.integers(1, 30))
        for first in range(0, lines * length, length)
        for k in range(length - 1)
    ]
    for number in range(transfers + headways):
        one, other = rng.choice(lines, 2, replace=False)
        arrival, departure = 2 * rng.integers(stops, size=2) + [1, 0]
        ends = one * length + arrival, other * length + departure
        if number < transfers:
            rows.append((*ends, 2, period + 1, rng.integers(1, 20)))
        else:
            lower = 4 * (departure - arrival) % period
            rows.append((*ends, lower, lower + period - 3, 0))
    return Instance(*zip(*rows, strict=True), period=period)


def some_timetables(instance, count, seed=0):
    """A pool of timetables drawn from all that there are."""
    pool, timetables = Pool(instance), all_timetables(instance)[0]
    for times in np.random.default_rng(seed).permutation(timetables)[:count]:
        pool.offer(times, "start")
    return pool


def settings_with(**sections):
    return load.load(sections)


def feasible(instance, times):
    return bool((instance.slack(times) <= instance.upper - instance.lower).all())


def admits(scenarios, scenario, times):
    if scenario.offsets is not None:
        offsets = cycle_offsets(scenarios.solutions.instance, scenarios.basis.matrix, times)
        if (offsets < scenario.offsets[0]).any() or (offsets > scenario.offsets[1]).any():
            return False
    return feasible(scenario.instance, times)
