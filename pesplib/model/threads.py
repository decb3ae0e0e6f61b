"""How work gets onto threads. Kernels and solver processes leave the GIL alone.

`Team` runs the threads, and the three functions are the usual ways to use one:

    on_cores      the same function for many items, on the budget's cores
    side_by_side  different tasks that must all run at once, however few the cores
    share_budget  searches that each fill whatever time they are given
"""

import threading
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, TypeVar

import numpy as np

from pesplib.model.budget import Budget

Item = TypeVar("Item")
Result = TypeVar("Result")


class Team:
    """`size` threads, of which the caller is one. Use it in a `with` statement.

    The threads stay from one `run` to the next, since a round may last only milliseconds.
    An error or an interrupt in any of them stops `budget`, and so the calls that watch it.
    """

    def __init__(self, size: int, budget: Budget | None = None) -> None:
        self.size = size
        self._budget = budget or Budget()
        self._helpers = ThreadPoolExecutor(max(size - 1, 1))  # starts none until it gets work

    def __enter__(self) -> "Team":
        return self

    def __exit__(self, *error: object) -> None:
        self._helpers.shutdown()

    def run(
        self, function: Callable[..., Result], calls: Sequence[tuple[Any, ...]]
    ) -> list[Result]:
        """Call `function` with each tuple of arguments, and return the results in that order.

        After an error no further call begins. It is raised once the running ones have ended.
        """
        results: dict[int, Result] = {}
        errors: list[BaseException] = []
        waiting, lock = iter(range(len(calls))), threading.Lock()

        def fail(error: BaseException) -> None:
            errors.append(error)
            self._budget.stop()

        def work() -> None:
            try:
                while not errors:
                    with lock:
                        position = next(waiting, None)
                    if position is None:
                        return
                    results[position] = function(*calls[position])
            except BaseException as error:
                fail(error)

        helpers = []
        try:
            for _ in range(min(self.size, len(calls)) - 1):
                helpers.append(self._helpers.submit(work))
            work()
            wait(helpers)
        except BaseException as error:  # Ctrl-C, or the system has no more threads
            fail(error)
            wait(helpers)
        if errors:
            raise errors[0]
        return [results[position] for position in range(len(calls))]


def on_cores(
    function: Callable[[Item], Result], items: Iterable[Item], budget: Budget
) -> list[Result]:
    """The function's result for each item, in the items' order.

    Give each item a generator of its own, from `rng.spawn`, and the cores change no result.
    """
    with Team(budget.cores, budget) as team:
        return team.run(function, [(item,) for item in items])


def side_by_side(tasks: Sequence[Callable[[], object]], budget: Budget) -> None:
    """Give each task a thread, and wait for all of them."""
    with Team(len(tasks), budget) as team:
        team.run(lambda task: task(), [(task,) for task in tasks])


def share_budget(
    job: Callable[[int, Budget], object],
    sizes: Sequence[float] | np.ndarray,
    budget: Budget,
    threads: int | None = None,
) -> None:
    """Call `job` with each position in `sizes`, and a part of the budget in proportion to its size.

    The jobs are dealt out to `threads` (by default one a core), which divide the cores evenly.
    Time that a job leaves goes to the later ones, and a thread that is done takes over another's.
    A job is called even if no time is left, but not once the budget has been stopped.
    """
    sizes = np.asarray(sizes)
    hands = deal(sizes, min(threads or budget.cores, len(sizes)))
    lock = threading.Lock()

    def work(hand: list[int]) -> None:
        while not budget.stopped:
            with lock:
                if not any(hands):
                    return
                if not hand:
                    hand.append(max(hands, key=len).pop())
                share = float(sizes[hand[0]] / sizes[hand].sum())
                position = hand.pop(0)
            job(position, budget.part(share, cores=max(budget.cores // len(hands), 1)))

    with Team(len(hands), budget) as team:
        team.run(work, [(hand,) for hand in hands])


def deal(sizes: np.ndarray, count: int) -> list[list[int]]:
    """The positions of `sizes` in `count` hands of about the same sum, the largest first."""
    hands: list[list[int]] = [[] for _ in range(count)]
    for position in np.argsort(-sizes, kind="stable").tolist():
        min(hands, key=lambda hand: sizes[hand].sum()).append(position)
    return hands
