"""Lists of records in a stage's result, as aligned text."""

from collections.abc import Mapping, Sequence
from typing import Any


def tabulated(result: Mapping[str, Any], *keys: str) -> dict[str, Any]:
    """The result with a table in place of the records under each of these keys."""
    return {**result, **{key: _table(result[key]) for key in keys if result.get(key)}}


def _table(records: Sequence[Mapping[str, Any]]) -> str:
    rows = [[key.replace("_", " ") for key in records[0]]]
    rows += [[f"{x:.6g}" if isinstance(x, float) else str(x) for x in r.values()] for r in records]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "".join("\n  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
