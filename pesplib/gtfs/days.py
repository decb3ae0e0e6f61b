"""Which services run on which dates."""

import datetime
import logging
import re
from collections import Counter
from functools import cached_property

import numpy as np

from pesplib.errors import InputError
from pesplib.gtfs.archive import Archive

log = logging.getLogger(__name__)

WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday"
SPAN = 730  # days that are all looked at; later ones only around a change of service
# Neither a long holiday nor a single day with extra trips sets the standard for a typical day:
BUSY_QUANTILE = 0.8  # a busy day has more trips than this share of all
BUSY_ENOUGH = 0.7  # and a typical day has at least this share of its trips


class Calendar:
    """Dates are ordinals, and services are numbered as in `services`."""

    def __init__(self, archive: Archive, services: list[str]) -> None:
        self._path, self._count = archive.path, len(services)
        number = {name: k for k, name in enumerate(services)}
        self._read_weeks(archive, number)
        self._read_exceptions(archive, number)
        dated = set(self._weekly.tolist()).union(*self._exceptions.values())
        undated = [name for name, k in number.items() if k not in dated]
        if undated and dated:
            log.warning(
                "%s: no calendar has the service '%s'%s, so its trips count on no day",
                archive.path,
                undated[0],
                f" or {len(undated) - 1} more" if len(undated) > 1 else "",
            )

    def running(self, date: int) -> np.ndarray:
        """Marks the services of a date."""
        marks = np.zeros(self._count, dtype=bool)
        valid = (self._start <= date) & (date <= self._end)
        marks[self._weekly[valid & self._weekdays[weekday(date)]]] = True
        changes = self._exceptions.get(date, {})
        marks[list(changes)] = list(changes.values())
        return marks

    @cached_property
    def kinds(self) -> dict[int, bytes]:
        """Dates with service that show every kind of day, each with the bytes of its marks."""
        turns = {*self._start.tolist(), *self._end.tolist(), *self._exceptions}
        dates = {day + k for day in turns for k in range(-1, 9)}  # a week, and a day either side
        if turns:
            dates.update(range(min(turns), min(min(turns) + SPAN, max(turns))))
        marks = {date: self.running(date) for date in sorted(dates)}
        kinds = {date: own.tobytes() for date, own in marks.items() if own.any()}
        if not kinds:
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
        midweek = [date for date in self.kinds if weekday(date) in (1, 2, 3)]
        dates = midweek or [date for date in self.kinds if weekday(date) < 5] or list(self.kinds)
        busy = np.quantile([size[self.kinds[date]] for date in dates], BUSY_QUANTILE)
        dates = [date for date in dates if size[self.kinds[date]] >= BUSY_ENOUGH * busy]
        often = Counter(self.kinds[date] for date in dates)
        return max(dates, key=lambda x: (often[self.kinds[x]], size[self.kinds[x]], -x))

    def require_service(self, date: int) -> None:
        if not self.running(date).any():
            raise InputError(
                f"{self._path}: no trip runs on {spelled(date)}; choose a --date with service, "
                f"from {spelled(min(self.kinds))} to {spelled(max(self.kinds))}"
            )

    def _read_weeks(self, archive: Archive, number: dict[str, int]) -> None:
        name = "calendar.txt"
        table = archive.columns(name, f"service_id start_date end_date {WEEKDAYS}")
        service = table["service_id"].mapped(lambda x: number.get(x, -1))
        used = service >= 0
        self._weekly = service[used]
        self._start = _dates(archive, name, "start_date", used)
        self._end = _dates(archive, name, "end_date", used)
        runs = {"1": True, "0": False, "": False}
        self._weekdays = [
            archive.parsed(name, day, runs.__getitem__, "0 or 1", bool)[used]
            for day in WEEKDAYS.split()
        ]

    def _read_exceptions(self, archive: Archive, number: dict[str, int]) -> None:
        name = "calendar_dates.txt"
        table = archive.columns(name, "service_id date exception_type")
        service = table["service_id"].mapped(lambda x: number.get(x, -1))
        used = service >= 0
        adds = {"1": True, "2": False}
        added = archive.parsed(name, "exception_type", adds.__getitem__, "1 or 2", bool)
        dates = _dates(archive, name, "date", used)
        self._exceptions: dict[int, dict[int, bool]] = {}
        for date, own, runs in zip(
            dates.tolist(), service[used].tolist(), added[used].tolist(), strict=True
        ):
            self._exceptions.setdefault(date, {})[own] = runs


def weekday(date: int) -> int:
    """Monday is 0."""
    return (date - 1) % 7


def spelled(date: int) -> str:
    return datetime.date.fromordinal(min(date, datetime.date.max.toordinal())).isoformat()


def given_date(text: str) -> int:
    text = text.removesuffix(" 00:00:00")  # as a workbook's cell spells it
    if not (date := _ordinal(text)):
        raise _no_date(text, "the date", "2026-05-12")
    return date


def _dates(archive: Archive, name: str, key: str, used: np.ndarray) -> np.ndarray:
    """Of the marked rows. The others name services without trips, and may hold anything."""
    column = archive.columns(name, key)[key]
    dates = column.mapped(_ordinal)
    wrong = used & (dates == 0)
    if wrong.any():
        row = int(wrong.argmax())
        raise _no_date(column.values[column.codes[row]], archive.place(name, row), "20260512")
    return dates[used]


def _ordinal(text: str) -> int:
    """0 if the text is no date."""
    if not re.fullmatch(r"\d{8}|\d{4}-\d\d-\d\d", text):
        return 0
    try:
        return datetime.date.fromisoformat(text).toordinal()
    except ValueError:
        return 0


def _no_date(text: str, place: str, example: str) -> InputError:
    return InputError(
        f"{place}: '{text[:40]}' is not a date; write it as year, month and day, like {example}"
    )
