"""Lindner and Liebchen, timetable merging: Tables 1 to 6, and the plots of both rounds."""

from typing import NamedTuple

import numpy as np

from pesplib.reproduce import plots
from pesplib.reproduce.measured import Measured
from pesplib.reproduce.page import Page, Row, beside, duration, percent
from pesplib.reproduce.tasks import continued, merging_runs


class _Run(NamedTuple):
    """Values; nan where there is no timetable, or no such round."""

    name: str
    start: float
    first: float
    second: float


def write(measured: Measured) -> None:
    own = measured.scale.merging
    page = Page(measured, "Timetable merging", "Lindner and Liebchen, ZIB report on merging.")
    analyses = {name: measured.summary(name, "scenarios") for name in own.instances}
    analyses = {name: found for name, found in analyses.items() if "spans" in found}
    _spans(page, analyses, page.on_cores(own.search_seconds))
    _bases(page, analyses)
    runs: dict[tuple[str, str], list[_Run]] = {
        (name, scenario): _runs(measured, name, scenario)
        for name in analyses
        for scenario in own.scenarios
    }
    best = {name: min(found["solutions"]) for name, found in analyses.items()}
    _first_round(measured, page, runs, best)
    _second_round(measured, page, runs, best)
    for name in analyses:
        _plot(page, name, {key[1]: x for key, x in runs.items() if key[0] == name}, best[name])
    page.write()


def _spans(page: Page, analyses: dict[str, Row], budget: str) -> None:
    rows, ordered = [], []
    for name, found in analyses.items():
        rows += [
            {
                "instance": name,
                "scenario": row["scenario"],
                "fixed_percent": percent(row["fixed_share"], 1),
                "free_percent": percent(row["free_share"], 1),
                "mean_span": round(row["mean_span"], 2),
                "mean_weighted_span": round(row["mean_weighted_span"]),
            }
            for row in found["spans"]
        ]
        spans = [row["mean_weighted_span"] for row in found["spans"]]
        ordered.append(spans == sorted(spans))
    sets = "; ".join(f"{name}: {found['solutions']}" for name, found in analyses.items())
    note = (
        "The paper's set S is five unpublished timetables near the record of its day. Each of ours "
        f"comes from tns and mns, cold, in {budget}, so only trends compare. "
        f"Their values are {sets}."
    )
    rows = beside(rows, "merging-1", "instance", "scenario")
    page.table("table-1", "Table 1: spans in the tension scenarios", rows, note)
    claim = "The mean weighted span grows with U first and L second, from FIX over MED to ORIG."
    page.finding(claim, ordered, "instances")


def _bases(page: Page, analyses: dict[str, Row]) -> None:
    rows = [
        {"instance": name, "basis": row["basis"]}
        | {"fixed_percent": percent(row["all_fixed_share"], 1)}
        | {f"{x}_log_width": round(row[f"{x}_log10_width"]) for x in ("all", "partial", "odijk")}
        for name, found in analyses.items()
        for row in found["bases"]
    ]
    note = "`min-spread` is the minimum-c basis, and `tree-weight` the fundamental one."
    page.table(
        "table-2", "Table 2: cycle bases", beside(rows, "merging-2", "instance", "basis"), note
    )
    groups = [[row for row in rows if row["instance"] == name] for name in analyses]
    groups = [group for group in groups if len(group) == 4 and group[0]["basis"] == "min-spread"]
    for claim, key, pick, winner in (
        ("The minimum-c basis fixes the most offsets.", "fixed_percent", max, "min-spread"),
        ("It has the least log width under ALL.", "all_log_width", min, "min-spread"),
        ("It has the least log width under PARTIAL.", "partial_log_width", min, "min-spread"),
        ("Fewest activities give the least Odijk width.", "odijk_log_width", min, "min-activities"),
    ):
        won = (pick(group, key=lambda row: row[key])["basis"] == winner for group in groups)  # noqa: B023
        page.finding(claim, won, "instances")


def _runs(measured: Measured, name: str, scenario: str) -> list[_Run]:
    found = []
    for run in merging_runs(measured.scale, scenario):
        outcome = (measured.summary(name, f"first-{run}").get("runs") or [{}])[0]
        second = measured.value(name, f"second-{run}") if continued(scenario) else None
        values = outcome.get("start_slack"), measured.value(name, f"first-{run}"), second
        found.append(_Run(run.partition(".")[2], *(np.nan if x is None else x for x in values)))
    return found


