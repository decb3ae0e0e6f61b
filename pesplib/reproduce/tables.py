"""Tables as lists of rows: the papers' own, ours beside them, and means over seeds."""

import csv
import json
import re
from collections.abc import Iterable, Sequence
from statistics import fmean

from pesplib import bundle
from pesplib.reproduce.verdicts import Row, grouped


def published(name: str) -> list[Row]:
    """A table of a paper, from `config/papers`."""
    with (bundle.CONFIG / "papers" / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return [
            {key: json.loads(x) if re.fullmatch(r"-?[0-9.]+", x) else x for key, x in row.items()}
            for row in csv.DictReader(file)
        ]


def beside(rows: Iterable[Row], name: str, *keys: str, **fixed: str) -> list[Row]:
    """Our rows, with the paper's value in front of each of ours that it has.

    Rows are matched by `keys`; `fixed` names the instance, for a table of a single one.
    """
    theirs, result = published(name), []
    index = {tuple(row[key] for key in keys): row for row in theirs}
    if fixed and fixed["instance"] != published("examples")[0][name.partition("-")[0]]:
        index = {}
    for row in rows:
        match, merged = index.get(tuple(row[key] for key in keys), {}), {}
        for column, value in row.items():
            if column in theirs[0] and column not in keys:
                merged[f"paper_{column}"] = match.get(column)
            merged[column] = value
        result.append(merged)
    return result


def mean(values: Iterable[float | None]) -> float | None:
    """Rounded for reading. There is none unless every run has a value."""
    listed = list(values)
    known = [value for value in listed if value is not None]
    if not known or len(known) < len(listed):
        return None
    exact = fmean(known)
    return round(exact) if abs(exact) >= 1000 else _two_places(exact)


def means(rows: Iterable[Row], keys: Sequence[str], *columns: str) -> list[Row]:
    """One row for each value of the keys. Runs that returned their start are counted."""
    return [
        dict(zip(keys, place, strict=True))
        | {column: mean(row[column] for row in group) for column in columns}
        | (rests(group) if "returned_start" in group[0] else {})
        for place, group in grouped(rows, *keys).items()
    ]


def rests(runs: Sequence[Row]) -> Row:
    return {"returned_start": f"{sum(run['returned_start'] for run in runs)} of {len(runs)}"}


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def percent(part: float | None, whole: float | None) -> float | None:
    return None if part is None or not whole else _two_places(100 * part / whole)


def _two_places(number: float) -> float:
    return round(number, 2) or 0.0  # never -0


def markdown(rows: Sequence[Row]) -> str:
    def cell(value: object) -> str:
        if isinstance(value, int | float):
            return f"{value:,.10g}".replace(",", " ") if abs(value) >= 1e4 else f"{value:g}"
        return "" if value is None else str(value)

    sides = [
        "--:" if any(isinstance(row[key], int | float) for row in rows) else "---"
        for key in rows[0]
    ]
    lines = [list(rows[0]), sides, *(list(map(cell, row.values())) for row in rows)]
    return "\n".join("| " + " | ".join(line) + " |" for line in lines)
