"""The files that a finished run leaves for its user."""

import json
from pathlib import Path
from typing import Any

from pesplib import files
from pesplib.errors import InputError
from pesplib.io import parquet, timetable_tables, timetables
from pesplib.model import trips
from pesplib.model.anchored import as_given
from pesplib.model.pool import Pool
from pesplib.planning.outcome import write_extras, write_gtfs
from pesplib.settings import Settings, load

DELIVERED = (
    *("solution.parquet", "solution.sol", "timetable.csv", "summary.json", "report.html"),
    *("config.yaml", "departures.csv", "Timetable-periodic.tim", "timpasslib"),
    *("gtfs.zip", "shifts.csv", "irregular.csv"),
)


def write_solution(folder: Path, pool: Pool) -> None:
    parquet.write_pool(folder / "solution.parquet", pool)
    timetables.export(folder / "solution.sol", pool.instance, pool.best.times)


def deliver(summary_path: Path, pool: Pool, settings: Settings, **more: Any) -> dict[str, Any]:
    """Write everything beside the summary, which comes last. Returns the summary."""
    from pesplib.report.page import write_report

    folder, instance = summary_path.parent, as_given(pool.instance)
    if pool:
        times = pool.best.times
        write_solution(folder, pool)
        timetables.export(folder / "timetable.csv", instance, times)
        if trips.has_lines(instance):
            timetable_tables.write_departures(folder / "departures.csv", instance, times)
        if instance.sources:
            write_extras(folder, pool)
        elif instance.demand is not None:  # in a folder, since some file systems ignore case
            timetable_tables.write_times(folder / "timpasslib" / "Timetable.csv", instance, times)
        elif instance.activity_types is not None and instance.event_ids.dtype != object:
            timetable_tables.write_times(folder / "Timetable-periodic.tim", instance, times)
    summary = pool.summary() | {"instance": instance.name, "seed": settings.seed} | more
    files.write_text(folder / "config.yaml", load.render(settings))
    write_report(folder / "report.html", pool, summary)
    files.write_text(summary_path, json.dumps(summary, indent=2) + "\n")
    return summary


def write_any(path: Path, pool: Pool) -> None:
    """By the ending: the report, the best timetable as text, or else the whole pool."""
    ending = path.suffix.lower()
    if ending == ".html":
        from pesplib.report.page import write_report

        write_report(path, pool)
    elif ending == ".zip" and as_given(pool.instance).sources:
        write_gtfs(path, pool)
    elif ending not in timetables.TIMETABLE_ENDINGS:
        parquet.write_pool(path, pool)
    elif pool:
        timetables.export(path, pool.instance, pool.best.times)
    else:
        raise InputError(f"cannot write {path}: there is no timetable, the status is {pool.status}")
