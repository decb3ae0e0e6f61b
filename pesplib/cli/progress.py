"""Live progress: one refreshed line on a terminal, and a plain line now and then elsewhere."""

import contextlib
import math
import sys
from collections.abc import Callable, Iterator

from pesplib.cli import command
from pesplib.model.pool import Pool
from pesplib.model.problem import Problem

Show = Callable[[Pool, float, bool], None]


def describe(pool: Pool, left: float) -> str:
    best = "no timetable yet"
    if pool:
        value = round(pool.problem.shown(pool.best.value), 3)
        best = f"best {pool.problem.measure} {value:,.12g}"
    bound = ""
    if pool.given_bound and pool.problem.measure == Problem.measure:  # it bounds no other
        bound = f", bound {pool.given_bound:,.12g}"
    return f"{best}{bound}; {left:.0f} s left"


@contextlib.contextmanager
def progress(seconds: float, quiet: bool) -> Iterator[Show]:
    """A function of the pool, the seconds left, and whether kernels are being compiled."""
    if quiet:
        yield lambda pool, left, compiling: None
    elif sys.stderr.isatty():
        with _bar(seconds) as show:
            yield show
    else:
        yield _Lines(seconds)


class _Lines:
    def __init__(self, seconds: float) -> None:
        self._every = min(max(seconds / 15, 1), 60)
        self._left, self._found = math.inf, False

    def __call__(self, pool: Pool, left: float, compiling: bool) -> None:
        if compiling:
            command.announce_compiling()
        if left <= self._left - self._every or bool(pool) != self._found:
            self._left, self._found = left, bool(pool)
            command.say(describe(pool, left))


@contextlib.contextmanager
def _bar(seconds: float) -> Iterator[Show]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    columns = BarColumn(bar_width=20), TextColumn("{task.description}", markup=False)
    with Progress(
        *columns, console=Console(stderr=True), transient=True, auto_refresh=False
    ) as bar:
        task = bar.add_task("starting", total=seconds)

        def show(pool: Pool, left: float, compiling: bool) -> None:
            if compiling:
                command.announce_compiling()
            bar.update(
                task, completed=seconds - left, description=describe(pool, left), refresh=True
            )

        yield show
