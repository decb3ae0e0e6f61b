"""Undoing the few changes for which a day breaks a rule on journeys."""

from collections.abc import Callable

import numpy as np

from pesplib.shifts.board import Board, Scales
from pesplib.shifts.day import PARTS
from pesplib.shifts.journeys import journeys
from pesplib.shifts.scan_kernels import EARLIER, HOURS
from pesplib.shifts.undoing import Changes

STRANDED = 1000.0  # how much more those count who now come after their last journey
PATIENCE = 25  # changes in a row whose undoing does not help, after which the rest is not tried


def mend(board: Board, days: list[int], rng: np.random.Generator, over: Callable[[], bool]) -> None:
    """Undo changes until the sketches of these days show no broken rule.

    A sketch may not show what to blame. Then the weaker half of its day's changes go.
    """
    changes, scales, start = Changes(board, rng, work=0), Scales(board, rng), board.state
    for day in days:
        if not over() and scales.cost(day).penalty:
            _undo_suspects(changes, day, scales, over)
    for day in days:
        untouched = (board.state.shifts == start.shifts)[board.runs_on[:, day]].all()
        if untouched and not over():
            own = changes.on_day(day)
            for change in own[: (len(own) + 1) // 2]:
                board.state, _ = changes.without(change, board.state)


def _undo_suspects(changes: Changes, day: int, scales: Scales, over: Callable[[], bool]) -> None:
    """First those that do the most harm for what they gain."""
    board, own, failures = changes.board, changes.on_day(day), 0
    if not own:
        return
    least = board.free.toll.mean() + 1e-12
    blame = _harm(changes, own, day, scales).clip(0) / (changes.estimates[own].clip(0) + least)
    for change in np.array(own)[np.argsort(-blame, kind="stable")].tolist():
        if failures >= PATIENCE or not scales.cost(day).penalty or over():
            return
        new, _ = changes.without(change, board.state)
        if new is board.state:
            continue
        failures += 1
        if scales.growth(new.shifts, {day: 0}).penalty < 0:
            board.state, failures = new, 0
            scales.accept(new)


def _harm(changes: Changes, own: list[int], day: int, scales: Scales) -> np.ndarray:
    """For each of these changes, about how much it adds to what breaks a rule; 1 for the worst."""
    board, shifts = changes.board, changes.board.state.shifts
    sketch, sample = board.sketch(day), scales.sample(day)
    passengers, undoing = sample.passengers, changes.undoing(own)
    longer, lost = board.excess(day, sketch.read(shifts, sample), sample)
    harms = [np.zeros(len(own))]
    if longer.any():
        hours = sketch.hours.weights[PARTS][longer > 0].max(axis=0)
        those = passengers._replace(pace=passengers.pace * hours)
        harms.append(-sketch.estimates(shifts, undoing, those, 1.0)[:, 1])
    if lost:
        # Prices follow the journeys that are made, so each change is tried on today's times.
        last = journeys(sketch.network, shifts, passengers).last
        losing = last < sample.journeys.last - EARLIER
        those = passengers._replace(
            pairs=passengers.pairs * losing[:, None], until=last, pace=np.full(HOURS, 1 / 3600)
        )
        making = undoing._replace(amounts=-undoing.amounts)
        harms.append(sketch.estimates(np.zeros_like(shifts), making, those, STRANDED)[:, 1])
    return np.sum([harm / (abs(harm).max() or 1) for harm in harms], axis=0)
