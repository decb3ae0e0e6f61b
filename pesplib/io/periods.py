"""The period that a data set states, and the choice between it and the user's."""

import logging
import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from pesplib.errors import InputError
from pesplib.model.events import common_period, filled_periods, one_period, own_periods
from pesplib.model.instance import check_period
from pesplib.model.values import Place
from pesplib.tables.table import Table

log = logging.getLogger(__name__)

NO_OVERRIDE = "it has periods of its own, which repeat together after {}; leave out --period"
_PERIOD = re.compile(
    r"(?:\b(?i:period(?:[ _-]?length)?)(?: T)?(?: ?[(\[]\w+[)\]])?[ ;,]*(?P<sign>:|=|is|of|)"
    r"|\bT *=)[ ;,]*(?P<number>[0-9]+)(?:[.,]0{1,2}|[.,]0{6}[0-9]*|(?P<up>[.,]9{6}[0-9]*))?"
    r"(?![0-9]|[-/.,:][0-9]| *(?:h|hours?)\b)(?: *(?P<unit>[A-Za-z]+))?"
)


@dataclass
class Period:
    """Gathers what the files of one data set say. `remedy` tells where they could say it."""

    source: Path
    given: int | None
    remedy: str = "or write `# period = 60` above the header"
    stated: set[int] = field(default_factory=set)
    default: int | None = None
    with_units: list[str] = field(default_factory=list)  # statements that count and may name one

    def add_notes(self, table: Table) -> None:
        for note in table.notes:
            if counts := re.fullmatch(r"([0-9]{1,18}) +[0-9]+ +([0-9]{1,18})", note):
                self.stated.add(int(counts[2]))
                if int(counts[1]) != len(table):
                    log.warning(
                        "%s announces %s activities and holds %d; it may be cut short or edited",
                        table.source,
                        counts[1],
                        len(table),
                    )
            for match in _PERIOD.finditer(note):
                value = int(match["number"][:18]) + bool(match["up"])
                # "Timetable period 2026" names a year.
                if match["sign"] in ("=", None) or not 1990 <= value <= 2100:
                    head, unit = note[match.start() : match.end("number")], match["unit"]
                    self._state(value, f"{head} {unit}" if unit else head)

    def add_column(self, cells: np.ndarray, header: str, place: Place) -> None:
        """A column of the activities that is full, or filled in its first row, is the file's word.

        Any other must agree with the network's period, since only events have their own.
        """
        filled = (cells == cells) & (cells.astype(object) != "")  # NaN differs from itself
        for_all = filled.all() or not filled[1:].any()
        expected = max(self.stated, default=None if for_all else self.given)
        if (value := one_period(cells, expected, place)) is not None and filled.any():
            self._state(value, header)

    def add_events(self, cells: np.ndarray, place: Place) -> bool:
        """A column of the events. Returns whether it gives them periods of their own.

        One that only repeats the network's period does not, and --period may override it.
        """
        rows, periods = filled_periods(cells, place)
        if not len(rows):
            return False
        expected = max(self.stated, default=self.given) or int(periods[0])
        if (periods == expected).all():
            self._state(expected, "")
            return False
        otherwise = self.chosen() if len(rows) < len(cells) else 1
        common = common_period(own_periods(cells, otherwise, place), str(self.source))
        if self.given not in (None, common):
            raise InputError(f"{self.source}: {NO_OVERRIDE.format(common)}")
        if not self.stated and len(rows) == len(cells):
            self.stated.add(common)
        return True

    def chosen(self) -> int:
        """The user's period, else the file's own."""
        source, own = self.source, " and ".join(map(str, sorted(self.stated)))
        if self.given is not None:
            if self.stated - {check_period(self.given)}:
                log.warning(
                    "%s states the period %s; using %s from --period", source, own, self.given
                )
            return self.given
        if not self.stated and self.default:
            log.warning(
                "%s states no period, so PESPlib's %d is used; give any other with --period",
                source,
                self.default,
            )
            return self.default
        if not self.stated:
            raise InputError(f"{source}: no period is stated; give it with --period, {self.remedy}")
        if len(self.stated) > 1:
            raise InputError(f"{source}: it states the periods {own}; keep one, or give --period")
        try:
            return check_period(*self.stated)
        except InputError as error:
            raise type(error)(f"{source}: {error}") from None

    def _state(self, value: int, words: str) -> None:
        self.stated.add(value)
        if self.given in (None, value):
            self.with_units.append(words)
