"""The files of a trade-off: its table, each point's timetable, the page and the summary."""

import json
import shutil
from pathlib import Path
from typing import Any

from pesplib import files
from pesplib.errors import SolverError
from pesplib.io import parquet, timetables
from pesplib.model.pool import Pool
from pesplib.settings import Settings, load
from pesplib.tables import delimited
from pesplib.tradeoff.curve import Curve, Point
from pesplib.tradeoff.page import write_page

TABLE, TIMETABLES = "tradeoff.csv", "by-vehicles"
COLUMNS = ("vehicles", "mean_journey_time", "gain_per_vehicle", "timetable")
# What a shorter mean journey may have cost, as far as the problem measures it.
SIDE_EFFECTS = ("conflicts", "direct_share", "changes_per_passenger")
OF_THE_PROBLEM = ("vehicles_before", "mean_journey_time_before", "conflicts_before", "demand")


def deliver(folder: Path, curve: Curve, settings: Settings, **more: Any) -> dict[str, Any]:
    """Write everything, the summary last. Returns the summary."""
    shutil.rmtree(folder / TIMETABLES, ignore_errors=True)  # of the same run, before it was resumed
    rows: list[dict[str, Any]] = []
    for point in curve.points:
        figures = _write_point(folder / TIMETABLES / str(point.vehicles), curve, point)
        rows.append(_row(figures, rows[-1] if rows else None))
    header = list(rows[0] if rows else COLUMNS)
    delimited.write_table(folder / TABLE, [header, *(list(x.values()) for x in rows)], "tradeoff")
    summary = _summary(curve, rows) | {"seed": settings.seed} | more
    files.write_text(folder / "config.yaml", load.render(settings))
    write_page(folder / "report.html", summary)
    files.write_text(folder / "summary.json", json.dumps(summary, indent=2) + "\n")
    return summary


def _write_point(folder: Path, curve: Curve, point: Point) -> dict[str, Any]:
    """Check a timetable against the problem with its own fleet, write both, and measure it."""
    problem = curve.problem.with_fleet(point.vehicles)
    pool = Pool(problem, curve.pool.seed)
    if not pool.adopt(point.timetable):
        raise SolverError(f"the timetable with {point.vehicles} vehicles fails its last check")
    parquet.write_instance(folder / "instance.parquet", problem.given, problem.stored())
    parquet.write_pool(folder / "solution.parquet", pool)
    timetables.export(folder / "timetable.csv", problem.given, pool.best.times)
    for name, write in problem.outputs().items():
        if not name.endswith(".xlsx"):  # a workbook for each point would take long to write
            write(folder / name, pool.best)
    return problem.figures(pool.best)


def _row(figures: dict[str, Any], previous: dict[str, Any] | None) -> dict[str, Any]:
    vehicles, minutes = figures["vehicles"], figures["mean_journey_time"]
    gain = None
    if previous:
        gain = (previous["mean_journey_time"] - minutes) / (vehicles - previous["vehicles"])
        gain = round(gain, 9)
    cells = (vehicles, minutes, gain, f"{TIMETABLES}/{vehicles}")
    side_effects = {key: figures[key] for key in SIDE_EFFECTS if key in figures}
    return dict(zip(COLUMNS, cells, strict=True)) | side_effects


def _summary(curve: Curve, rows: list[dict[str, Any]]) -> dict[str, Any]:
    pool, known = curve.pool, curve.problem.summary(None)
    summary: dict[str, Any] = {"status": "feasible" if pool else pool.status, "points": rows}
    summary |= {key: known[key] for key in OF_THE_PROBLEM if key in known}
    if rows:
        searched = {search.vehicles for search in curve.searches}
        between = range(rows[0]["vehicles"], rows[-1]["vehicles"])
        summary["searched_without_limit"] = None in searched
        summary["vehicles_bound"] = curve.fewest_possible
        summary["sizes_not_searched"] = [size for size in between if size not in searched]
    elif pool.status == "infeasible":
        summary["conflict_rows"] = pool.conflict_rows()
    return summary | {"seconds": round(pool.elapsed, 3), "instance": curve.problem.given.name}
