"""What differs between two timetables: the figures, each line's shift, and who gains or loses."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pesplib.model.trips import Trip, natural
from pesplib.report.transfers import Transfers
from pesplib.report.view import Side, View, ends

NOTICED = 1.0  # minutes, or time units, by which a journey must change to count as changed
LISTED = 20  # transfers and stations at either end of the ranking, in the summary
ROUNDING = 1e-4  # a feed's times by pair have single precision
_COMMON = ("time_unit", "travel_time_bound")

Record = dict[str, Any]


class Journeys(NamedTuple):
    """By pair. `lost` counts, from and to each station, those whom a feed does not always serve."""

    names: list[str]
    origin: np.ndarray
    passengers: np.ndarray
    before: np.ndarray
    after: np.ndarray
    lost: np.ndarray = np.zeros((2, 0))


class Comparison:
    """Times are minutes where the unit is known. A gain is the time saved times the passengers."""

    def __init__(self, view: View, before: Side, after: Side) -> None:
        self.view, self.before, self.after = view, before, after

    @cached_property
    def figures(self) -> Record:
        found, outcome = dict(self.after.figures), self.view.outcome
        found |= {f"{k}_before": x for k, x in self.before.figures.items() if k not in _COMMON}
        found |= outcome.facts() if outcome else {}
        if pairs := self._journeys:
            saved, lost = pairs.before - pairs.after, pairs.lost[0].sum()
            total = pairs.passengers.sum() + lost or 1
            for key, sign in (("shorter_share", 1), ("longer_share", -1)):
                noticed = sign * saved >= NOTICED - ROUNDING
                found[key] = float(pairs.passengers[noticed].sum() / total)
            found |= {"unserved_share": float(lost / total)} if self.view.day else {}
        return found

    def summary(self) -> Record:
        """As JSON values."""
        return self.figures | {
            "shifts": self.shifts,
            "transfers": self.transfers(LISTED),
            "stations": extremes(self.stations, LISTED),
            **({"unserved": self.unserved[:LISTED]} if self.view.day else {}),
        }

    @cached_property
    def shifts(self) -> list[Record]:
        """By line and direction; of a feed, by route. A line's vehicles stand on its first row."""
        network, before, after = self.view.network, self.before, self.after
        if network and self.view.day:
            old, new = (network.route_shifts(side.times) for side in (before, after))
            rows = [{"line": x, "shift": self.view.clock.length(new[x] - old[x])} for x in new]
        else:
            rows = list(self._line_shifts())
        first = {row["line"]: row for row in reversed(rows)}
        for name in before.vehicles | after.vehicles:
            if name not in first:  # routes that share their vehicles
                rows.append(first.setdefault(name, {"line": name, "shift": None}))
            first[name]["vehicles_before"] = before.vehicles.get(name, 0)
            first[name]["vehicles"] = after.vehicles.get(name, 0)
        return sorted(rows, key=lambda row: (row["shift"] is None, natural(row["line"])))

    def transfers(self, most: int) -> list[Record]:
        """Up to so many that gain and as many that lose, the greatest gain first."""
        (old, was), (new, time) = self._changes
        gain = (was - time) * (old + new) / 2
        order = np.argsort(-gain, kind="stable")
        chosen = [*order[gain[order] > ROUNDING][:most], *order[gain[order] < -ROUNDING][-most:]]
        keys = ("passengers_before", "passengers", "time_before", "time", "gain")
        return [
            self._transfers.describe(k) | _record(keys, (old, new, was, time, gain), k)
            for k in chosen
        ]

    @cached_property
    def stations(self) -> list[Record]:
        """The mean journey from each, the greatest gain first; with fixed weights, the change."""
        if pairs := self._journeys:
            names, station, weight, before, after, _ = pairs
        elif self.view.has_lines:
            (weight, before), (_, after) = self._changes
            found, station = np.unique(self._transfers.stations(), return_inverse=True)
            names = found.tolist()
        else:
            return []
        count, old, new = (np.bincount(station, weight * x, len(names)) for x in (1, before, after))
        divisor = np.where(count > 0, count, 1)
        columns = (count, old / divisor, new / divisor, old - new)
        keys = ("passengers", "time_before", "time", "gain")
        return [
            {"station": names[k]} | _record(keys, columns, k)
            for k in np.argsort(new - old, kind="stable")
            if count[k]
        ]

    @cached_property
    def unserved(self) -> list[Record]:
        """The stations with passengers whom one of two feeds does not serve, the most first."""
        if not (pairs := self._journeys):
            return []
        total = pairs.lost.sum(axis=0)
        return [
            {"station": pairs.names[k]} | _record(("from", "to"), tuple(pairs.lost), k)
            for k in np.argsort(-total, kind="stable")[: np.count_nonzero(total)]
        ]

    @cached_property
    def _transfers(self) -> Transfers:
        return Transfers(self.view, self.after)

    @cached_property
    def _changes(self) -> list[tuple[np.ndarray, np.ndarray]]:
        return [self._transfers.on(side) for side in (self.before, self.after)]

    @cached_property
    def _journeys(self) -> Journeys | None:
        view, sides = self.view, (self.before, self.after)
        if day := view.day:
            goals, weights = day.journeys.all
            old, new = (day.journeys.pair_times(day.moves(side.own)) for side in sides)
            served = (weights > 0) & np.isfinite(old + new)
            origin = np.nonzero(served)[1]
            gone, count = np.where(served, 0, weights), len(day.journeys.stations)
            to = np.bincount(goals.ravel(), gone.sum(axis=1).ravel(), count)
            lost = np.array([gone.sum(axis=(0, 2), dtype=np.float64), to])
            found = (x[served].astype(np.float64) for x in (weights, old, new))
            passengers, before, after = found
            return Journeys(day.journeys.stations, origin, passengers, before, after, lost)
        if not (router := view.router):
            return None
        before, after = (view.clock.length(x.routing.pair_times) for x in sides if x.routing)
        served, names = np.isfinite(before), router.stations.names
        return Journeys(
            names, router.origin[served], router.passengers[served], before[served], after[served]
        )

    def _line_shifts(self) -> Iterator[Record]:
        view, period, sides = self.view, self.view.clock.period, (self.before, self.after)
        if network := view.network:
            routes = [network.route_shifts(side.times) for side in sides]
            for course in network.layout.courses:
                old, new = (side.times[course.events[:, 0]] for side in sides)
                shift = _shift(old, new, period)
                if route := course.line.route:
                    shift = routes[1][route] - routes[0][route]
                lengths = [int(course.elapsed(side.times, period)[-1]) for side in sides]
                yield self._row(course.line.name, course.stations[-1], shift, lengths)
            return
        courses = defaultdict(list)
        for pair in zip(self.before.trips, self.after.trips, strict=True):
            if len(pair[0].calls) > 1:
                courses[pair[0].line, pair[0].direction, *ends(pair[0])].append(pair)
        for (line, _, _, towards), pairs in courses.items():
            old, new = np.array([[_span(trip) for trip in pair] for pair in pairs]).swapaxes(0, 1)
            shift = _shift(old[:, 0], new[:, 0], period)
            yield self._row(line, towards, shift, [float(np.diff(x).mean()) for x in (old, new)])

    def _row(self, line: str, towards: str, shift: int, lengths: list[Any]) -> Record:
        values = map(self.view.clock.length, (shift, *lengths))
        keys = ("shift", "trip_time_before", "trip_time")
        return {"line": line, "towards": towards} | dict(zip(keys, values, strict=True))


