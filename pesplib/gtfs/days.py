"""Which services run on which dates."""

import datetime
import re
from collections import Counter
from functools import cached_property

import numpy as np

from pesplib.errors import InputError
from pesplib.gtfs.archive import Archive

WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday"
SPAN = 730  # days that are all looked at; later ones only around a change of service


class Calendar:
    """Dates are ordinals, and services are numbered as in `services`."""

    def __init__(self, archive: Archive, services: list[str]) -> None:
        self._path, self._count = archive.path, len(services)
        number = {name: k for k, name in enumerate(services)}
        weekly = []
        rows = archive.records("calendar.txt", f"service_id start_date end_date {WEEKDAYS}")
        for k, row in enumerate(rows):
            if row["service_id"] in number:
                ends = (
                    _date(row[x], archive.place("calendar.txt", k))
                    for x in ("start_date", "end_date")
                )
                weekly.append(
                    [number[row["service_id"]], *ends, *(row[x] == "1" for x in WEEKDAYS.split())]
                )
        self._weekly = np.array(weekly, dtype=np.int64).reshape(-1, 10)
        self._exceptions: dict[int, dict[int, bool]] = {}
        rows = archive.records("calendar_dates.txt", "service_id date exception_type")
        for k, row in enumerate(rows):
            place = archive.place("calendar_dates.txt", k)
            if row["exception_type"] not in ("1", "2"):
                raise InputError(f"{place}: the exception_type must be 1 or 2; correct it")
            if row["service_id"] in number:
                changes = self._exceptions.setdefault(_date(row["date"], place), {})
                changes[number[row["service_id"]]] = row["exception_type"] == "1"

    def running(self, date: int) -> np.ndarray:
        """Marks the services of a date."""
        weekly, marks = self._weekly, np.zeros(self._count, dtype=bool)
        on = (weekly[:, 1] <= date) & (date <= weekly[:, 2]) & (weekly[:, 3 + (date - 1) % 7] > 0)
        marks[weekly[on, 0]] = True
        changes = self._exceptions.get(date, {})
        marks[list(changes)] = list(changes.values())
        return marks

    @cached_property
    def kinds(self) -> dict[int, bytes]:
        """Dates with service that show every kind of day, each with the bytes of its marks."""
        turns = {*self._weekly[:, 1:3].ravel().tolist(), *self._exceptions}
        dates = {day + k for day in turns for k in range(-1, 9)}
        dates |= set(range(min(turns), min(min(turns) + SPAN, max(turns)))) if turns else set()
        marks = {date: self.running(date) for date in sorted(dates)}
        if not (kinds := {date: x.tobytes() for date, x in marks.items() if x.any()}):
            raise InputError(
                f"{self._path}: no trip runs on any date; check calendar.txt and calendar_dates.txt"
            )
        return kinds

    def distinct(self, services: np.ndarray, overnight: bool = False) -> list[int]:
        """One date for each set of these services; if `overnight`, with those of the day before."""
        services = np.unique(services)
        own = {x: np.frombuffer(kind, bool)[services].tobytes() for x, kind in self.kinds.items()}
        keys = {(x, overnight and own.get(date - 1)): date for date, x in own.items() if any(x)}
        return sorted(keys.values())

    def typical(self, trips: np.ndarray) -> int:
        """The first date of the most common busy weekday, given each service's trips."""
        size = {kind: trips[np.frombuffer(kind, bool)].sum() for kind in set(self.kinds.values())}
        for days in ((1, 2, 3), range(5), range(7)):
            if dates := [date for date in self.kinds if (date - 1) % 7 in days]:
                # Neither a long holiday nor a single day with extra trips sets the standard.
                busy = np.quantile([size[self.kinds[date]] for date in dates], 0.8)
                dates = [date for date in dates if size[self.kinds[date]] >= 0.7 * busy]
                often = Counter(self.kinds[date] for date in dates)
                return max(dates, key=lambda x: (often[self.kinds[x]], size[self.kinds[x]], -x))
        raise AssertionError("every date is some day of the week")

    def require_service(self, date: int) -> None:
        if not self.running(date).any():
            first, last = (spelled(pick(self.kinds)) for pick in (min, max))
            raise InputError(
                f"{self._path}: no trip runs on {spelled(date)}; choose a --date with service, "
                f"from {first} to {last}"
            )


def spelled(date: int) -> str:
    return datetime.date.fromordinal(min(date, datetime.date.max.toordinal())).isoformat()


def given_date(text: str) -> int:
    return _date(text.removesuffix(" 00:00:00"), "the date")  # as a workbook's cell spells it


def _date(text: str, place: str) -> int:
    try:
        if re.fullmatch(r"\d{8}|\d{4}-\d\d-\d\d", text):
            return datetime.date.fromisoformat(text).toordinal()
    except ValueError:
        pass
    raise InputError(
        f"{place}: '{text[:40]}' is not a date; write it as year, month and day, like 2026-05-12"
    )
