"""Our own versioned files: one module a kind, in a common envelope."""

from pesplib.io.parquet.envelope import (
    activity_keys,
    activity_rows,
    event_column,
    is_parquet,
    read_table,
    write_table,
)
from pesplib.io.parquet.instances import read_instance, read_stored, write_instance, write_reduced
from pesplib.io.parquet.pools import first_timetable, read_pool, write_pool

__all__ = [
    "activity_keys",
    "activity_rows",
    "event_column",
    "first_timetable",
    "is_parquet",
    "read_instance",
    "read_pool",
    "read_stored",
    "read_table",
    "write_instance",
    "write_pool",
    "write_reduced",
    "write_table",
]