def with_start(view: View) -> Comparison:
    """The pool's best against today's timetable, or else against the one that it began from."""
    pool = view.pool
    before = pool.start.times if pool.start and not view.has_today else None
    return Comparison(view, Side(view, before), Side(view, pool.best.times))


def extremes(ranked: list[Record], most: int) -> list[Record]:
    """The first that gain and the last that lose."""
    changed = [x for x in ranked if abs(x["time"] - x["time_before"]) > ROUNDING]
    return [x for x in changed if x["gain"] > 0][:most] + [x for x in changed if x["gain"] < 0][
        -most:
    ]


def _record(keys: tuple[str, ...], columns: tuple[np.ndarray, ...], k: int) -> Record:
    return {key: round(float(x[k]), 6) for key, x in zip(keys, columns, strict=True)}


def _span(trip: Trip) -> tuple[int, int]:
    first, last = trip.calls[0], trip.calls[-1]
    return first.departure or first.arrival or 0, last.arrival or last.departure or 0


def _shift(before: np.ndarray, after: np.ndarray, period: int) -> int:
    """The least that turns the old departures into the new; failing that, the first trip's."""
    tried = (after - before[0] + period // 2) % period - period // 2
    wanted = np.sort(after % period)
    for shift in sorted(tried.tolist(), key=lambda x: (abs(x), x)):
        if (np.sort((before + shift) % period) == wanted).all():
            return int(shift)
    return int(tried[0])
