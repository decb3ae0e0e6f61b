"""Shares a budget's time and cores among independent searches."""

from collections.abc import Callable

import numpy as np

from pesplib.annealing.annealer import on_cores
from pesplib.model.budget import Budget


def in_lanes(
    search: Callable[[int, Budget, np.random.Generator], object],
    sizes: np.ndarray,
    budget: Budget,
    rng: np.random.Generator,
    side_by_side: bool = True,
) -> None:
    """Call `search` with each position in `sizes`, and a part of the budget in proportion."""
    lanes = min(len(sizes), budget.cores) if side_by_side else 1

    def lane(task: tuple[list[int], np.random.Generator]) -> None:
        hand, own = task
        for done, position in enumerate(hand):
            if not budget.over:
                share = sizes[position] / sizes[hand[done:]].sum()
                search(position, budget.part(share, cores=budget.cores // lanes), own)

    on_cores(lane, zip(dealt(sizes, lanes), rng.spawn(lanes), strict=True), lanes)


def dealt(sizes: np.ndarray, count: int) -> list[list[int]]:
    """The positions of `sizes` in `count` hands of about the same sum."""
    hands: list[list[int]] = [[] for _ in range(count)]
    for position in np.argsort(-sizes, kind="stable").tolist():
        min(hands, key=lambda hand: sizes[hand].sum()).append(position)
    return hands
