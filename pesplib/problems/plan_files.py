"""The tables and workbooks in which a line plan's timetable is written."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from pesplib.io import timetable_tables
from pesplib.lineplan import grids
from pesplib.lineplan.timetable import platforms_by_event, trips_of
from pesplib.model.anchored import shown
from pesplib.model.problem import Solution
from pesplib.tables import delimited, workbook

if TYPE_CHECKING:
    from pesplib.problems.plan import PlanProblem


def write_grids(problem: "PlanProblem", path: Path, solution: Solution) -> None:
    trips = trips_of(problem.network, solution.times)
    sheets = grids.sheets_of(problem.network, trips, problem.vehicles(solution))
    workbook.write_sheets(path, sheets, fitted=sheets)


def write_workbook(problem: "PlanProblem", path: Path, solution: Solution) -> None:
    """The sheets of any timetable, then one for each line."""
    network, times = problem.network, solution.times
    platforms = platforms_by_event(network, times)
    plain = timetable_tables.timetable_sheets(*shown(problem.instance, times), platforms)
    own = grids.sheets_of(network, trips_of(network, times), problem.vehicles(solution), [*plain])
    workbook.write_sheets(path, plain | own, fitted=own)


def write_gains(problem: "PlanProblem", path: Path, solution: Solution) -> None:
    gains = [[x.line, round(x.alone, 3), round(x.in_company, 3)] for x in problem.gains(solution)]
    delimited.write_table(path, [("line", "gain_alone", "gain_with_the_others"), *gains], "gains")


def write_shifts(problem: "PlanProblem", path: Path, solution: Solution) -> None:
    courses = problem.network.layout.courses
    towards = {(x.line.name, x.direction): x.stations[-1] for x in courses}
    rows: list[Any] = [("line", "towards", "minutes")]
    for (line, direction), shift in problem.network.shifts(solution.times).items():
        rows.append((line, towards[line, direction], shift))
    delimited.write_table(path, rows, "shifts")
