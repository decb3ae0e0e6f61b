"""Instances as tables of activities and events: CSV, TSV, a workbook, or a folder of them."""

import logging
import unicodedata
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np

from pesplib import limits
from pesplib.errors import InputError
from pesplib.io.instance_columns import (
    Events,
    activity_columns,
    build,
    event_columns,
    events_of,
    refuse_pins,
    time_cells,
)
from pesplib.io.periods import choose_period, stated_in
from pesplib.io.pesplib_text import PESPLIB_ORDER, PESPLIB_PERIOD, is_pesplib
from pesplib.model.columns import ACTIVITY_COLUMNS, EVENT_COLUMNS, EVENT_TIMES, REQUIRED_COLUMNS
from pesplib.model.instance import EVENT_LABELS, Instance
from pesplib.tables import delimited, finding, workbook
from pesplib.tables.table import Table

log = logging.getLogger(__name__)

_END_KEYS = (*EVENT_LABELS, "fixed_time", "earliest", "latest", "period")
END_COLUMNS = {
    f"{end}_{key}": end + key.replace("_", "") for end in ("from", "to") for key in _END_KEYS
}

_NAMES = {
    key: f"{ACTIVITY_COLUMNS.get(key, '')} {EVENT_COLUMNS.get(key, '')}"
    for key in [*ACTIVITY_COLUMNS, *EVENT_COLUMNS]
}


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


def read_instance(
    path: Path, name: str, period: int | None, events: Path | None, stated: Iterable[int] = ()
) -> Instance:
    """`stated` are periods that other files of the same data set give."""
    table, listed = read_tables(path)
    if events is not None:
        listed = finding.read_table(events, EVENT_COLUMNS)
    pesplib = is_pesplib(table)
    layout = {key: k for k, key in enumerate(PESPLIB_ORDER)} if pesplib else _layout(table)
    periods = {*stated, *stated_in(table, layout)}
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


def write_file(path: Path, instance: Instance) -> None:
    if path.suffix.lower() == ".xlsx":
        sheets = {"activities": _activity_rows(instance)}
        if instance.event_labels or instance.pins:
            sheets["events"] = delimited.from_columns(event_columns(instance))
        workbook.write_sheets(path, sheets)
    else:
        if (
            instance.pins
            and not np.isin(instance.pins.events, [instance.tail, instance.head]).all()
        ):
            refuse_pins(path, instance, "for events without an activity, one table")
        delimited.write_table(path, _activity_rows(instance, labelled=True), "activities")


def write_folder(folder: Path, instance: Instance) -> None:
    delimited.write_table(folder / "activities.csv", _activity_rows(instance), "activities")
    delimited.write_table(
        folder / "events.csv", delimited.from_columns(event_columns(instance)), "events"
    )


def _activity_rows(instance: Instance, labelled: bool = False) -> delimited.Rows:
    """The period is a column, so that the file stays a plain table for other programs."""
    period = {"period": np.full(instance.n_activities, instance.period)}
    return delimited.from_columns(activity_columns(instance, labelled) | period)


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


def _listed_events(table: Table) -> Events:
    layout = table.named(EVENT_COLUMNS)
    if "id" not in layout and "name" not in layout:
        raise InputError(
            f"{table.source}: an events table needs a header with a column 'id' or 'name'; add one"
        )
    return events_of(table, layout)


def _end_labels(table: Table, layout: Mapping[str, int]) -> Events | None:
    """The events from columns such as from_station and to_station. One mention is enough."""
    keys = [key for key in _END_KEYS if f"from_{key}" in layout or f"to_{key}" in layout]
    if not keys:
        return None

    def cells(name: str, key: str) -> np.ndarray:
        if name not in layout:
            return np.full(len(table), "", dtype=object)
        if key not in EVENT_TIMES:
            return table.texts(layout[name])
        times = time_cells(table, layout[name], key)
        return np.where(np.isnan(times), "", times.astype(object))

    ends = np.concatenate([table.texts(layout[end]) for end in ("from", "to")])
    for k in np.flatnonzero(ends == "")[:1]:
        table.refuse(k % len(table), "an event is empty; fill it in")
    ids, first, event = np.unique(ends, return_index=True, return_inverse=True)
    found = {"id": ids}
    for key in keys:
        both = np.concatenate([cells(f"{end}_{key}", key) for end in ("from", "to")])
        said = np.flatnonzero(both != "")[::-1]
        found[key] = known = np.full(len(ids), "", dtype=object)
        known[event[said]] = both[said]
        for k in said[known[event[said]] != both[said]][-1:]:
            table.refuse(
                k % len(table),
                f"the event {ids[event[k]]} has the {key} '{both[k]}' here and "
                f"'{known[event[k]]}' elsewhere; make them agree",
            )
    return Events(found, lambda row: f"{table.source}, event {ids[row]}")
