"""Undoing the changes that do not earn their least gain, or that exceed the number asked for."""

from collections.abc import Callable

import numpy as np

from pesplib.model.threads import Team
from pesplib.shifts.board import Board, Scales
from pesplib.shifts.undoing import Changes

PASSES = 8
FIRST_BATCH, GROWING, SHRINKING = 8, 2, 4
FEW = 0.05  # of the changes; once a pass undoes no more, the others are measured one by one


def prune(board: Board, rng: np.random.Generator, over: Callable[[], bool], team: Team) -> None:
    """The weakest go first, and many at once while their estimates prove right."""
    singly = False
    for _ in range(PASSES):
        if over():
            return
        count, changes = board.state.changes, Changes(board, rng)
        weakest, scales = changes.by_merit(), Scales(board, rng)
        for day in np.unique(changes.home).tolist():
            own = [change for change in weakest if changes.home[change] == day]
            _undo_in_batches(changes, own, scales, over)
        singly = singly or count - board.state.changes <= FEW * count + 1
        if singly:
            shares = [
                (changes, weakest[k :: team.size], Scales(board, own), over)
                for k, own in enumerate(rng.spawn(team.size))
            ]
            team.run(_undo_singly, shares)
            if board.state.changes == count:
                return


def reduce_to(board: Board, most: int, rng: np.random.Generator) -> None:
    """Undo the weakest changes, whatever they gain."""
    while (count := board.state.changes) > most:
        changes = Changes(board, rng)
        for change in changes.by_merit():
            if board.state.changes > most:
                board.state, _ = changes.without(change, board.state)
        if board.state.changes == count:
            return


def _undo_in_batches(
    changes: Changes, own: list[int], scales: Scales, over: Callable[[], bool]
) -> None:
    """`own` have one home."""
    tolls = changes.board.free.toll
    weak = [k for k in own if changes.estimates[k] <= tolls[changes.series[k][0]]]
    size = FIRST_BATCH
    while weak and not over():
        if _undo(changes, weak[:size], scales, only_weak=True):
            weak, size = weak[size:], GROWING * size
        elif size == 1:
            del weak[0]
        else:
            size = max(min(size, len(weak)) // SHRINKING, 1)


def _undo_singly(
    changes: Changes, own: list[int], scales: Scales, over: Callable[[], bool]
) -> None:
    """An estimate sees only a change's first kind of day, so even a high one can be wrong."""
    for change in own:
        if over():
            return
        _undo(changes, [change], scales, only_weak=False)


def _undo(changes: Changes, batch: list[int], scales: Scales, only_weak: bool) -> bool:
    """Returns False, and undoes none, if they earn their tolls together."""
    board, old = changes.board, scales.state
    new, tolls = old, 0.0
    for change in batch:
        new, toll = changes.without(change, new, only_weak)
        tolls += toll
    if new is old:
        return True
    series = np.flatnonzero(new.shifts != old.shifts)
    stand_ins = board.stand_ins(series, changes.home[batch[0]])
    if scales.growth(new.shifts, stand_ins, -tolls).total(board.earning) > -tolls:
        return False
    board.commit(old, new, [series])
    scales.accept(new)
    return True
