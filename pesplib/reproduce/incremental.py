"""Lindner and Liebchen, incremental heuristics: Table 2, and the runs behind it."""

from itertools import product

from pesplib.reproduce import plots
from pesplib.reproduce.measured import Measured
from pesplib.reproduce.page import Page, Row, beside
from pesplib.reproduce.tasks import FULL_OPT, STRATEGIES


def write(measured: Measured) -> None:
    source = "Lindner and Liebchen, *Incremental Heuristics for Periodic Timetabling*."
    page, own = Page(measured, "Incremental heuristics", source), measured.scale.incremental
    runs = _runs(measured)
    best: dict[tuple[str, str], Row] = {}
    for run in sorted(runs, key=lambda run: run["weighted_slack"]):
        best.setdefault((run["instance"], run["full_opt"]), run)
    rows = [
        best[key] | measured.default(key[0])
        for key in product(own.instances, FULL_OPT)
        if key in best
    ]
    page.table(
        "table-2",
        "Table 2: the best run with and without full_opt",
        beside(rows, "incremental-2", "instance", "full_opt"),
        "The paper takes lines and stations from TimPassLib; for PESPlib files ours are inferred.",
        page.budgets(
            "10 min for each fix_opt and 1 min for each full_opt",
            f"the same, within {page.on_cores(own.seconds)} for a whole run",
        ),
    )
    note = "`bunch` is the size that was used; a short time limit makes it larger than was asked."
    page.table("runs", "All runs", runs, note)
    pairs = [
        (best[x, "yes"], best[x, "no"])
        for x in own.instances
        if {(x, "yes"), (x, "no")} <= best.keys()
    ]
    better = (full["weighted_slack"] < plain["weighted_slack"] for full, plain in pairs)
    page.finding("full_opt gives the better timetable.", better, "instances")
    page.finding("The best run adds lines.", (x["by"] == "lines" for x in rows), "rows of Table 2")
    larger = []
    for name, full, by in product(own.instances, FULL_OPT, STRATEGIES):
        series = _series(runs, name, full, by)
        if len({run["bunch"] for run in series}) > 1:
            larger.append(series[-1]["weighted_slack"] < series[0]["weighted_slack"])
    page.finding("The largest bunch often beats the smallest.", larger, "series")
    _plot(page, own.instances, runs)
    page.write()


def _runs(measured: Measured) -> list[Row]:
    own, runs = measured.scale.incremental, []
    for name, full, by, bunch in product(own.instances, FULL_OPT, STRATEGIES, own.bunches):
        summary = measured.summary(name, task := f"{by}-{bunch}-{full}")
        for done in summary.get("passes", []):
            runs.append(
                {"instance": name, "full_opt": full, "weighted_slack": measured.value(name, task)}
                | {"by": by, "bunch": done["bunch"], "steps": done["steps"]}
                | {"seconds": round(summary["seconds"])}
            )
    return runs


def _series(runs: list[Row], name: str, full: str, by: str) -> list[Row]:
    own = (run for run in runs if (run["instance"], run["full_opt"], run["by"]) == (name, full, by))
    return sorted(own, key=lambda run: run["bunch"])


def _plot(page: Page, instances: list[str], runs: list[Row]) -> None:
    figure, panels = plots.panels(instances)
    for name, axes in zip(instances, panels, strict=True):
        for full, by in product(FULL_OPT, STRATEGIES):
            series = _series(runs, name, full, by)
            points = [x["bunch"] for x in series], [x["weighted_slack"] / 1e6 for x in series]
            axes.plot(*points, "o-" if full == "yes" else "o:", label=f"{by}, full_opt: {full}")
        axes.set(xlabel="bunch size", ylabel="weighted slack, millions")
    plots.legend(figure)
    page.figure("bunches", "The value by bunch size.", figure)
