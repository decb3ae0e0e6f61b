"""Instances from a table of activities: PESPlib's layout, or columns under a header."""

import logging
import re
import unicodedata
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np

from pesplib import limits
from pesplib.errors import InputError
from pesplib.model.columns import ACTIVITY_COLUMNS, EVENT_COLUMNS, REQUIRED_COLUMNS
from pesplib.model.instance import EVENT_LABELS, Instance, check_period, first_repeat
from pesplib.tables import finding
from pesplib.tables.table import Table

log = logging.getLogger(__name__)

PESPLIB_ORDER = ("id", "from", "to", "lower", "upper", "weight")
PESPLIB_PERIOD = 60
END_COLUMNS = {f"{end}_{key}": end + key for end in ("from", "to") for key in EVENT_LABELS}
_NAMES = {
    key: f"{ACTIVITY_COLUMNS.get(key, '')} {EVENT_COLUMNS.get(key, '')}"
    for key in [*ACTIVITY_COLUMNS, *EVENT_COLUMNS]
}
_PERIOD = re.compile(
    r"(?:\b(?i:period(?:[ _-]?length)?)(?: T)?(?: \(\w+\))?[ ;,]*(:|=|is|of|)|\bT *(=))[ ;,]*"
    r"([0-9]+)(?:[.,]0{1,2})?(?![0-9]|[-/.,:][0-9]| *(?:h|hours?)\b)"
)

Events = dict[str, np.ndarray]


def read_tables(path: Path) -> tuple[Table, Table | None]:
    """The activities, and the events if a workbook has a sheet of them."""
    tables = finding.read_tables(path, _NAMES, limits.MAX_ACTIVITIES)
    complete = [table for table in tables if not _missing(table)]
    if len(complete) > 1:
        raise InputError(
            f"{complete[0].source} and {complete[1].source} both hold activities; keep one of them"
        )
    activities = (complete or tables)[0]
    others = [table for table in tables if table is not activities and _lists_events(table)]
    return activities, others[0] if others else None


def _is_pesplib(table: Table) -> bool:
    """Six columns with numbered events, under no header but a comment in the same order."""
    if table.width != len(PESPLIB_ORDER) or table.header and not table.commented:
        return False
    if any(PESPLIB_ORDER[k] != key for key, k in table.named(ACTIVITY_COLUMNS).items()):
        return False
    return any(re.match(r"\s*-?[0-9]", str(cell)) for cell in table.cells[1][:5])


def read_instance(
    path: Path, name: str, period: int | None, events: Path | None, stated: Iterable[int] = ()
) -> Instance:
    """`stated` are periods that other files of the same data set give."""
    table, listed = read_tables(path)
    if events is not None:
        listed = finding.read_table(events, EVENT_COLUMNS)
    pesplib = _is_pesplib(table)
    layout = {key: k for k, key in enumerate(PESPLIB_ORDER)} if pesplib else _layout(table)
    periods = {*stated, *_stated_periods(table, layout)}
    if pesplib and not periods and period is None:
        log.warning(
            "%s states no period, so PESPlib's %d is used; give any other with --period",
            path,
            PESPLIB_PERIOD,
        )
        period = PESPLIB_PERIOD
    period = choose_period(path, periods, period, "or write `# period = 60` above the header")
    labels = _end_labels(table, layout) if listed is None else _listed_events(listed)
    instance = build(table, layout, name, period, labels)
    if listed is None and instance.event_ids.dtype == object:
        _warn_of_twins(path, instance.event_ids)
    return instance


def _warn_of_twins(path: Path, names: np.ndarray) -> None:
    """Without an events table, a name that is typed in two ways makes two events."""
    seen: dict[str, str] = {}
    for name in names:
        plain = " ".join(unicodedata.normalize("NFKC", name).casefold().rstrip(".").split())
        if (twin := seen.setdefault(plain, name)) != name:
            log.warning(
                "%s: '%s' and '%s' are read as two events; is one a typo?", path, twin, name
            )
            return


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


def build(
    table: Table, layout: Mapping[str, int], name: str, period: int, events: Events | None
) -> Instance:
    return Instance(
        table.ids(layout["from"]),
        table.ids(layout["to"]),
        table.numbers(layout["lower"], "lower bound"),
        table.numbers(layout["upper"], "upper bound"),
        table.numbers(layout["weight"], "weight") if "weight" in layout else None,
        period=period,
        ids=table.ids(layout["id"]) if "id" in layout else None,
        types=table.texts(layout["type"]) if "type" in layout else None,
        events=events,
        name=name,
        _place=table.place,
    )


def events_of(table: Table, layout: Mapping[str, int]) -> Events:
    key = "id" if "id" in layout else "name"
    ids = table.ids(layout[key])
    for row in np.flatnonzero(ids.astype(object) == "")[:1]:
        table.refuse(row, f"the event's {key} is empty; fill it in")
    if (repeat := first_repeat(ids)) is not None:
        table.refuse(repeat, f"duplicate event {ids[repeat]}; list each event once")
    return {label: table.texts(layout[label]) for label in EVENT_LABELS if label in layout} | {
        key: ids
    }


def _missing(table: Table) -> list[str]:
    named = table.named(ACTIVITY_COLUMNS)
    return [key for key in REQUIRED_COLUMNS if key not in named]


def _lists_events(table: Table) -> bool:
    named = table.named(EVENT_COLUMNS)
    return len(named) > 1 and ("id" in named or "name" in named)


def _layout(table: Table) -> dict[str, int]:
    if table.header is None:
        table.refuse(
            0,
            f"{table.width} values and no header; write `{'; '.join(PESPLIB_ORDER)}` in each row "
            "with numbered events, or name the columns in a header (from, to, lower, upper)",
        )
    if missing := _missing(table):
        raise InputError(
            f"{table.source}: the header `{'; '.join(table.header)[:200]}` has no column "
            f"{' and no '.join(map(repr, missing))}; name the columns from, to, lower and upper"
        )
    layout = table.named(ACTIVITY_COLUMNS | END_COLUMNS)
    unused = [cell for k, cell in enumerate(table.header) if cell and k not in layout.values()]
    if unused and "weight" not in layout:
        log.warning(
            "%s has no column 'weight', so all weights are 1; not used: %s",
            table.source,
            ", ".join(unused),
        )
    return layout


def _stated_periods(table: Table, layout: Mapping[str, int]) -> set[int]:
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


def _listed_events(table: Table) -> Events:
    layout = table.named(EVENT_COLUMNS)
    if "id" not in layout and "name" not in layout:
        raise InputError(
            f"{table.source}: an events table needs a header with a column 'id' or 'name'; add one"
        )
    return events_of(table, layout)


def _end_labels(table: Table, layout: Mapping[str, int]) -> Events | None:
    """The events' labels from pairs of columns such as from_station and to_station."""
    keys = [key for key in EVENT_LABELS if f"from_{key}" in layout and f"to_{key}" in layout]
    if not keys:
        return None

    def both(suffix: str) -> np.ndarray:
        return np.concatenate([table.texts(layout[end + suffix]) for end in ("from", "to")])

    ids, first, event = np.unique(both(""), return_index=True, return_inverse=True)
    events = {"id": ids}
    for key in keys:
        values = both(f"_{key}")
        events[key] = values[first]
        for k in np.flatnonzero(events[key][event] != values)[:1]:
            table.refuse(
                k % len(table),
                f"the event {ids[event[k]]} has the {key} '{values[k]}' here and "
                f"'{events[key][event[k]]}' elsewhere; make them agree",
            )
    return events
