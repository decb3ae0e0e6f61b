"""Bortoletto, Lindner and Masing, tropical neighbourhood search: Tables 3 to 7 and the plots."""

from collections import Counter
from itertools import pairwise
from statistics import fmean

import numpy as np

from pesplib.model.pool import Improvement
from pesplib.reproduce import plots
from pesplib.reproduce.measured import Measured
from pesplib.reproduce.page import Page, duration
from pesplib.reproduce.tables import beside, mean, means, percent, rests
from pesplib.reproduce.tasks import Task
from pesplib.reproduce.verdicts import Row, grouped, having

EARLY = 0.1  # of the time that is left once the methods are loaded
METHODS = ("mns", "tns", "maxcut", "mip", "anneal")
CASE = ("instance", "engines", "start")


def write(measured: Measured) -> None:
    source = "Bortoletto, Lindner and Masing, *Tropical Neighbourhood Search*, ATMOS 2022."
    page, runs = Page(measured, "Tropical neighbourhood search", source), _runs(measured)
    complete = [*having(runs, method="complete"), *having(runs, engines="ours", method="both")]
    _overview(measured, page, runs)
    _shares(page, complete)
    _plot_contributions(page, complete)
    _long_runs(measured, page)
    _grids(page, runs, complete)
    _plot_progress(measured, page, runs)
    page.write(_set_up(measured), runs=runs, complete=complete)


def _set_up(measured: Measured) -> str:
    return (
        "With the paper's engines, the control is the modulo network simplex (mns) alone, and "
        "`both` adds tns; as in the paper, neither has multi-node cuts. `complete` "
        "has these, the maximum cut and the MIP, and gives the shares and the order of the "
        "settings. With our inner solver, the evolutionary search joins the control and `both`, "
        "which gives the shares. Every method has a thread of its own, so none waits for a turn. "
        "Where the machine has fewer cores, the threads share them, and tns then takes processor "
        "time from the others. A cold start is a plain timetable. The paper's warm starts were "
        "near the record of its day; ours come "
        f"from {duration(measured.scale.tns.warm_seconds)} of annealing, and mns may improve them."
    )


def _gains(trace: list[Improvement], after: float = -np.inf) -> Counter[str]:
    gains: Counter[str] = Counter()
    for before, step in pairwise(trace):
        if step.seconds > after:
            method = step.method if step.method in METHODS else "anneal"  # it has several names
            gains[method] += before.value - step.value  # type: ignore[assignment]
    return gains


def _loading(measured: Measured) -> dict[tuple[str, ...], float]:
    """How long each kind of run takes to load its code: the least time up to a first gain."""
    waits: dict[tuple[str, ...], float] = {}
    for task in measured.tasks("tns"):
        for step in measured.trace(task)[1:2]:
            wait = max(step.seconds - measured.summary(task).get("methods_began", 0), 0)
            waits[_kind(task)] = min(wait, waits.get(_kind(task), wait))
    return waits


def _kind(task: Task) -> tuple[str, ...]:
    return task.instance, task.labels["engines"], task.labels["method"]


def _runs(measured: Measured) -> list[Row]:
    runs, loading = [], _loading(measured)
    for task in measured.tasks("tns"):
        run, summary, trace = measured.run(task), measured.summary(task), measured.trace(task)
        began = summary.get("methods_began", 0) + loading.get(_kind(task), 0)
        early = began + EARLY * max(task.seconds - began, summary["seconds"] - began)
        gains, late = _gains(trace), _gains(trace, early)
        if run["method"] != "control":
            run["explore"], _, run["factor"] = run["setting"].split("-")
        elif run["engines"] == "paper" and "mns" in summary:
            run["local_optimum"] = summary["mns"]["local_optimum"]
        runs.append(
            run
            | {"early_slack": min((x.value for x in trace if x.seconds <= early), default=None)}
            | {"share_percent": percent(gains["tns"], gains.total())}
            | {"late_share_percent": percent(late["tns"], late.total())}
            | {f"gain_{method}": gains[method] for method in METHODS}
        )
    return runs


def _overview(measured: Measured, page: Page, runs: list[Row]) -> None:
    own, rows = measured.scale.tns, []
    for case, found in grouped(runs, *CASE).items():
        row = dict(zip(CASE, case, strict=True))
        row["start_slack"] = mean(run["start_slack"] for run in found)
        for method in ("control", "both", "complete"):
            row[method] = mean(run["weighted_slack"] for run in having(found, method=method))
        rows.append(row | rests(found) | measured.default(row["instance"]))
    notes = [page.budgets("1 h on 8 cores", duration(own.seconds), own)]
    if alone := having(runs, engines="paper", method="control"):
        ended = len(having(alone, local_optimum=True))
        notes.append(f"mns alone ended at a local optimum in {ended} of {len(alone)} runs.")
    notes.append(f"Each run: {page.grid('runs', runs)}.")
    page.table("overview", "The means over tns's settings", rows, " ".join(notes))


