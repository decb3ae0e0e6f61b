"""Runs tasks in threads; kernels and solver processes leave the GIL alone."""

from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait

from pesplib.model.budget import Budget


def side_by_side(tasks: Sequence[Callable[[], object]], budget: Budget) -> None:
    """Wait for all tasks. An error or an interrupt stops `budget`, and so the other tasks."""
    with ThreadPoolExecutor(max(len(tasks), 1)) as threads:
        futures = [threads.submit(task) for task in tasks]
        try:
            for future in wait(futures, return_when=FIRST_EXCEPTION).done:
                future.result()
        except BaseException:
            budget.stop()
            raise
