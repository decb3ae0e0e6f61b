"""The tables of a plan or a feed inside an instance's file.

Each is one more column beside those of the activities, named `table:NAME`. Its first row holds the
whole table as a list of records, and its other rows are null. So the file stays one row for each
activity, and any reader of Parquet can unnest the rest.
"""

from typing import Any

import numpy as np
import pyarrow as pa

from pesplib.model.stored import Stored

PREFIX = "table:"
VERSION_2_SOURCES = "version 2"  # the kind of a plan or feed whose `facts` hold compressed bytes


def with_tables(activities: pa.Table, stored: Stored) -> tuple[pa.Table, dict[str, Any]]:
    """The file's table, and what its metadata says of the problem."""
    rows = len(activities)
    for name, table in stored.tables.items():
        if not table.num_columns:
            continue
        columns = [column.combine_chunks() for column in table.columns]
        records = pa.StructArray.from_arrays(columns, table.column_names)
        offsets = np.full(rows + 1, len(table), dtype=np.int64)
        offsets[0] = 0
        later_rows = pa.array(np.arange(rows) > 0)
        column = pa.LargeListArray.from_arrays(offsets, records, mask=later_rows)
        activities = activities.append_column(PREFIX + name, column)
    return activities, {"kind": stored.kind, "facts": stored.facts, "tables": list(stored.tables)}


def stored_in(table: pa.Table, extra: dict[str, Any]) -> Stored | None:
    """The way back; None for an instance that is all there is to its problem."""
    if "sources" in extra:
        return Stored(VERSION_2_SOURCES, extra["sources"])
    if not (problem := extra.get("problem")):
        return None
    tables = {}
    for name in problem["tables"]:
        if PREFIX + name in table.column_names:
            records = table[PREFIX + name][0].values
            tables[name] = pa.Table.from_batches([pa.RecordBatch.from_struct_array(records)])
        else:
            tables[name] = pa.table({})
    return Stored(problem["kind"], problem["facts"], tables)
