"""The timetables that the release e37ed17 wrote for a feed, as solutions of today's problem."""

import contextlib
import itertools
import logging
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from pesplib.errors import InputError, LimitError
from pesplib.gtfs.reading_back import of_moves
from pesplib.gtfs.released.network import ReleasedNetwork
from pesplib.io import parquet, timetables
from pesplib.io.parquet.pools import earlier_timetables
from pesplib.io.timetable_tables import numbered_values
from pesplib.lineplan.plan import Route
from pesplib.model.pool import Timetable
from pesplib.problems.feed_solutions import FeedSolutions
from pesplib.settings.feed import RELEASED_DEFAULTS, FeedSettings

log = logging.getLogger(__name__)

BESIDE = "timetable.csv"  # what a run left beside its solution.sol


class EarlierResults:
    def __init__(self, solutions: FeedSolutions, workbook_routes: list[Route] | None) -> None:
        """The routes are as the user's workbook has them, if the problem was read from one."""
        self.feed, self.periodic = solutions.feed, solutions.periodic
        self._given, self._routes = solutions.given, workbook_routes
        self._networks: dict[FeedSettings, ReleasedNetwork] = {}

    def read(self, path: Path) -> list[Timetable] | None:
        """All timetables in the file, the best first; None if that release did not write it."""
        if parquet.is_parquet(path):
            return self._of_pool(path)
        listed = numbered_values(timetables.table_in(path), path)
        if listed is None:
            return None
        kind, values = listed
        for network in self._candidates():
            if kind == "event":
                times = network.of_times(values)
            elif (times := network.of_durations(values)) is not None:
                times = _on_the_clock(path, network, times)
            if times is not None:
                return [self._of_today(path, network, Timetable(times, "start", 0, 0.0))]
        return None

    def _of_pool(self, path: Path) -> list[Timetable] | None:
        stored = earlier_timetables(path)
        if not stored:
            return stored
        for network in self._candidates():
            if all(network.of_times(own.times) is not None for own in stored):
                return [self._of_today(path, network, own) for own in stored]
        return None

    def _of_today(self, path: Path, network: ReleasedNetwork, stored: Timetable) -> Timetable:
        moves = network.moves(stored.times)
        given = of_moves(path, self.feed, self.periodic, moves)
        return replace(stored, times=given.times, shifts=given.shifts)

    def _candidates(self) -> Iterator[ReleasedNetwork]:
        """Where a setting has today's default, its run may have had that or the release's own."""
        if (network := self.periodic.network) is None:
            return
        own = replace(self._given.settings, date=self._given.facts["date"])
        workbook = None if self._routes is None else replace(network.plan, routes=self._routes)
        choices = [
            [(key, then), (key, getattr(own, key))]
            for key, then in RELEASED_DEFAULTS.items()
            if workbook is None and getattr(own, key) == getattr(FeedSettings, key)
        ]
        for chosen in itertools.product(*choices):
            settings = replace(own, **dict(chosen))
            if settings not in self._networks:
                period = network.layout.period / network.per_minute
                try:
                    self._networks[settings] = ReleasedNetwork(
                        self.feed, settings, period, workbook
                    )
                except LimitError:  # then the release had no network either
                    continue
            yield self._networks[settings]


def _on_the_clock(path: Path, network: ReleasedNetwork, times: np.ndarray) -> np.ndarray:
    """Where routes could move by any amount, durations tell only how far they are apart."""
    if not network.loose_parts():
        return times
    instance, beside = network.instance, path.with_name(BESIDE)
    with contextlib.suppress(InputError):
        stated = timetables.read_solution(beside, instance).times
        if network.of_times(stated) is not None and np.array_equal(
            instance.slack(stated), instance.slack(times)
        ):
            return stated
    log.warning(
        "%s does not tell where some routes lie on the clock, so they are put nearest to today's "
        "times; its run's %s and solution.parquet tell",
        path,
        BESIDE,
    )
    return network.nearest_to_today(times)
