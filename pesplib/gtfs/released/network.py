"""The network itself, and the timetables that its files state."""

import copy
from dataclasses import replace
from pathlib import Path

import numpy as np

from pesplib.gtfs.archive import Tables
from pesplib.gtfs.change_rules import NEEDS_TIME
from pesplib.gtfs.conversion import Conversion
from pesplib.gtfs.feed import Feed
from pesplib.gtfs.periodic import Periodic
from pesplib.gtfs.periodic_limits import bound_network
from pesplib.gtfs.released.limits import released_limits
from pesplib.gtfs.slots import slotted
from pesplib.lineplan.layout import Layout
from pesplib.lineplan.plan import Plan
from pesplib.model.derive import restricted
from pesplib.model.durations import times_from
from pesplib.model.verdict import GivenTimetable, verify
from pesplib.settings.feed import FeedSettings

# The types of activity that come before and after those for a workbook's rules between trains.
FIRST_TYPES = ("drive", "wait", "sync", "turnaround", "vehicles", "shift", "pin", "guarantee")
LAST_TYPES = ("feed", "change")


class _Conversion(Conversion):
    """It knew no pathways, and took a change's time only from transfers of type 2."""

    def __init__(self, feed: Feed, settings: FeedSettings, period: float) -> None:
        self.feed = copy.copy(feed)
        self.feed.pathways = {}
        self.feed.transfers = [
            row if row["transfer_type"] == NEEDS_TIME else row | {"min_transfer_time": ""}
            for row in feed.transfers
        ]
        super().__init__(feed.path, settings, period, lines_needed=False)

    def _read_feed(self, path: Path, tables: Tables | None) -> Feed:
        return self.feed


class ReleasedNetwork(Periodic):
    def __init__(
        self, feed: Feed, settings: FeedSettings, period: float, workbook: Plan | None
    ) -> None:
        """`period` is in minutes."""
        feed = copy.copy(feed)
        rideable = ~feed.flexible[feed.runs.trip]  # a flexible trip had no calls at all
        feed.runs, feed.run_row = feed.runs.where(rideable), feed.run_row[rideable]
        conversion = _Conversion(feed, settings, period)
        plan = replace(workbook or conversion.plan, demand=[])
        limits = released_limits(feed, settings, slotted(conversion, Layout(plan)))
        super().__init__(*bound_network(conversion, plan, limits))
        self._has_track_rules = bool(plan.headways or plan.spreads or plan.single_tracks)

    def of_times(self, times: np.ndarray) -> np.ndarray | None:
        """These times by event, or None if they are no timetable of this network."""
        if len(times) != self.instance.n_events:
            return None
        part = restricted(self.instance, np.append(*self._known()), np.arange(len(times)))[0]
        return times if verify(part, GivenTimetable(times)).feasible else None

    def of_durations(self, durations: np.ndarray) -> np.ndarray | None:
        """The times that these durations by activity imply, or None if they are another's."""
        (first, last), instance = self._known(), self.instance
        between = len(durations) - len(first) - len(last)
        if between < 0 or (between and not self._has_track_rules):
            return None
        part = restricted(instance, np.append(first, last), np.arange(instance.n_events))[0]
        own = np.append(durations[: len(first)], durations[len(first) + between :])
        times = times_from(part, own)
        return times if verify(part, GivenTimetable(times, own)).feasible else None

    def loose_parts(self) -> list[np.ndarray]:
        """The sets of events that no activity ties to the clock."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        assert self.network is not None
        instance, count = self.instance, self.instance.n_events
        joined = coo_array(
            (np.ones(instance.n_activities), (instance.tail, instance.head)), shape=(count, count)
        )
        parts, part = connected_components(joined, directed=False)
        clock = part[self.network.layout.zero]
        return [np.flatnonzero(part == number) for number in range(parts) if number != clock]

    def nearest_to_today(self, times: np.ndarray) -> np.ndarray:
        """With each loose part turned so that its routes move least."""
        assert self.network is not None
        period, turned = self.instance.period, times.copy()
        for events in self.loose_parts():
            shifts = times[np.intersect1d(events, list(self.network.layout.shift_event.values()))]
            moves = (shifts - shifts[:, None] + period // 2) % period - period // 2
            turned[events] -= shifts[np.abs(moves).sum(axis=1).argmin()]
        return turned % period

    def _known(self) -> tuple[np.ndarray, np.ndarray]:
        """The first and the last activities. Rules between trains are built otherwise today."""
        types = self.instance.activity_types
        assert types is not None
        first, last = np.isin(types, FIRST_TYPES), np.isin(types, LAST_TYPES)
        return np.flatnonzero(first), np.flatnonzero(last)