def _tally(key: tuple[str, str], values: list[float], best: float) -> Row:
    known = [value for value in values if not np.isnan(value)]
    return {
        "instance": key[0],
        "scenario": key[1],
        "best": min(known, default=None),
        "better": sum(value < best for value in known),
        "runs": len(values),
    }


def _first_round(
    measured: Measured, page: Page, runs: dict[tuple[str, str], list[_Run]], best: dict[str, float]
) -> None:
    own, rows = measured.scale.merging, []
    for (name, scenario), found in runs.items():
        row = _tally((name, scenario), [run.first for run in found], best[name])
        tasks = [*merging_runs(measured.scale, scenario), f"{scenario}.1.bound"]
        outcomes = [
            x for run in tasks for x in measured.summary(name, f"first-{run}").get("runs", ())
        ]
        bound = max((outcome["scenario_bound"] for outcome in outcomes), default=0)
        gap = percent(row["best"] - bound, row["best"]) if row["best"] else None
        rows.append(row | {"scenario_bound": bound, "gap_percent": gap, "best_of_S": best[name]})
    page.table(
        "table-3-5",
        "Tables 3 and 5: round 1",
        beside(rows, "merging-3-5", "instance", "scenario"),
        "`better` counts the runs that beat the best of S. A bound holds inside its scenario only.",
        page.budgets(
            "1 h on 8 threads for a run, and 24 h for a bound",
            f"{page.on_cores(own.first_seconds)}, and {duration(own.bound_seconds)}",
        ),
    )
    narrow = (row["gap_percent"] == 0 for row in rows if not continued(row["scenario"]))
    page.finding("The scenarios with U = FIX are solved to optimality.", narrow, "scenarios")
    improved = (any(x["better"] for x in rows if x["instance"] == name) for name in best)
    page.finding("Round 1 already beats the best of S.", improved, "instances")


def _second_round(
    measured: Measured, page: Page, runs: dict[tuple[str, str], list[_Run]], best: dict[str, float]
) -> None:
    rows = [
        _tally(key, [run.second for run in found], best[key[0]])
        | {"best_of_S": best[key[0]], **measured.default(key[0])}
        for key, found in runs.items()
        if continued(key[1])
    ]
    budgets = page.budgets("4 h on 8 threads", page.on_cores(measured.scale.merging.second_seconds))
    rows = beside(rows, "merging-4-6", "instance", "scenario")
    page.table("table-4-6", "Tables 4 and 6: round 2", rows, budgets)
    page.finding("Round 2 beats the best of S.", (x["better"] for x in rows), "scenarios")
    ranked = [
        sorted((x["best"], x["scenario"]) for x in rows if x["instance"] == name and x["best"])
        for name in best
    ]
    tensions = ("-" in order[0][1] for order in ranked if len(order) > 2)
    page.finding("The best timetable comes from a tension scenario.", tensions, "instances")


def _plot(page: Page, name: str, runs: dict[str, list[_Run]], best: float) -> None:
    shown = {scenario: found for scenario, found in runs.items() if continued(scenario)}
    if not shown:
        return
    figure, panels = plots.panels([f"{name}, {scenario}" for scenario in shown], height=2.6)
    for found, axes in zip(shown.values(), panels, strict=True):
        start, first, second = np.array([run[1:] for run in found], dtype=float).T / 1e6
        places = np.arange(len(found))
        axes.set_xlim(-1, len(found))
        axes.bar(places, start - first, bottom=first, color="C2", label="gain in round 1")
        axes.bar(places, first - second, bottom=second, color="gold", label="gain in round 2")
        axes.axhline(best / 1e6, linestyle=":", label="best of S")
        axes.set_xticks(places, [run.name for run in found], rotation=90 * (len(found) > 6))
        axes.set_ylabel("millions")
        axes.use_sticky_edges = False
    plots.legend(figure)
    caption = f"Figures 2 to 5 for {name}: each run's start, and its value after each round."
    page.figure(f"rounds-{name}", caption, figure)
