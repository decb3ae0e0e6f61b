"""Counted passengers between a feed's stops, for the whole day or by the hour."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from pesplib.errors import InputError
from pesplib.gtfs.change_rules import stops_under
from pesplib.gtfs.feed import Feed, numbered
from pesplib.gtfs.inputs import ANY, Counts
from pesplib.gtfs.places import stop_labels
from pesplib.lineplan.cells import as_read
from pesplib.lineplan.checks import refuse, require_known
from pesplib.lineplan.plan import Flow
from pesplib.lineplan.reading import read_demand
from pesplib.lineplan.sheets import NAMES
from pesplib.tables import finding
from pesplib.tables.table import Table

LAST_HOUR = 30  # of a service day
_COLUMNS = NAMES["demand"] | {"hour": "hour hours hourofday timeofday stunde uhrzeit heure"}
_TIME = r"(\d{1,2})(?::([0-5]\d)(?::00)?)?"
_HOURS = re.compile(rf"{_TIME}(?:\s*[-–]\s*{_TIME})?")


def read_counts(path: Path, feed: Feed) -> Counts:
    """From any table of demand. One with a row for each pair may have a column `hour`."""
    table = _hourly_table(path)
    if table is None:
        return counts_of(read_demand(path), feed)
    column = table.require(_COLUMNS, _COLUMNS)
    table.list_unused(column.values())
    origins, destinations, hours = (table.texts(column[key]) for key in ("from", "to", "hour"))
    passengers = table.numbers(column["passengers"], "number of passengers")
    flows, by_flow = [], []
    for row, count in enumerate(passengers.tolist()):
        if not 0 <= count < math.inf:
            table.refuse(row, f"{count:g} is no number of passengers; correct it")
        try:
            shares = _shares(hours[row])
        except ValueError:
            table.refuse(row, f"'{hours[row]}' is no hour; write it like 7, 07:00 or 07:00-09:00")
        for hour, share in shares.items():
            flows.append(
                Flow(
                    origin=origins[row],
                    destination=destinations[row],
                    passengers=share * count,
                    place=table.place(row),
                )
            )
            by_flow.append(hour)
    return counts_of(flows, feed, by_flow)


def counts_of(flows: Sequence[Flow], feed: Feed, hours: Sequence[int] | None = None) -> Counts:
    """The passengers of a station, or of a name that stops share, are spread evenly over those."""
    meant = _stops_by_name(feed)
    number: dict[str, int] = {}
    for flow in flows:
        for name in (flow.origin, flow.destination):
            if name not in number:
                require_known(flow, "stop or station", as_read(name), meant)
                if not meant[as_read(name)]:
                    refuse(flow, f"no trip calls at '{name}'; remove the row")
                number[name] = len(number)
    if not any(flow.passengers for flow in flows):
        raise InputError("the demand has no passengers; add some, or leave it out")
    stops = [meant[as_read(name)] for name in number]
    sizes = np.array([len(own) for own in stops])
    first, listed = np.cumsum(sizes) - sizes, np.concatenate(stops)
    origin = np.array([number[flow.origin] for flow in flows])
    destination = np.array([number[flow.destination] for flow in flows])
    pairs = sizes[origin] * sizes[destination]
    row, place = numbered(pairs)
    start, end = np.divmod(place, sizes[destination[row]])
    return Counts(
        origin=listed[first[origin[row]] + start],
        destination=listed[first[destination[row]] + end],
        hour=np.array(hours or [ANY] * len(flows))[row],
        passengers=(np.array([flow.passengers for flow in flows]) / pairs)[row],
    )


def _hourly_table(path: Path) -> Table | None:
    try:
        table = finding.read_table(path, _COLUMNS)
        return table if "hour" in table.named(_COLUMNS) else None
    except InputError:  # the general reader knows more forms, and words the error
        return None


def _shares(text: str) -> dict[int, float]:
    """By hour. A single time means the hour that it lies in, and a blank cell any."""
    if not text:
        return {ANY: 1.0}
    if not (match := _HOURS.fullmatch(text)):
        raise ValueError(text)
    start = int(match[1]) + int(match[2] or 0) / 60
    if match[3] is None:
        start, end = math.floor(start), math.floor(start) + 1.0
    else:
        end = int(match[3]) + int(match[4] or 0) / 60
        if end < start:  # past midnight
            end += 24
    if not start < end <= LAST_HOUR:
        raise ValueError(text)
    return {
        hour: (min(hour + 1, end) - max(hour, start)) / (end - start)
        for hour in range(math.floor(start), math.ceil(end))
    }


def _stops_by_name(feed: Feed) -> dict[str, list[int]]:
    """A workbook's name for a stop goes before an id, and that before a name in stops.txt."""
    under = stops_under(feed)
    by_name: dict[str, set[int]] = defaultdict(set)
    for own, name in zip(feed.stop_ids, feed.stop_names, strict=True):
        by_name[as_read(name)].update(under.get(own, ()))
    meant: dict[str, list[int]] = {as_read(own): [] for own in feed.stop_ids}
    meant |= {name: sorted(stops) for name, stops in by_name.items() if name}
    meant |= {as_read(own): stops for own, stops in under.items()}
    return meant | {label: [stop] for stop, label in stop_labels(feed).items()}
