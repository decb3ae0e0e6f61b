"""Which table a title names, and which column a header."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from pesplib.lineplan import cells
from pesplib.lineplan.plan import TABLES, Line, Options, Row, Stop
from pesplib.lineplan.readers import words
from pesplib.model import units
from pesplib.model.columns import column_key, find_columns
from pesplib.tables.table import Table

IRREGULAR = "irregular"  # a feed's trips that the plan lacks; it is only there to be looked at
# Columns of `lines` that are turned into others as they are read.
_ONLY_READ = [
    "order",
    "direction",
    "both_ways",
    "trip",
    "frequency",
    "per_hour",
]
_STOP_FLAG = "stops here"  # the header `stop` alone may also head the stations


def _translated(english: Mapping[str, Sequence[str]]) -> dict[str, str]:
    """A word that would fit two columns of the table goes to the one whose own name it means."""
    taken = {column_key(header): key for key, headers in english.items() for header in headers}
    taken |= {column_key(key): key for key in english}
    own_names = [(key, key) for key in english]
    other_names = [(key, header) for key in english for header in english[key]]
    for key, header in own_names + other_names:
        for word in words.spellings(words.HEADERS.get(header, "")):
            taken.setdefault(word, key)
    return {key: " ".join(word for word in taken if taken[word] == key) for key in english}


def _english(*kinds: type[Row]) -> dict[str, list[str]]:
    return {
        cells.header_of(item): item.metadata["headers"]
        for kind in kinds
        for item in cells.columns_of(kind)
    }


def _line_names() -> dict[str, str]:
    english = _english(Line, Stop) | {x: [x] for x in _ONLY_READ}
    english.pop("stop", None)
    english["station"] = [*english["station"], "stop"]
    return _translated(english) | {"stop": column_key(_STOP_FLAG)}


NAMES = {name: _translated(_english(kind)) for name, kind in TABLES.items()} | {
    "lines": _line_names(),
    "settings": _translated(
        {"setting": ["setting", "key", "name", "parameter", "option"], "value": ["value"]}
    ),
}
SETTINGS = _translated(_english(Options))
_TITLES = {
    words.folded(word).removesuffix("s"): name
    for name in [*NAMES, IRREGULAR]
    for word in [name, *words.TABLES.get(name, "").split()]
}
_TIME = words.Words("time", words.HEADERS["time"])
_MAY_BE_FLAG = words.Words("stop", words.HEADERS["stop"])


def table_called(title: str) -> str:
    """The table that a sheet or file of this name holds, or "" if it names none."""
    return _TITLES.get(words.folded(column_key(title)).removesuffix("s"), "")


def columns_in(table: Table, name: str, needed: Sequence[str]) -> dict[str, int]:
    """The position of each column that the table `name` may have, by its English header."""
    header = [_in_english(title, NAMES[name]) for title in table.header or ()]
    if name == "lines":
        header = _with_time_of_day(_with_stop_flag(header, table), table)
    return replace(table, header=header or None).require(needed, NAMES[name])


def keys_in(row: Sequence[str], name: str) -> dict[str, list[int]]:
    """The columns that a row would name if it were the header of the table `name`."""
    return find_columns([_in_english(title, NAMES[name]) for title in row], NAMES[name])


def _in_english(title: str, names: Mapping[str, str]) -> str:
    """`run_back_max` for `max. Fahrzeit (Rück)`. Headers without such parts stay as they are."""
    bare = re.sub(r"[(\[]([^)\]]*)[)\]]", _unless_unit, title)
    parts = re.findall(r"[^\W_]+", units.SUFFIX.sub("", bare))
    back = [part for part in parts if part in words.BACK]
    most = [part for part in parts if part in words.MOST]
    usual = [part for part in parts if part in words.OUT or part in words.LEAST]
    rest = [part for part in parts if part not in back + most + usual]
    if len(rest) < len(parts):
        for base in find_columns([" ".join(rest)], names):
            key = base + ("_back" if back else "") + ("_max" if most else "")
            if key in names and not (title == bare and find_columns([title], names)):
                return key
    return title


def _unless_unit(bracket: re.Match[str]) -> str:
    inside = bracket[1]
    tells_column = inside in words.MOST or inside in words.BACK or inside in words.OUT
    return f" {inside} " if tells_column else ""


def _with_time_of_day(header: list[str], table: Table) -> list[str]:
    """`time` could be a run, so it stands for `today` only where each row has a time of day."""
    if not find_columns(header, NAMES["lines"]).keys() & {"run", "today", "arrival"}:
        for k, title in enumerate(header[: table.width]):
            if title in _TIME and all(map(cells.with_seconds, table.texts(k))):
                return [*header[:k], "today", *header[k + 1 :]]
    return header


def _with_stop_flag(header: list[str], table: Table) -> list[str]:
    """Beside another column of stations, `stop` says whether the train stops."""
    stations = find_columns(header, NAMES["lines"]).get("station", [])
    for k, title in enumerate(header[: table.width]):
        if column_key(title) in _MAY_BE_FLAG and set(stations) - {k}:
            filled = [text for text in table.texts(k) if text]
            flags = [text for text in filled if cells.is_flag(text) or text in words.PASSES]
            if 2 * len(flags) >= len(filled):
                return [*header[:k], _STOP_FLAG, *header[k + 1 :]]
    return header
