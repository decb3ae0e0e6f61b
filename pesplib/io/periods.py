"""The period that a file states, and the choice between it and the user's."""

import logging
import re
from collections.abc import Mapping
from pathlib import Path

from pesplib.errors import InputError
from pesplib.model.instance import (
    check_period,
)
from pesplib.tables.table import Table

log = logging.getLogger(__name__)

_PERIOD = re.compile(
    r"(?:\b(?i:period(?:[ _-]?length)?)(?: T)?(?: \(\w+\))?[ ;,]*(:|=|is|of|)|\bT *(=))[ ;,]*"
    r"([0-9]+)(?:[.,]0{1,2})?(?![0-9]|[-/.,:][0-9]| *(?:h|hours?)\b)"
)


def choose_period(source: Path, stated: set[int], given: int | None, otherwise: str) -> int:
    """The user's period, else the file's own. `otherwise` says where the file could state it."""
    own = " and ".join(map(str, sorted(stated)))
    if given is not None:
        if stated - {check_period(given)}:
            log.warning("%s states the period %s; using %s from --period", source, own, given)
        return given
    if not stated:
        raise InputError(f"{source}: no period is stated; give it with --period, {otherwise}")
    if len(stated) > 1:
        raise InputError(f"{source}: it states the periods {own}; keep one, or give --period")
    try:
        return check_period(*stated)
    except InputError as error:
        raise type(error)(f"{source}: {error}") from None


def stated_in(table: Table, layout: Mapping[str, int]) -> set[int]:
    periods = set()
    for note in table.notes:
        if counts := re.fullmatch(r"([0-9]{1,18}) +[0-9]+ +([0-9]{1,18})", note):
            periods.add(int(counts[2]))
            if int(counts[1]) != len(table):
                log.warning(
                    "%s announces %s activities and holds %d; it may be cut short or edited",
                    table.source,
                    counts[1],
                    len(table),
                )
        for sign, equals, digits in _PERIOD.findall(note):
            # "Timetable period 2026" names a year.
            if "=" in (sign, equals) or not 1990 <= int(digits[:18]) <= 2100:
                periods.add(int(digits[:18]))
    if "period" in layout:
        for row, value in enumerate(table.texts(layout["period"])):
            if value and not value.isdecimal():
                table.refuse(row, f"the period '{value}' is not a whole number; correct it")
            periods.update([int(value[:18])] if value else [])
    return periods
