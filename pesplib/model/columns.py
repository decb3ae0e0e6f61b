"""The usual names of table columns, and the meaning of cells as people write them."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pesplib.errors import InputError
from pesplib.model import units

ACTIVITY_COLUMNS = {
    "id": "id activity activityid activityindex index arc arcid no nr number",
    "from": "from fromevent fromeventid fromid tail tailevent taileventid source "
    "sourceevent sourceeventid start origin",
    "to": "to toevent toeventid toid head headevent headeventid target targetevent "
    "targeteventid end destination",
    "lower": "lower lowerbound lb l min minimum mintime minduration",
    "upper": "upper upperbound ub u max maximum maxtime maxduration",
    "weight": "weight weights w passengers cost customers pax numberofpassengers",
    "type": "type activitytype kind",
    "period": "period periodlength modulus modulo",
}
EVENT_COLUMNS = {
    "id": "id event eventid eventindex index no nr number",
    "name": "name eventname label",
    "type": "type eventtype kind",
    "station": "station stationid stationname stop stopid stopname stationindex stopindex",
    "line": "line lineid linename lineindex route",
    "direction": "direction linedirection",
    "repetition": "repetition linefreqrepetition linerepetition run trip",
}
EVENT_LABELS = ("name", "type", "station", "line", "direction", "repetition")
EVENT_TIMES = {
    "fixed_time": "fixedtime fixedat fixedminute fixtime pintime pinnedtime pinnedat",
    "earliest": "earliest earliesttime notbefore windowstart timefrom lower lowerbound lb min "
    "mintime timemin",
    "latest": "latest latesttime notafter windowend timeto upper upperbound ub max maxtime timemax",
    "fixed": "fixed fix pin pinned isfixed",
    "time": "time eventtime minute",
    "period": "period periodlength eventperiod lineperiod cycletime periodicity",
}
EVENT_COLUMNS |= EVENT_TIMES
REQUIRED_COLUMNS = ("from", "to", "lower", "upper")
# 12, or 12.0 from a spreadsheet; and 11.9999999 or 12.0000001 from floating point.
_INTEGER = re.compile(r"[+-]?[0-9]{1,18}(?:[.,]0{1,2})?")
_NOISY = re.compile(r"-?(?:0|[1-9][0-9]{0,8})[.,](?:0{6}|9{6})[0-9]*")


def column_key(header: object) -> str:
    """A header without case, punctuation or a unit in brackets."""
    return re.sub(
        r"\(.*?\)|\[.*?\]|[\W_]", "", unicodedata.normalize("NFKC", str(header)).casefold()
    )


def find_columns(headers: Sequence[object], names: Mapping[str, str]) -> dict[str, list[int]]:
    """For each known column, the positions of the headers that could be it."""
    keys = [column_key(header) for header in headers]
    known = set(" ".join(names.values()).split())
    for k, header in enumerate(headers):
        if keys[k] not in known:  # perhaps with a unit at its end, as in lower_s
            keys[k] = column_key(units.SUFFIX.sub("", str(header)))
    found = {
        column: [k for k, key in enumerate(keys) if key in aliases.split()]
        for column, aliases in names.items()
    }
    return {column: places for column, places in found.items() if places}


def match_columns(headers: Sequence[object], names: Mapping[str, str]) -> dict[str, int]:
    """The position of each known column; a header with the column's own name beats an alias."""
    matched = {}
    for column, places in find_columns(headers, names).items():
        exact = [k for k in places if column_key(headers[k]) == column_key(column)] or places
        if len(exact) > 1:
            both = " and ".join(repr(str(headers[k])) for k in exact)
            raise InputError(f"the columns {both} could each be '{column}'; rename or remove one")
        matched[column] = exact[0]
    return matched


def as_id(value: Any) -> int | str:
    """An id as an integer where it is one (12, '12', 12.0), else as text; '007' stays text."""
    if value is None or (isinstance(value, float | np.floating) and math.isnan(value)):
        return ""
    text = str(value).strip()
    if _INTEGER.fullmatch(text) and not re.match(r"[+-]?0[0-9]", text):
        return int(re.split("[.,]", text)[0])
    return round(float(text.replace(",", "."))) if _NOISY.fullmatch(text) else text


def id_array(values: Any) -> np.ndarray:
    """Ids as int64 where all are integers, else all as text."""
    if isinstance(values, np.ndarray) and values.dtype.kind == "i":
        return values.astype(np.int64)
    ids = [value if type(value) is int and abs(value) < 2**63 else as_id(value) for value in values]
    if all(type(value) is int for value in ids):
        return np.array(ids, dtype=np.int64)
    return text_array(ids)


def text_array(values: Any) -> np.ndarray:
    return np.array(["" if value is None else str(value) for value in values], dtype=object)


def common_ids(*arrays: np.ndarray) -> list[np.ndarray]:
    """The arrays with one type, so that their ids can be compared."""
    if all(array.dtype != object for array in arrays):
        return list(arrays)
    return [text_array(array.tolist()) for array in arrays]


def with_more(ids: np.ndarray, more: list[str]) -> np.ndarray:
    """The ids as text, and then further ones, in brackets if any of them is taken."""
    taken = np.array(list(map(str, ids.tolist())), dtype=object)
    while not set(more).isdisjoint(taken):
        more = [f"({name})" for name in more]
    return np.concatenate([taken, text_array(more)])
