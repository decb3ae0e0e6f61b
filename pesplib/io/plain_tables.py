"""Instances as tables of activities and events: CSV, TSV, a workbook, or a folder of them."""

import logging
import unicodedata
from pathlib import Path

import numpy as np

from pesplib import limits
from pesplib.errors import InputError
from pesplib.io import pesplib_text, sheets
from pesplib.io.folders import Written
from pesplib.io.instance_columns import (
    ORDERED_COLUMNS,
    Events,
    activity_columns,
    build,
    event_columns,
    event_facts,
    events_of,
    refuse_periods,
    refuse_pins,
)
from pesplib.io.periods import Period
from pesplib.io.pesplib_text import PESPLIB_ORDER, PESPLIB_PERIOD
from pesplib.model.columns import EVENT_COLUMNS, REQUIRED_COLUMNS
from pesplib.model.instance import Instance
from pesplib.tables import delimited, finding, workbook
from pesplib.tables.table import Table

log = logging.getLogger(__name__)

NEEDED = (
    "a table of activities with the columns from, to, lower and upper, or PESPlib's rows "
    f"`{'; '.join(PESPLIB_ORDER)}`"
)
_NAMES = {
    key: f"{ORDERED_COLUMNS.get(key, '')} {EVENT_COLUMNS.get(key, '')}"
    for key in [*ORDERED_COLUMNS, *EVENT_COLUMNS]
}


def read_instance(path: Path, name: str, period: Period, events: Path | None) -> Instance:
    tables = finding.read_tables(path, _NAMES, limits.MAX_ACTIVITIES, NEEDED)
    table = sheets.activities(tables)
    if layout := pesplib_text.layout(table):
        period.default = PESPLIB_PERIOD
    else:
        layout = _layout(table)
    period.add_notes(table)
    if events is None:
        listed = sheets.events(tables, table, layout)
    else:
        listed = finding.read_table(events, EVENT_COLUMNS, needed="a table of events")
    sheets.list_unused(path, tables, table, listed)
    instance = build(table, layout, _listed_events(listed) if listed else None, period, name)
    if listed is None and instance.event_ids.dtype == object:
        _warn_of_twins(path, instance.event_ids)
    return instance


def write_file(path: Path, instance: Instance) -> None:
    _require_event_periods(path, instance)
    if path.suffix.lower() == ".xlsx":
        book = {"activities": _activity_rows(instance)}
        if event_facts(instance):
            book["events"] = delimited.from_columns(event_columns(instance))
        workbook.write_sheets(path, book)
    else:
        if (
            instance.pins
            and not np.isin(instance.pins.events, [instance.tail, instance.head]).all()
        ):
            refuse_pins(path, instance, "for events without an activity, one table")
        delimited.write_table(path, _activity_rows(instance, labelled=True), "activities")


def write_folder(folder: Path, instance: Instance) -> None:
    _require_event_periods(folder, instance)
    events = delimited.from_columns(event_columns(instance))
    with Written(folder) as written:
        delimited.write_table(
            written.claim("activities.csv"), _activity_rows(instance), "activities"
        )
        delimited.write_table(written.claim("events.csv"), events, "events")


def _require_event_periods(path: Path, instance: Instance) -> None:
    if instance.event_periods is None:
        refuse_periods(path, instance, "unless its events have their own, a table")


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


def _layout(table: Table) -> dict[str, int]:
    if table.header is None:
        table.refuse(
            0,
            f"{table.width} values and no header; write `{'; '.join(PESPLIB_ORDER)}` in each row "
            "with numbered events, or name the columns in a header (from, to, lower, upper)",
        )
    return table.require(REQUIRED_COLUMNS, ORDERED_COLUMNS)


def _listed_events(table: Table) -> Events:
    layout = table.named(EVENT_COLUMNS)
    if "id" not in layout and "name" not in layout:
        raise InputError(
            f"{table.source}: an events table needs a header with a column 'id' or 'name'; add one"
        )
    return events_of(table, layout)
