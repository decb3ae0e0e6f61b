"""What all our Parquet files share.

The schema metadata holds the kind, its format version and the instance's fingerprint under plain
keys, and whatever is not a column as JSON under `pesplib.extra`.
"""

import json
import sys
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
from pesplib.io.parquet.demand import fits_version_1
from pesplib.model.anchored import as_given, pin_rows
from pesplib.model.instance import Instance, positions

VERSION = 3  # the newest that can be read


def version_for(instance: Instance, table: pa.Table, extra: dict[str, Any]) -> int:
    """The oldest version whose readers get everything right."""
    if "problem" in extra or "conflict_rules" in extra or "shifts" in table.column_names:
        return 3
    given = as_given(instance)
    if given.activity_periods is not None:
        return 3
    return 1 if given.pins is None and fits_version_1(given.demand) else 2


def is_parquet(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(4) == b"PAR1"
    except OSError:
        return False


def write_table(path: Path, table: pa.Table, kind: str, instance: Instance, **extra: Any) -> None:
    with replacing(Path(path)) as temporary, temporary.open("wb") as file:
        pq.write_table(sealed(table, kind, instance, extra), file, compression="zstd")


def read_table(
    path: Path, kind: str, instance: Instance | None = None
) -> tuple[pa.Table, dict[str, Any]]:
    """A file's table and extra metadata, refused unless it is of this kind and instance."""
    table, header = open_table(Path(path))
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


def sealed(table: pa.Table, kind: str, instance: Instance, extra: dict[str, Any]) -> pa.Table:
    return table.replace_schema_metadata(
        {
            "pesplib.kind": kind,
            "pesplib.version": str(version_for(instance, table, extra)),
            "pesplib.fingerprint": instance.fingerprint,
            "pesplib.instance": instance.name.encode(errors="replace"),
            "pesplib.extra": json.dumps(extra, default=lambda value: value.tolist()),
        }
    )


@contextmanager
def intact(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (
        pa.ArrowException,
        KeyError,
        IndexError,
        OverflowError,
        ValueError,
        TypeError,
        AttributeError,
    ) as error:
        raise InputError(f"{path}: not an intact Parquet file of ours ({error})") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None


def open_table(path: Path, content: bytes | None = None) -> tuple[pa.Table, dict[str, Any]]:
    with intact(path), path.open("rb") if content is None else pa.BufferReader(content) as source:
        # Reading ahead would hand the file to a thread, which can abort Python as it exits.
        file = pq.ParquetFile(source, pre_buffer=False, thrift_string_size_limit=2**30)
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


def is_float(value: object) -> bool:
    """Whether a value from a file's JSON is a finite number that a float can hold."""
    return isinstance(value, int | float) and abs(value) <= sys.float_info.max


def id_column(values: np.ndarray) -> pa.Array:
    return pa.array(values.tolist(), pa.string()) if values.dtype == object else pa.array(values)


def event_column(instance: Instance, events: np.ndarray) -> pa.Array:
    """The ids of the events at these positions; null stands for the time 0 that pins refer to."""
    ids = as_given(instance).event_ids
    return id_column(ids).take(pa.array(events, pa.int64(), mask=events >= len(ids)))


def activity_keys(instance: Instance, rows: np.ndarray) -> dict[str, pa.Array]:
    """`activity`, the ids in these rows. A pin's row has its event's id under `pin` instead."""
    given = as_given(instance)
    pin = rows >= given.n_activities
    keys = {"activity": id_column(given.activity_ids).take(pa.array(rows, pa.int64(), mask=pin))}
    if given is not instance:
        keys["pin"] = event_column(instance, np.where(pin, instance.head[rows], given.n_events))
    return keys


def activity_rows(table: pa.Table, instance: Instance) -> np.ndarray:
    """The way back from `activity_keys`, with -1 for what is unknown."""
    own = table["activity"].is_valid().to_numpy()
    rows = np.full(len(table), -1)
    rows[own] = positions(as_given(instance).activity_ids, table["activity"].drop_null().to_numpy())
    if not own.all():
        rows[~own] = pin_rows(instance, table["pin"].drop_null().to_numpy())
    return rows
