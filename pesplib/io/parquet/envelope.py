"""What all our Parquet files share.

The schema metadata holds the kind, its format version and the instance's fingerprint under plain
keys, and whatever is not a column as JSON under `pesplib.extra`.
"""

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
from pesplib.model.instance import Instance

VERSION = 1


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
            "pesplib.version": str(VERSION),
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
        ValueError,
        TypeError,
        AttributeError,
    ) as error:
        raise InputError(f"{path}: not an intact Parquet file of ours ({error})") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None


def open_table(path: Path, content: bytes | None = None) -> tuple[pa.Table, dict[str, Any]]:
    with intact(path), path.open("rb") if content is None else pa.BufferReader(content) as source:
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
