"""Instances as Parquet: one row for each activity."""

import base64
import logging
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from pesplib.errors import InputError
from pesplib.io.instance_columns import activity_columns, event_columns, event_facts
from pesplib.io.parquet import demand, tables
from pesplib.io.parquet.envelope import id_column, intact, open_table, sealed, write_table
from pesplib.io.periods import NO_OVERRIDE
from pesplib.model import columns
from pesplib.model.anchored import as_given
from pesplib.model.columns import EVENT_LABELS
from pesplib.model.derive import changed
from pesplib.model.events import one_period
from pesplib.model.instance import Instance, positions
from pesplib.model.pins import Pins
from pesplib.model.stored import Stored

log = logging.getLogger(__name__)


def write_instance(path: Path, instance: Instance, stored: Stored | None = None) -> None:
    table, extra = _instance_table(instance, stored)
    write_table(path, table, "instance", instance, **extra)
    del table  # a copy of a feed's tables, whose memory Arrow would keep
    pa.default_memory_pool().release_unused()


def write_reduced(
    path: Path, pairs: pa.Table, instance: Instance, constant: float, stored: Stored | None = None
) -> None:
    """The cost tables of a reduction. The original rides along, as the way back."""
    table, extra = _instance_table(instance, stored)
    sink = pa.BufferOutputStream()
    pq.write_table(sealed(table, "instance", instance, extra), sink, compression="zstd")
    original = base64.b64encode(sink.getvalue().to_pybytes()).decode()
    write_table(
        path,
        pairs,
        "reduced",
        instance,
        period=instance.period,
        constant=constant,
        original=original,
    )


def read_instance(path: str | Path, period: int | None = None) -> Instance:
    return read_stored(path, period)[0]


def read_stored(path: str | Path, period: int | None = None) -> tuple[Instance, Stored | None]:
    """An instance file, the original inside a reduced file, or anyone's table of activities."""
    path = Path(path)
    table, header = open_table(path)
    with intact(path):
        if header["kind"] == "reduced":
            table, header = open_table(path, base64.b64decode(header["extra"]["original"]))
        if header["kind"] == "instance":
            stored = tables.stored_in(table, header["extra"])
            if period and stored:  # a line plan's period is given in minutes
                _require_period(path, period, header["extra"])
                period = None
            return _instance_from(path, table, header, period), stored
    if header["kind"]:
        raise InputError(f"{path}: this is a {header['kind']} file, where an instance is needed")
    try:
        if period is None:
            named = columns.match_columns(table.column_names, columns.ACTIVITY_COLUMNS)
            cells = table.column(named["period"]).to_pylist() if "period" in named else []
            period = one_period(cells, None, lambda row: f"row {row + 1}")
        if period is None:
            raise InputError("this table states no period; give it with --period")
        return Instance.from_table(table, period=period, name=path.stem), None
    except InputError as error:
        raise type(error)(f"{path}: {error}") from None


def _instance_table(instance: Instance, stored: Stored | None) -> tuple[pa.Table, dict[str, Any]]:
    instance = as_given(instance)
    unpinned = changed(instance, pins=None)
    table, events = activity_columns(unpinned), event_columns(unpinned)
    alone = np.ones(instance.n_events, dtype=bool)
    alone[instance.tail] = alone[instance.head] = False
    extra = {
        "period": instance.period,
        "isolated_events": {key: values[alone] for key, values in events.items()},
        "demand": instance.demand and demand.stored(instance.demand),
    }
    if instance.units_per_minute is not None:
        extra["units_per_minute"] = instance.units_per_minute
    if (pins := instance.pins) is not None:
        extra["pins"] = vars(pins) | {"events": instance.event_ids[pins.events]}
    arrays = {key: id_column(values) for key, values in table.items()}
    for key, values in event_facts(unpinned).items():
        label = id_column(values)
        arrays |= {f"from_{key}": label.take(instance.tail), f"to_{key}": label.take(instance.head)}
    if instance.activity_periods is not None:
        arrays["modulus"] = id_column(instance.activity_periods)
    activities = pa.table(arrays)
    if stored:
        activities, extra["problem"] = tables.with_tables(activities, stored)
    return activities, extra


def _require_period(path: Path, minutes: int, extra: dict[str, Any]) -> None:
    if minutes * extra["units_per_minute"] != extra["period"]:
        raise InputError(f"{path}: its line plan has another period; give --period with that")


def _instance_from(
    path: Path, table: pa.Table, header: dict[str, Any], period: int | None
) -> Instance:
    extra = header["extra"]
    own = [name for name in table.column_names if not name.startswith(tables.PREFIX)]
    column = {name: table[name].to_numpy() for name in own}
    tail, head = column["from"], column["to"]
    isolated = extra["isolated_events"]
    ids = np.concatenate([tail, head, np.array(isolated["id"], dtype=tail.dtype)])
    event_ids, first, ends = np.unique(ids, return_index=True, return_inverse=True)

    def by_event(key: str, of_isolated: np.ndarray) -> np.ndarray:
        return np.concatenate([column[f"from_{key}"], column[f"to_{key}"], of_isolated])[first]

    labels = {
        label: by_event(label, columns.text_array(isolated[label]))
        for label in EVENT_LABELS
        if label in isolated
    }
    events = {"id": np.arange(len(event_ids))}
    if "period" in isolated:
        events["period"] = by_event("period", np.array(isolated["period"], np.int64))
    if "modulus" in column and period not in (None, extra["period"]):
        raise InputError(f"{path}: {NO_OVERRIDE.format(extra['period'])}")
    # Built on positions, so that stored ids are never interpreted a second time.
    count = len(tail)
    instance = Instance(
        ends[:count],
        ends[count : 2 * count],
        column["lower"],
        column["upper"],
        column["weight"],
        period=extra["period"] if period is None else period,
        types=column.get("type"),
        events=events,
        name=header["instance"],
    )
    instance.event_ids, instance.event_labels = event_ids, labels
    instance.activity_ids = column["id"]
    if "modulus" in column and instance.event_periods is None:
        modulus = column["modulus"].astype(np.int64)
        if (modulus < 1).any() or (instance.period % modulus).any():
            raise ValueError("a modulus does not divide the period")
        instance.activity_periods = modulus
    instance.units_per_minute = extra.get("units_per_minute")
    if period not in (None, extra["period"]):
        log.warning(
            "%s states the period %s; using %s from --period", path, extra["period"], period
        )
    if pins := extra.get("pins"):
        pinned = positions(event_ids, np.array(pins["events"], dtype=event_ids.dtype))
        if (pinned < 0).any() or not len(pinned) == len(pins["earliest"]) == len(pins["latest"]):
            raise ValueError("its pins do not fit its events")
        instance.pins = Pins(
            pinned, *(np.array(pins[key], np.int64) for key in ("earliest", "latest"))
        )
    if extra["demand"]:
        instance.demand = demand.restored(extra["demand"])
    return instance