def _shares(page: Page, complete: list[Row]) -> None:
    counted = "`runs` counts those that gained anything, since the others have no share."
    later = f"The time counts from when the methods are loaded. {counted}"
    for number, column, title, note in (
        (3, "share_percent", "of the improvement", counted),
        (4, "late_share_percent", "after the first tenth of the time", later),
    ):
        rows = []
        for case, found in grouped(complete, *CASE).items():
            gaining = [run for run in found if run[column] is not None]
            shares = [row[column] for row in means(gaining, ["setting"], column)]
            rows.append(
                dict(zip(CASE, case, strict=True))
                | {"runs": f"{len(gaining)} of {len(found)}", "mean_percent": mean(shares)}
                | {"least_percent": min(shares, default=None)}
                | {"most_percent": max(shares, default=None)}
            )
        rows = beside(rows, f"tns-{number}", "instance", "start")
        page.table(f"table-{number}", f"Table {number}: tns's share {title}", rows, note)


def _long_runs(measured: Measured, page: Page) -> None:
    runs = [measured.run(task) for task in measured.tasks("long")]
    rows = means(runs, ["instance"], "start_slack", "weighted_slack")
    rows = [row | measured.default(row["instance"]) for row in rows]
    note = (
        "With the paper's engines. The paper has one run of 8 h on 8 cores; here each seed has one "
        f"of {duration(measured.scale.tns.long_seconds)}: {page.grid('long-runs', runs)}. "
        "The best complete run is mostly a warm one, so `start_slack` owes much to our annealing. "
        "Runs that return their start say nothing about going on for hours."
    )
    rows = beside(rows, "tns-5", "instance")
    page.table("table-5", "Table 5: going on from the best complete run", rows, note)


def _grids(page: Page, runs: list[Row], complete: list[Row]) -> None:
    links = []
    pairs = [run for run in runs if run["method"] != "complete"]
    for number, title, found in ((6, "`both` and the control", pairs), (7, "`complete`", complete)):
        name = f"tns-{number}"
        rows = means(found, [*CASE, "setting"], "weighted_slack")
        values = page.grid(f"table-{number}", beside(rows, name, "instance", "start", "setting"))
        rows = means(_ranks(found), ("engines", "setting"), "early_rank", "final_rank")
        ranks = page.grid(f"table-{number}-ranks", beside(rows, f"{name}-ranks", "setting"))
        links.append(f"- {title}: {values}. Mean ranks at 10 % and 100 % of the time: {ranks}.")
    page.section("Tables 6 and 7: each setting", "\n".join(links))


def _ranks(runs: list[Row]) -> list[Row]:
    """Equal values share a place."""

    def place(run: Row, rivals: list[Row], column: str) -> int:
        own, *others = (np.inf if x[column] is None else x[column] for x in (run, *rivals))
        return 1 + sum(value < own for value in others)

    return [
        {"engines": run["engines"], "setting": run["setting"]}
        | {"early_rank": place(run, rivals, "early_slack")}
        | {"final_rank": place(run, rivals, "weighted_slack")}
        for rivals in grouped(runs, *CASE, "seed").values()
        for run in rivals
    ]


def _plot_progress(measured: Measured, page: Page, runs: list[Row]) -> None:
    cases = list(dict.fromkeys(f"{run['instance']} {run['start']}" for run in runs))
    figure, panels = plots.by_engines(cases, measured.scale.engines)
    colours = {"control": "black", "both": "C1", "complete": "C0"}
    for task, run in zip(measured.tasks("tns"), runs, strict=True):
        axes, method = panels[f"{run['instance']} {run['start']}", run["engines"]], run["method"]
        style = {"color": colours[method], "linewidth": 1.4 if method == "control" else 0.7}
        plots.progress(axes, measured.trace(task), task.seconds, label=method, **style)
    for (name, engines, start), found in grouped(runs, *CASE).items():
        ends = [run["weighted_slack"] / 1e6 for run in found if run["weighted_slack"]]
        if (
            start == "cold" and ends
        ):  # the first steps from a plain timetable would flatten the rest
            room = max(max(ends) - min(ends), max(ends) / 1000)
            panels[f"{name} {start}", engines].set_ylim(min(ends) - room / 10, max(ends) + room)
    plots.legend(figure)
    caption = "The best value over time, one line a setting and seed (the paper's Figures 3 and 4)."
    page.figure("progress", caption, figure, cover=True)


def _plot_contributions(page: Page, complete: list[Row]) -> None:
    cases = grouped(complete, *CASE)
    figure, (axes,) = plots.panels([""], height=1.2 + 0.3 * len(cases))
    names, left = [", ".join(case) for case in cases], np.zeros(len(cases))
    for method in METHODS:
        shares = [
            fmean(
                percent(run[f"gain_{method}"], sum(run[f"gain_{x}"] for x in METHODS)) or 0
                for run in found
            )
            for found in cases.values()
        ]
        axes.barh(names, shares, left=left, label=method)
        left += shares
    axes.invert_yaxis()
    axes.set_xlabel("% of the improvement")
    plots.legend(figure, columns=len(METHODS))
    page.figure("contributions", "Figure 5: each method's share of the improvement.", figure)
