"""The maximum-cut heuristic: the best set of events to delay rigidly, as one MIP for each delay."""

import numpy as np
from scipy.sparse import csr_array, eye_array, hstack

from pesplib.bounds.rows import Rows
from pesplib.descent.polytrope_walk import Walk
from pesplib.mip.backends import require_backend, solve_program
from pesplib.mip.min_cuts import gaining_shifts, rigid_groups
from pesplib.mip.offsets import Offsets, best_within, keeping, require_basis
from pesplib.mip.program import Columns, Program, assemble
from pesplib.model.budget import Budget
from pesplib.model.instance import Instance
from pesplib.model.pool import Pool
from pesplib.network.cycles import CycleBasis, cycle_offsets
from pesplib.settings.mip import MaxCutSettings

FIRST_SECONDS = 2.0  # for one delay; doubled whenever a pass leaves some undecided
NODES = 10**9  # only time ends a program
PATIENCE = 3  # passes of minimum cuts over all delays that gain nothing, before the programs


def max_cut(
    pool: Pool,
    budget: Budget,
    rng: np.random.Generator,
    settings: MaxCutSettings,
    basis: CycleBasis | None = None,
    offsets: Offsets | None = None,
) -> None:
    """Improve the best timetable within `offsets` until no delay of any set of events helps."""
    require_backend(settings.backend)
    require_basis(basis, offsets)
    instance, seconds, programs = pool.instance, FIRST_SECONDS, 0
    current, shifts = None, 0
    waiting: list[int] = []
    undecided: list[int] = []
    while not budget.over and not pool.settled:
        best = best_within(pool, basis, offsets)
        if best is None:
            return
        if best is not current:
            if settings.min_cuts:
                walk = Walk(pool, "maxcut", keeping(instance, basis, offsets))
                shifts += _by_min_cuts(walk, budget, rng)
                best = best_within(pool, basis, offsets) or best
            # Short delays wrap few activities around the period, which makes their programs easy.
            current, undecided, waiting = best, [], delays(instance, best.times).tolist()
        if not waiting:
            if not undecided:
                break
            waiting, undecided, seconds = undecided, [], 2 * seconds
        delay = waiting.pop(0)
        program, column = cut_program(instance, best.times, delay, basis, offsets)
        if not (program.cost < 0).any():
            continue
        programs += 1
        status, unmoved = "limit", np.zeros(len(program.cost))
        turn = budget.part(at_most=seconds)
        for report in solve_program(program, unmoved, turn, rng, settings.backend, nodes=NODES):
            status = report.status
            if report.values is not None:
                times = best.times + delay * (report.values[column] > 0.5)
                if instance.weigh(instance.slack(times)) < best.weighted_slack:
                    pool.offer(times, "maxcut")
        if status == "limit":
            undecided.append(delay)
    finished = current is not None and not waiting and not undecided
    counts = {"programs": programs, "min_cut_shifts": shifts}
    pool.notes["maxcut"] = counts | {"local_optimum": finished or pool.settled}


def _by_min_cuts(walk: Walk, budget: Budget, rng: np.random.Generator) -> int:
    """Pass over the delays until that no longer gains. Returns how many sets were shifted."""
    instance, shifts, fruitless = walk.pool.instance, 0, 0
    try:
        while fruitless < PATIENCE and not budget.over:
            before = shifts
            for delay in rng.permutation(delays(instance, walk.times)).tolist():
                if budget.over:
                    break
                walk.follow()
                for shift in gaining_shifts(instance, walk.times, delay, rng):
                    shifts += walk.improve(walk.times + shift)
            fruitless = fruitless + 1 if shifts == before else 0
    finally:
        walk.report()
    return shifts


def delays(instance: Instance, times: np.ndarray) -> np.ndarray:
    """The delays that bring an activity to a bound; between them a cut's cost is linear.

    Delaying a set by d is delaying the rest by period - d, so half of them suffice.
    """
    slack = instance.slack(times)
    steps = np.concatenate([slack, instance.span - slack])
    return np.setdiff1d(np.minimum(steps, instance.period - steps), [0])


def cut_program(
    instance: Instance,
    times: np.ndarray,
    delay: int,
    basis: CycleBasis | None = None,
    offsets: Offsets | None = None,
) -> tuple[Program, np.ndarray]:
    """The change in weighted slack as a program, and the variable that delays each event.

    Events that no feasible cut separates form a group, with one binary s. For each pair of adjacent
    groups, f is 1 if only the second is delayed, and b if only the first is.
    """
    period, slack = instance.period, instance.slack(times)
    longer, shorter = (slack + delay) % period, (slack - delay) % period
    group = rigid_groups(instance, slack, delay)
    groups, tail, head = int(group.max()) + 1, group[instance.tail], group[instance.head]
    crossing = np.flatnonzero(tail != head)
    keys = np.minimum(tail, head) * groups + np.maximum(tail, head)
    keys, pair = np.unique(keys[crossing], return_inverse=True)
    pairs = len(keys)

    def by_variable(if_longer: np.ndarray, if_shorter: np.ndarray) -> csr_array:
        """An activity's amounts, in the columns of the two variables that move it."""
        turned = (tail > head)[crossing]
        columns = groups + np.concatenate([pair + pairs * turned, pair + pairs * ~turned])
        amounts = np.concatenate([if_longer[crossing], if_shorter[crossing]], dtype=np.float64)
        shape = (instance.n_activities, groups + 2 * pairs)
        return csr_array((amounts, (np.tile(crossing, 2), columns)), shape=shape)

    change = by_variable(longer - slack, shorter - slack)
    cost = change.T @ instance.weight
    allowed = by_variable(longer > instance.span, shorter > instance.span).sum(axis=0)[groups:] == 0
    # Elsewhere nothing is gained by raising f and b together, so they need no upper limits.
    tempting = cost[groups : groups + pairs] + cost[groups + pairs :] < 0
    rows = []
    if basis is not None and offsets is not None:
        wraps = basis.matrix @ by_variable(-1 * (longer < slack), shorter > slack)
        now = cycle_offsets(instance, basis.matrix, times)
        rows.append(Rows(wraps, offsets[0] - now, offsets[1] - now))
        touched = abs(wraps).sum(axis=0)[groups:] > 0
        tempting |= touched[:pairs] | touched[pairs:]
    columns = [
        Columns("s", np.zeros(groups), np.ones(groups), True),
        Columns("f", np.zeros(pairs), allowed[:pairs], False),
        Columns("b", np.zeros(pairs), allowed[pairs:], False),
    ]
    rows += _linking_rows(groups, keys // groups, keys % groups, tempting)
    cost[groups:] *= allowed
    return assemble(columns, rows, cost, 0, instance.integral), group


def _linking_rows(
    groups: int, first: np.ndarray, second: np.ndarray, tempting: np.ndarray
) -> list[Rows]:
    """f - b = s[second] - s[first] for all pairs; f <= s[second] and f <= 1 - s[first] for some."""
    pairs, pick = len(first), eye_array(groups, format="csr")
    own, none = eye_array(pairs), csr_array((pairs, pairs))
    zero, some = np.zeros(pairs), np.flatnonzero(tempting)
    endless = np.full(len(some), -np.inf)
    return [
        Rows(hstack([pick[first] - pick[second], own, -own]), zero, zero),
        Rows(hstack([-pick[second], own, none], format="csr")[some], endless, zero[some]),
        Rows(hstack([pick[first], own, none], format="csr")[some], endless, zero[some] + 1),
    ]
