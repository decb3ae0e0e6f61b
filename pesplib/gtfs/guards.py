"""What the whole feed must keep on every day, as limits on how far its slots move apart."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from pesplib.gtfs.conversion import Conversion
from pesplib.gtfs.feed import DAY, Runs
from pesplib.gtfs.fleets import Fleets, chained
from pesplib.gtfs.places import NOT_SEATED, SEATED
from pesplib.gtfs.slots import Slotted
from pesplib.gtfs.tracks import Tracks

TIMED = 1800  # seconds within which a departure counts as the one that a timed transfer means
WHY = (
    "no time goes below 00:00:00, or before the one before it",
    "no route needs more vehicles",
    "the trips of a block do not overlap",
    "a transfer of the feed holds",
    "trains that share track keep their order and distance",
)
ORDER, VEHICLES, BLOCKS, TRANSFERS, TRACK = range(len(WHY))


class Guards:
    """Slot `b` may move earlier than slot `a` by at most `margins[a, b][0]` seconds."""

    def __init__(self, conversion: Conversion, slotted: Slotted, fleets: Fleets) -> None:
        self.margins: dict[tuple[int, int], tuple[int, int]] = {}
        self.conversion, self.feed, self.slotted = conversion, conversion.feed, slotted
        settings, self._turn = conversion.settings, round(60 * conversion.settings.turn)
        self._first, self._last = self.feed.first[:-1], self.feed.first[1:] - 1
        self._keep_valid()
        if settings.keep_vehicles:
            self._keep_vehicles(fleets)
        if settings.keep_blocks:
            self._keep_blocks()
        if settings.keep_transfers:
            self._keep_transfers()
        if settings.keep_order:
            tracks = Tracks(self.feed, slotted.departure, slotted.arrival)
            for runs in self._days(tracks.trips, overnight=True):
                for limits in tracks.limits(runs):
                    self._add(*limits, TRACK)

    def _add(self, a: Any, b: Any, margin: Any, why: int) -> None:
        a, b, margin = (x.ravel() for x in np.broadcast_arrays(a, b, margin))
        order = np.flatnonzero(a != b)
        order = order[np.argsort(margin[order], kind="stable")]
        tightest = order[np.unique(a[order] << 32 | b[order], return_index=True)[1]]
        for first, second, least in zip(
            *(x[tightest].tolist() for x in (a, b, margin)), strict=True
        ):
            known = self.margins.get((first, second), (least, why))
            self.margins[first, second] = min(known, (least, why))

    def _follow(self, arrival: Any, departure: Any, gap: Any, least: Any, why: int) -> None:
        """The departures, `gap` after the arrivals today, stay `least` after them or no closer."""
        slots = self.slotted.arrival[arrival], self.slotted.departure[departure]
        self._add(*slots, np.maximum(gap - least, 0), why)

    def _days(self, trips: np.ndarray, overnight: bool = False) -> Iterator[Runs]:
        """The runs of the marked trips on each kind of day."""
        feed = self.feed
        for date in feed.calendar.distinct(feed.service[trips], overnight) if trips.any() else ():
            runs = feed.runs_on(date, (-1, 0) if overnight else (0,))
            yield runs.where(trips[runs.trip])

    def _keep_valid(self) -> None:
        feed, (_, arrival, departure, _) = self.feed, self.slotted
        runs = feed.runs
        written = np.where(
            feed.template[runs.trip], feed.begins(runs), feed.earliest[self._first[runs.trip]]
        )
        self._add(0, departure[self._first[runs.trip]], written, ORDER)
        single = ~feed.template[feed.trip]
        self._add(0, arrival[single], feed.earliest[single], ORDER)
        self._add(arrival, departure, feed.departure - feed.arrival, ORDER)
        hops = np.flatnonzero(np.diff(feed.trip) == 0)
        self._add(
            departure[hops], arrival[hops + 1], feed.arrival[hops + 1] - feed.departure[hops], ORDER
        )

    def _keep_vehicles(self, fleets: Fleets) -> None:
        """Today's chains of trips still hold. A fleet that moves as one keeps them anyway."""
        feed = self.feed
        fleet = fleets.of_route[feed.route]
        pairs = np.unique(fleet[feed.trip] << 32 | self.slotted.arrival)
        loose = np.bincount(pairs >> 32, minlength=len(fleets.names)) > 1
        for runs in self._days(loose[fleet]):
            duties = fleets.duties(runs)
            earlier, later, empty = chained(duties)
            calls = self._last[runs.trip[earlier]], self._first[runs.trip[later]]
            self._follow(
                *calls, duties.begin[later] - duties.end[earlier], empty + self._turn, VEHICLES
            )

    def _keep_blocks(self) -> None:
        feed = self.feed
        names, block = np.unique(feed.block, return_inverse=True)
        for runs in self._days(names[block] != ""):
            runs = runs.where(np.lexsort((feed.begins(runs), block[runs.trip])))
            own, begins, ends = block[runs.trip], feed.begins(runs), feed.ends(runs)
            later = np.flatnonzero(np.diff(own) == 0) + 1
            # Where trips overlap today, the one that ends last need not be the one before.
            lifted = (own << 32) + ends
            last = np.maximum.accumulate(
                np.where(lifted == np.maximum.accumulate(lifted), np.arange(len(own)), 0)
            )
            for earlier in (later - 1, last[later - 1]):
                calls = self._last[runs.trip[earlier]], self._first[runs.trip[later]]
                self._follow(*calls, begins[later] - ends[earlier], self._turn, BLOCKS)

    def _keep_transfers(self) -> None:
        feed, timed, found = self.feed, [], []
        for row, pairs in self.conversion.places.rules():
            kind, trips = (
                row["transfer_type"],
                [feed.trip_number.get(row[f"{x}_trip_id"], -1) for x in ("from", "to")],
            )
            if min(trips) >= 0 and kind != "3" and not feed.template[trips].any():
                found += self._between_trips(row, pairs, *trips)
            elif kind in ("1", SEATED) and pairs:
                timed.append((row, pairs))
        self._hold(*np.array(found, dtype=np.int64).reshape(-1, 5).T)
        stops = [stop for _, pairs in timed for pair in pairs for stop in pair]
        there = np.isin(feed.stop, stops)
        for runs in self._days(np.bincount(feed.trip[there], minlength=len(feed.trip_ids)) > 0):
            calls, run = feed.calls(runs)
            at: dict[int, list[tuple[int, int]]] = defaultdict(list)
            for call, offset in zip(
                calls[there[calls]].tolist(), runs.offset[run[there[calls]]].tolist(), strict=True
            ):
                at[feed.stop[call]].append((call, offset))
            for row, pairs in timed:
                ends = (
                    [x for stop in set(stops) for x in at[stop]]
                    for stops in zip(*pairs, strict=True)
                )
                self._between_stops(
                    row, *(np.array(x, dtype=np.int64).reshape(-1, 2).T for x in ends)
                )

    def _hold(self, arrival: Any, departure: Any, gap: Any, least: Any, timed: Any) -> None:
        """A timed transfer also takes no longer than today."""
        self._follow(arrival, departure, gap, least, TRANSFERS)
        timed = np.broadcast_to(timed, np.shape(gap)) > 0
        self._add(
            self.slotted.departure[departure[timed]],
            self.slotted.arrival[arrival[timed]],
            0,
            TRANSFERS,
        )

    def _least(self, row: dict[str, str]) -> int:
        return round(float(row["min_transfer_time"] or 60 * self.conversion.settings.change))

    def _between_trips(
        self, row: dict[str, str], pairs: list[tuple[int, int]], first: int, second: int
    ) -> list[tuple[int, ...]]:
        feed, kind = self.feed, row["transfer_type"]
        arrivals, departures = (range(feed.first[x], feed.first[x + 1]) for x in (first, second))
        if kind in (SEATED, NOT_SEATED) or not pairs:
            meetings = [(a, b) for a in arrivals[-1:] for b in departures[:1]]
        else:
            starts, ends = map(set, zip(*pairs, strict=True))
            arriving = [a for a in arrivals[1:] if feed.stop[a] in starts]
            meetings = [(a, b) for a in arriving for b in departures[:-1] if feed.stop[b] in ends]
        # The second trip may belong to the next service day.
        gaps = [
            (feed.departure[b] - feed.arrival[a] + DAY // 2) % DAY - DAY // 2 for a, b in meetings
        ]
        timed = kind in ("1", SEATED)
        return [
            (*x, gap, self._least(row), timed)
            for x, gap in zip(meetings, gaps, strict=True)
            if gap >= 0
        ]

    def _between_stops(
        self, row: dict[str, str], arriving: np.ndarray, leaving: np.ndarray
    ) -> None:
        """Each arrival keeps the next departure of each other course. Rows: calls, offsets."""
        feed, course = self.feed, self.conversion.service.course

        def meant(calls: np.ndarray, end: str, outermost: np.ndarray) -> np.ndarray:
            trip = feed.trip[calls]
            marks = calls != outermost[trip]
            if name := row[f"{end}_route_id"]:
                marks &= feed.route[trip] == feed.route_number.get(name, -1)
            if name := row[f"{end}_trip_id"]:
                marks &= trip == feed.trip_number.get(name, -1)
            return marks

        arrival, offset = arriving[:, meant(arriving[0], "from", self._first)]
        arrives = feed.arrival[arrival] + offset
        departure, offset = leaving[:, meant(leaving[0], "to", self._last)]
        leaves, courses = feed.departure[departure] + offset, course[feed.trip[departure]]
        for number in np.unique(courses):
            own = np.flatnonzero(courses == number)
            own = own[np.argsort(leaves[own])]
            onward = own[np.searchsorted(leaves[own], arrives).clip(max=len(own) - 1)]
            gap = leaves[onward] - arrives
            held = (gap >= 0) & (gap <= TIMED) & (course[feed.trip[arrival]] != number)
            self._hold(arrival[held], departure[onward[held]], gap[held], self._least(row), True)
