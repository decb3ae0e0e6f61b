"""Reads a timetable in the format that its content shows, and writes one as its name asks."""

from pathlib import Path

import numpy as np

from pesplib.errors import InputError
from pesplib.io import graphs, pesplib_text, timetable_json, timetable_tables
from pesplib.io.graphs import GRAPH_ENDINGS
from pesplib.io.instances import write_instance
from pesplib.io.timetable_columns import Columns
from pesplib.io.timetable_tables import NAMES, NEEDED, TABLE_ENDINGS
from pesplib.model.anchored import as_given, shown
from pesplib.model.instance import Instance
from pesplib.model.verdict import GivenTimetable
from pesplib.tables import decoding, finding
from pesplib.tables.table import Table

TIMETABLE_ENDINGS = (".sol", ".tim", ".json", *TABLE_ENDINGS)


def read_solution(path: str | Path, instance: Instance) -> GivenTimetable:
    """The timetable in a file, feasible or not. One for another instance is refused."""
    path, instance = Path(path), as_given(instance)
    if decoding.read_bytes(path, 4) == b"PAR1":
        from pesplib.io import parquet

        return parquet.first_timetable(path, instance)
    return timetable_tables.timetable_in(table_in(path), path, instance)


def table_in(path: Path, *more: str) -> Table:
    """The rows of a timetable that is no pool. Of JSON, the keys in `more` are kept too."""
    if decoding.read_bytes(path, 64).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{"):
        return timetable_json.read_table(path, *more)
    return finding.read_table(path, NAMES, needed=NEEDED)


def export(
    path: str | Path,
    instance: Instance,
    times: np.ndarray | None = None,
    more: Columns | None = None,
) -> None:
    """Write the timetable, or without `times` the instance. Graph formats hold both.

    JSON and tables get `more` as the last columns of their events.
    """
    path = Path(path)
    instance, times = (as_given(instance), None) if times is None else shown(instance, times)
    ending = path.suffix.lower()
    if ending in GRAPH_ENDINGS:
        graphs.write_graph(path, instance, times)
    elif times is None:
        if ending in (".sol", ".tim", ".json"):
            raise InputError(f"cannot write {path} without a timetable; name a solution file")
        write_instance(path, instance)
    elif ending == ".sol":
        pesplib_text.write_durations(path, instance, times)
    elif ending == ".tim":
        timetable_tables.write_times(path, instance, times)
    elif ending == ".json":
        timetable_json.write_timetable(path, instance, times, more)
    elif ending in TABLE_ENDINGS:
        timetable_tables.write_timetable(path, instance, times, more)
    else:
        endings = ", ".join(TIMETABLE_ENDINGS + GRAPH_ENDINGS)
        raise InputError(f"cannot write a timetable to {path}; end the name in one of {endings}")
