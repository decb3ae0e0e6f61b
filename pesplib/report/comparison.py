"""What differs between two timetables: the figures, each line's shift, and who gains or loses."""

from functools import cached_property

import numpy as np

from pesplib.model.trips import natural
from pesplib.report.markup import Html
from pesplib.report.shifts import Record
from pesplib.report.transfers import Transfers
from pesplib.report.view import Journeys, Side, View

NOTICED = 1.0  # minutes, or time units, by which a journey must change to count as changed
LISTED = 20  # transfers and stations at either end of the ranking, in the summary
ROUNDING = 1e-4  # a feed's times by pair have single precision
_COMMON = ("time_unit", "travel_time_bound")


class Comparison:
    """Times are minutes where the unit is known. A gain is the time saved times the passengers."""

    def __init__(self, view: View, before: Side, after: Side) -> None:
        self.view, self.before, self.after = view, before, after

    @cached_property
    def figures(self) -> Record:
        found = dict(self.after.figures)
        found |= {f"{k}_before": x for k, x in self.before.figures.items() if k not in _COMMON}
        found |= self.view.problem.facts()
        if pairs := self.journeys:
            saved = pairs.before - pairs.after
            lost = 0.0 if pairs.unserved is None else pairs.unserved[0].sum()
            total = pairs.passengers.sum() + lost or 1
            for key, sign in (("shorter_share", 1), ("longer_share", -1)):
                noticed = sign * saved >= NOTICED - ROUNDING
                found[key] = float(pairs.passengers[noticed].sum() / total)
            if pairs.unserved is not None:
                found["unserved_share"] = float(lost / total)
        return found

    def summary(self) -> Record:
        """As JSON values."""
        summary = self.figures | {
            "shifts": self.shifts,
            "transfers": self.transfers(LISTED),
            "stations": extremes(self.stations, LISTED),
        }
        if self.journeys and self.journeys.destination is not None:
            summary["pairs"] = self.pairs(LISTED)
        if "unserved_share" in summary:
            summary["unserved"] = self.unserved[:LISTED]
        return summary

    def sections(self) -> list[Html] | None:
        """The whole page, where the sections for a periodic timetable do not fit."""
        return None

    @cached_property
    def shifts(self) -> list[Record]:
        """By line and direction; of a feed, by route. A line's vehicles stand on its first row."""
        before, after = self.before, self.after
        rows = self.view.shifts(before, after)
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
        keys = ("passengers_before", "passengers", "time_before", "time", "gain")
        return [
            self._transfers.describe(k) | _record(keys, (old, new, was, time, gain), k)
            for k in _both_ends(gain, most)
        ]

    @cached_property
    def stations(self) -> list[Record]:
        """The mean journey from each, the greatest gain first; with fixed weights, the change."""
        if pairs := self.journeys:
            names, station, weight = pairs.names, pairs.origin, pairs.passengers
            before, after = pairs.before, pairs.after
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

    def pairs(self, most: int) -> list[Record]:
        """Up to so many pairs of stations that gain and as many that lose, greatest gain first."""
        if not (found := self.journeys) or found.destination is None:
            return []
        size = len(found.names)
        codes, pair = np.unique(
            found.origin.astype(np.int64) * size + found.destination, return_inverse=True
        )
        count, old, new = (
            np.bincount(pair, found.passengers * x) for x in (1, found.before, found.after)
        )
        divisor = np.where(count > 0, count, 1)
        columns = (count, old / divisor, new / divisor, old - new)
        keys = ("passengers", "time_before", "time", "gain")
        return [
            {"from": found.names[codes[k] // size], "to": found.names[codes[k] % size]}
            | _record(keys, columns, k)
            for k in _both_ends(old - new, most)
        ]

    @cached_property
    def unserved(self) -> list[Record]:
        """The stations with passengers whom one of two feeds does not serve, the most first."""
        if not (pairs := self.journeys) or pairs.unserved is None:
            return []
        total = pairs.unserved.sum(axis=0)
        return [
            {"station": pairs.names[k]} | _record(("from", "to"), tuple(pairs.unserved), k)
            for k in np.argsort(-total, kind="stable")[: np.count_nonzero(total)]
        ]

    @cached_property
    def _transfers(self) -> Transfers:
        return Transfers(self.view, self.after)

    @cached_property
    def _changes(self) -> list[tuple[np.ndarray, np.ndarray]]:
        return [self._transfers.on(side) for side in (self.before, self.after)]

    @cached_property
    def journeys(self) -> Journeys | None:
        return self.view.journeys(self.before, self.after)


def with_start(view: View) -> Comparison | None:
    """The pool's best against today's timetable, or else against the one that it began from."""
    before = view.today or view.pool.start
    if before is None:
        return None
    return view.comparison(Side(view, before), Side(view, view.pool.best))


def extremes(ranked: list[Record], most: int) -> list[Record]:
    """The first that gain and the last that lose."""
    changed = [x for x in ranked if abs(x["time"] - x["time_before"]) > ROUNDING]
    gaining, losing = [x for x in changed if x["gain"] > 0], [x for x in changed if x["gain"] < 0]
    return gaining[:most] + losing[-most:]


def _both_ends(gain: np.ndarray, most: int) -> list[int]:
    order = np.argsort(-gain, kind="stable")
    return [*order[gain[order] > ROUNDING][:most], *order[gain[order] < -ROUNDING][-most:]]


def _record(keys: tuple[str, ...], columns: tuple[np.ndarray, ...], k: int) -> Record:
    return {key: round(float(x[k]), 6) for key, x in zip(keys, columns, strict=True)}
