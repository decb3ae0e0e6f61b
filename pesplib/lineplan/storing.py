"""A plan and the reasons for its activities as plain Arrow tables, and back.

The tables follow the dataclasses of `plan.py`: one for each list of rows, with a column for each
field in which any row differs from the default. A list of rows inside a row, such as a line's
stops, is a table of its own (`lines.stops`), whose column `parent` counts the outer rows from 0.
"""

import hashlib
from dataclasses import MISSING, fields, is_dataclass
from functools import cache
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints

import numpy as np
import pyarrow as pa

from pesplib.lineplan.layout import Layout
from pesplib.lineplan.network import Network
from pesplib.lineplan.plan import Flow, Options, Plan

Tables = dict[str, pa.Table]


def digest_of(plan: Plan) -> str:
    """Where its rows stand in their files makes no difference."""
    return hashlib.sha256(ascii(plan).encode()).hexdigest()[:32]


def stored(network: Network) -> tuple[dict[str, Any], Tables]:
    """JSON values and tables."""
    plan, tables = network.plan, Tables()
    _add_rows(tables, "settings", Options, [plan.options])
    facts: dict[str, Any] = {"per_minute": network.per_minute, "plan": {}}
    for item in fields(Plan):
        value = getattr(plan, item.name)
        if kind := _row_lists(Plan).get(item.name):
            _add_rows(tables, item.name, kind, value)
        elif item.name != "options":
            facts["plan"][item.name] = value
    tables["reasons"] = pa.table({"reason": _column(network.reason_texts)})
    tables["activity_reasons"] = pa.table({"reason": network.reason_of.astype(np.int32)})
    return facts, tables


def restored(facts: dict[str, Any], tables: Tables) -> Network:
    rows: dict[str, Any] = {
        name: _rows(tables, name, kind) for name, kind in _row_lists(Plan).items()
    }
    plan = Plan(**facts["plan"], options=_rows(tables, "settings", Options)[0], **rows)
    return Network(
        Layout(plan, facts["per_minute"]),
        tables["reasons"]["reason"].to_pylist(),
        tables["activity_reasons"]["reason"].to_numpy(),
    )


@cache
def _row_lists(kind: type) -> dict[str, type]:
    """The fields that hold lists of rows, with the rows' class."""
    found = {}
    for name, hint in get_type_hints(kind).items():
        for option in get_args(hint) if isinstance(hint, UnionType) else (hint,):
            if get_origin(option) is list and is_dataclass(row := get_args(option)[0]):
                assert isinstance(row, type)
                found[name] = row
    return found


def _add_rows(
    tables: Tables, name: str, kind: type, rows: list[Any], parents: list[int] | None = None
) -> None:
    if not rows:
        return
    columns = {"row": pa.array(np.arange(len(rows)))}
    if parents is not None:
        columns["parent"] = pa.array(parents)
    for item in fields(kind):
        values = [getattr(row, item.name) for row in rows]
        if inner := _row_lists(kind).get(item.name):
            owners = [number for number, own in enumerate(values) for _ in own or ()]
            listed = [row for own in values for row in own or ()]
            _add_rows(tables, f"{name}.{item.name}", inner, listed, owners)
        elif kind is Flow and item.name == "place":
            continue  # there may be millions, and no later message names one
        elif item.default is MISSING or any(value != item.default for value in values):
            columns[item.name] = _column(values)
    tables[name] = pa.table(columns)


def _column(values: list[Any]) -> pa.Array:
    try:
        return pa.array(values)
    except UnicodeError:  # a row's place names its file, whose name need not be valid Unicode
        return pa.array([text.encode(errors="replace").decode() for text in values])


def _rows(tables: Tables, name: str, kind: type) -> list[Any]:
    if name not in tables:
        return []
    table = tables[name]
    own = [column for column in table.column_names if column not in ("row", "parent")]
    records = table.select(own).to_pylist() if own else [{} for _ in range(len(table))]
    for column in own:
        if pa.types.is_list(table[column].type):
            for record in records:
                record[column] = None if record[column] is None else tuple(record[column])
    for field_name, inner in _row_lists(kind).items():
        if (inner_name := f"{name}.{field_name}") in tables:
            parents = tables[inner_name]["parent"].to_pylist()
            for parent, row in zip(parents, _rows(tables, inner_name, inner), strict=True):
                records[parent].setdefault(field_name, []).append(row)
    return [kind(**record) for record in records]
