"""The memory and the run time that a job asks of a cluster, from what is cheap to know.

The figures are generous, since the guard in `limits` lets one allocation take only half.
"""

import contextlib
import functools
import json
import math
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

MB = 1e6
PROCESS = 800 * MB  # Snakemake, the stage's imports, and compiling
ACTIVITY = 4000  # bytes, for the instance and a population of timetables
TABLE = 160  # for each activity and unit of the period: twice the cost tables
LONGEST_TABLE = 256  # longer periods are coarsened
THREAD, THREAD_ACTIVITY = 100 * MB, 200
SOLVER, SOLVER_ACTIVITY = 250 * MB, 40_000  # a thread that may run a MIP solver
ROUTES, ROUTES_PAIR = 500 * MB, 20_000  # a thread's pool of routes: at most, and for each OD pair
# For each byte that a reader unpacks. XML is wordy, and most of a zipped feed is passed over.
READING = {"text": 50, "workbook": 15, "archive": 10, "parquet": 10}
TEXT_ACTIVITY = 25  # bytes of a line
MARGIN_MINUTES = 5  # to start, compile, read and save


class Size(NamedTuple):
    activities: float = 0
    period: int = 60
    pairs: int = 0  # of origin and destination
    reading: float = 0  # bytes that reading the source takes


def memory_mb(size: Size, threads: int, attempt: int, solver: bool = False) -> int:
    """Doubled at each retry, in case the job was killed for its memory."""
    tables = TABLE * min(size.period, LONGEST_TABLE)
    shared = PROCESS + max(size.activities * (ACTIVITY + tables), size.reading)
    thread = THREAD + THREAD_ACTIVITY * size.activities + min(ROUTES_PAIR * size.pairs, ROUTES)
    thread += SOLVER + SOLVER_ACTIVITY * size.activities if solver else 0
    return 100 * math.ceil((shared + threads * thread) / MB / 100) * 2 ** (attempt - 1)


def minutes(size: Size, seconds: float, attempt: int) -> int:
    """The job's own seconds and a margin, which grows at each retry."""
    margin = MARGIN_MINUTES + size.activities / 1e5 + size.reading / 2e9
    return math.ceil(seconds / 60 + margin * attempt)


def requests(
    size: Callable[[Any], Size],
    seconds: Callable[[Any], float] = lambda wildcards: 0.0,
    solver: Callable[[Any], bool] = lambda wildcards: False,
) -> dict[str, Callable[..., int]]:
    """A rule's resources from functions of its wildcards. Snakemake asks again as a job is due."""
    return {
        "mem_mb": lambda wildcards, threads, attempt: memory_mb(
            size(wildcards), threads, attempt, solver(wildcards)
        ),
        "runtime": lambda wildcards, attempt: minutes(size(wildcards), seconds(wildcards), attempt),
    }


def size_of(*sources: Path) -> Size:
    """Exact for one of our instance files, and a guess for any other file or folder."""
    found = [file for path in sources for file in (path, *path.rglob("*")) if file.is_file()]
    sizes = [_size_of_file(file, file.stat().st_mtime_ns) for file in found]
    return Size(
        activities=sum(size.activities for size in sizes),
        period=max((size.period for size in sizes), default=Size().period),
        pairs=sum(size.pairs for size in sizes),
        reading=sum(size.reading for size in sizes),
    )


@functools.cache
def _size_of_file(path: Path, stamp: int) -> Size:
    """A damaged file counts as text; its job will say what is wrong with it."""
    with contextlib.suppress(OSError, ValueError, zipfile.BadZipFile):
        with path.open("rb") as file:
            magic = file.read(4)
        if magic == b"PAR1":
            return _size_of_parquet(path)
        if magic.startswith(b"PK"):
            with zipfile.ZipFile(path) as archive:
                kind = "workbook" if "xl/workbook.xml" in archive.namelist() else "archive"
                return Size(reading=READING[kind] * sum(x.file_size for x in archive.infolist()))
    length = path.stat().st_size
    return Size(length / TEXT_ACTIVITY, reading=READING["text"] * length)


def _size_of_parquet(path: Path) -> Size:
    import pyarrow.parquet as pq

    with pq.ParquetFile(path, thrift_string_size_limit=2**30) as file:
        footer = file.metadata
    extra = json.loads((footer.metadata or {}).get(b"pesplib.extra", "{}"))
    unpacked = sum(footer.row_group(k).total_byte_size for k in range(footer.num_row_groups))
    demand = extra.get("demand") or {}
    pairs = len(demand.get("passengers", ())) * (
        len(demand["destination"]) if demand.get("uniform") else 1
    )
    period = extra.get("period", Size().period)
    return Size(footer.num_rows, period, pairs, READING["parquet"] * unpacked)
