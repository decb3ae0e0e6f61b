"""Versioned Parquet files: instances, pools of timetables, and the envelope that all kinds share.

The schema metadata holds the kind, its format version and the instance's fingerprint under plain
keys, and whatever is not a column as JSON under `pesplib.extra`.
"""

import base64
import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from pesplib import limits
from pesplib.errors import InputError
from pesplib.files import replacing
from pesplib.io.layout import activity_columns, event_columns
from pesplib.model import columns
from pesplib.model.instance import EVENT_LABELS, Demand, Instance, positions
from pesplib.model.pool import Improvement, Pool, Timetable, falling

VERSION = 1


def is_parquet(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(4) == b"PAR1"
    except OSError:
        return False


def write_table(path: Path, table: pa.Table, kind: str, instance: Instance, **extra: Any) -> None:
    with replacing(Path(path)) as temporary, temporary.open("wb") as file:
        pq.write_table(_sealed(table, kind, instance, extra), file, compression="zstd")


def read_table(
    path: Path, kind: str, instance: Instance | None = None
) -> tuple[pa.Table, dict[str, Any]]:
    """A file's table and extra metadata, refused unless it is of this kind and instance."""
    table, header = _open(Path(path))
    if header["kind"] != kind:
        found = header["kind"] or "foreign"
        raise InputError(f"{path}: this is a Parquet file of the kind '{found}', not '{kind}'")
    if instance is not None and header["fingerprint"] != instance.fingerprint:
        raise InputError(
            f"{path}: this {kind} file belongs to another instance ('{header['instance']}', "
            f"fingerprint {header['fingerprint'][:8]}) than '{instance.name}' "
            f"({instance.fingerprint[:8]}); check the instance and --period, or export the "
            "timetable as text to carry it over"
        )
    return table, header["extra"]


def write_instance(path: Path, instance: Instance) -> None:
    table, extra = _instance_table(instance)
    write_table(path, table, "instance", instance, **extra)


def write_reduced(path: Path, pairs: pa.Table, instance: Instance, constant: float) -> None:
    """The cost tables of a reduction. The original rides along, as the way back."""
    table, extra = _instance_table(instance)
    sink = pa.BufferOutputStream()
    pq.write_table(_sealed(table, "instance", instance, extra), sink, compression="zstd")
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
    """An instance file, the original inside a reduced file, or anyone's table of activities."""
    path = Path(path)
    table, header = _open(path)
    with _intact(path):
        if header["kind"] == "reduced":
            table, header = _open(path, base64.b64decode(header["extra"]["original"]))
        if header["kind"] == "instance":
            return _instance_from(table, header, period)
    if header["kind"]:
        raise InputError(f"{path}: this is a {header['kind']} file, where an instance is needed")
    if period is None:
        raise InputError(f"{path}: this table states no period; give it with --period")
    try:
        return Instance.from_table(table, period=period, name=path.stem)
    except InputError as error:
        raise type(error)(f"{path}: {error}") from None


def write_pool(path: Path, pool: Pool, **more: Any) -> None:
    instance, members = pool.instance, list(pool)
    base, ids = instance.weigh(instance.lower), id_column(instance.event_ids)
    offsets = pa.array(np.arange(len(members) + 1, dtype=np.int32) * instance.n_events)
    times = np.array([member.times for member in members], dtype=np.int32).ravel()
    rows = np.tile(np.arange(instance.n_events), len(members))
    table = {
        "weighted_slack": pa.array([float(x.weighted_slack) for x in members], pa.float64()),
        "weighted_tension": pa.array(
            [float(x.weighted_slack + base) for x in members], pa.float64()
        ),
        "travel_time": pa.array([x.travel_time for x in members], pa.float64()),
        "method": pa.array([x.method for x in members], pa.string()),
        "seed": pa.array([x.seed for x in members], pa.int64()),
        "seconds": pa.array([x.seconds for x in members], pa.float64()),
        "events": pa.ListArray.from_arrays(offsets, ids.take(rows)),
        "times": pa.ListArray.from_arrays(offsets, pa.array(times)),
    }
    write_table(
        path,
        pa.table(table),
        "pool",
        instance,
        period=instance.period,
        trace=list(pool.trace),
        lower_bound=pool.lower_bound,
        conflict=pool.conflict,
        notes=dict(pool.notes),
        **more,
    )


def read_pool(path: Path, pool: Pool, most: int | None = None) -> dict[str, Any]:
    """Add a file's timetables, verified afresh, its trace and its proofs. Returns its notes."""
    table, extra = read_table(path, "pool", pool.instance)
    instance = pool.instance
    with _intact(path):
        pool.trace = falling([*pool.trace, *(Improvement(*step) for step in extra["trace"])])
        for row, meta in enumerate(table.select(["method", "seed", "seconds"]).to_pylist()[:most]):
            ids = table["events"][row].values.to_numpy(zero_copy_only=False)
            times = table["times"][row].values.to_numpy()
            if len(ids) != instance.n_events or (ids != instance.event_ids).any():
                order = positions(ids, instance.event_ids)
                if (order < 0).any():
                    raise InputError(f"{path}: timetable {row + 1} lacks some of the events")
                times = times[order]
            if (instance.slack(times) > instance.span).any():
                raise InputError(f"{path}: timetable {row + 1} breaks the instance; it was altered")
            pool.adopt(Timetable(times, 0, **meta))
        if extra["lower_bound"] is not None:
            pool.raise_bound(extra["lower_bound"])
        if extra["conflict"] is not None and not 0 < len(pool.conflict or ()) < len(
            extra["conflict"]
        ):
            pool.refute(extra["conflict"])
        return dict(extra["notes"])


def first_times(path: Path, instance: Instance) -> np.ndarray:
    """The times of a pool's first timetable as stored, feasible or not."""
    table, _ = read_table(path, "pool", instance)
    if not len(table):
        raise InputError(f"{path}: this pool holds no timetable")
    with _intact(path):
        order = positions(
            table["events"][0].values.to_numpy(zero_copy_only=False), instance.event_ids
        )
        if (order < 0).any():
            raise InputError(f"{path}: the timetable lacks some of the events")
        return np.asarray(table["times"][0].values.to_numpy()[order], dtype=np.int64)


def _sealed(table: pa.Table, kind: str, instance: Instance, extra: dict[str, Any]) -> pa.Table:
    return table.replace_schema_metadata(
        {
            "pesplib.kind": kind,
            "pesplib.version": str(VERSION),
            "pesplib.fingerprint": instance.fingerprint,
            "pesplib.instance": instance.name.encode(errors="replace"),
            "pesplib.extra": json.dumps(extra, default=lambda value: value.tolist()),
        }
    )


@contextmanager
def _intact(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (
        pa.ArrowException,
        KeyError,
        IndexError,
        ValueError,
        TypeError,
        AttributeError,
    ) as error:
        raise InputError(f"{path}: not an intact Parquet file of ours ({error})") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None


def _open(path: Path, content: bytes | None = None) -> tuple[pa.Table, dict[str, Any]]:
    with _intact(path), path.open("rb") if content is None else pa.BufferReader(content) as source:
        file = pq.ParquetFile(source, thrift_string_size_limit=2**30)
        stored = file.schema_arrow.metadata or {}
        header: dict[str, Any] = {
            key: stored.get(f"pesplib.{key}".encode(), b"").decode()
            for key in ("kind", "version", "fingerprint", "instance", "extra")
        }
        if int(header["version"] or 0) > VERSION:
            raise InputError(
                f"{path}: this file has format version {header['version']}, and this pesplib reads "
                f"up to {VERSION}; upgrade pesplib"
            )
        groups = [file.metadata.row_group(k) for k in range(file.num_row_groups)]
        size = sum(group.total_byte_size for group in groups) + 64 * file.metadata.num_rows
        limits.require_memory(size, f"{path}: its table", "use a smaller file")
        header["extra"] = json.loads(header["extra"] or "{}")
        return file.read(use_threads=False), header


def id_column(values: np.ndarray) -> pa.Array:
    return pa.array(values.tolist(), pa.string()) if values.dtype == object else pa.array(values)


def _instance_table(instance: Instance) -> tuple[pa.Table, dict[str, Any]]:
    table, events = activity_columns(instance, labelled=True), event_columns(instance)
    alone = np.ones(instance.n_events, dtype=bool)
    alone[instance.tail] = alone[instance.head] = False
    extra = {
        "period": instance.period,
        "isolated_events": {key: values[alone] for key, values in events.items()},
        "demand": instance.demand and vars(instance.demand),
    }
    return pa.table({key: id_column(values) for key, values in table.items()}), extra


def _instance_from(table: pa.Table, header: dict[str, Any], period: int | None) -> Instance:
    extra = header["extra"]
    column = {name: table[name].to_numpy() for name in table.column_names}
    tail, head = column["from"], column["to"]
    isolated = extra["isolated_events"]
    ids = np.concatenate([tail, head, np.array(isolated["id"], dtype=tail.dtype)])
    event_ids, first, ends = np.unique(ids, return_index=True, return_inverse=True)
    labels = {
        label: np.concatenate(
            [column[f"from_{label}"], column[f"to_{label}"], columns.text_array(isolated[label])]
        )[first]
        for label in EVENT_LABELS
        if label in isolated
    }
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
        events={"id": np.arange(len(event_ids))},
        name=header["instance"],
    )
    instance.event_ids, instance.event_labels = event_ids, labels
    instance.activity_ids = column["id"]
    if demand := extra["demand"]:
        origin, destination = (columns.text_array(demand[key]) for key in ("origin", "destination"))
        instance.demand = Demand(
            origin, destination, np.array(demand["passengers"], float), demand["change_penalty"]
        )
    return instance
