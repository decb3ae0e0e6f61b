"""The editor's file as one plain table, from which it comes back whole."""

import json
from typing import TYPE_CHECKING

from pesplib.netzgrafik.document import Document

if TYPE_CHECKING:
    import pyarrow as pa


def as_table(document: Document) -> "pa.Table":
    """A row for each entry of the file's lists, and one without a `position` for any other part.

    The entries stay JSON text, since keys that we do not know must come back as they were.
    """
    import pyarrow as pa

    rows: list[tuple[str, int | None, object]] = []
    for part, value in document.items():
        if isinstance(value, list) and value:
            rows += [(part, position, entry) for position, entry in enumerate(value)]
        else:
            rows.append((part, None, value))
    parts, positions, entries = zip(*rows, strict=True)
    return pa.table(
        {
            "part": pa.array(parts, pa.string()),
            "position": pa.array(positions, pa.int32()),
            "json": pa.array([json.dumps(entry) for entry in entries], pa.string()),
        }
    )


def from_table(table: "pa.Table") -> Document:
    document: Document = {}
    for row in table.to_pylist():
        if row["position"] is None:
            document[row["part"]] = json.loads(row["json"])
        else:
            document.setdefault(row["part"], []).append(json.loads(row["json"]))
    return document
