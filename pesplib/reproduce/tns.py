"""Bortoletto, Lindner and Masing, tropical neighbourhood search: Tables 3 to 7 and the plots."""

from collections import Counter
from itertools import product
from statistics import fmean
from typing import NamedTuple

import numpy as np

from pesplib.model.pool import Improvement
from pesplib.reproduce import plots
from pesplib.reproduce.measured import Measured
from pesplib.reproduce.page import Page, Row, beside, percent
from pesplib.reproduce.tasks import STARTS

EARLY = 0.1  # of the time
METHODS = ("mns", "tns", "maxcut", "mip")


class _Run(NamedTuple):
    trace: list[Improvement]
    early: float  # the moment at which the first tenth of the methods' time is over

    def value(self, moment: float = np.inf) -> float:
        return min((step.value for step in self.trace if step.seconds <= moment), default=np.inf)

    def gains(self, after: float = -np.inf) -> Counter[str]:
        gains: Counter[str] = Counter()
        for before, step in zip(self.trace, self.trace[1:], strict=False):
            if step.seconds > after:
                gains[step.method] += before.value - step.value  # type: ignore[assignment]
        return gains


Runs = dict[tuple[str, str], dict[str, _Run]]  # by instance and start, then by setting


def write(measured: Measured) -> None:
    source = "Bortoletto, Lindner and Masing, *Tropical Neighbourhood Search*, ATMOS 2022."
    page, own = Page(measured, "Tropical neighbourhood search", source), measured.scale.tns
    both, complete = _runs(measured, "both"), _runs(measured, "complete")
    budgets = page.budgets("1 h on 8 cores", page.on_cores(own.seconds))
    warm = (
        "The paper's warm starts were near the record of its day; ours are local optima of mns "
        f"with multi-node cuts, from at most {page.on_cores(own.warm_seconds, 1)}."
    )
    _shares(page, complete, budgets, warm)
    _long_runs(measured, page, complete)
    _values(measured, page, 6, "tns+mns and mns alone", both, budgets)
    wins = (min(x.value() for x in runs.values()) < runs["mns"].value() for runs in both.values())
    page.finding("Some setting of tns+mns beats mns alone.", wins, "instances and starts")
    ranks = _values(measured, page, 7, "the complete solver", complete, budgets)
    for claim, key, first, second in (
        ("In complete runs, `side` ranks before `all` early on.", "early_rank", "side-", "all-"),
        (
            "In complete runs, the quality factor 0.001 ranks before 1.",
            "final_rank",
            "q0.001",
            "q1",
        ),
    ):
        sides = [[row[key] for row in ranks if part in row["setting"]] for part in (first, second)]
        page.finding(claim, [fmean(sides[0]) < fmean(sides[1])] if all(sides) else [], "mean ranks")
    _plot_progress(page, "both", "Figure 3: tns+mns, and mns alone in black.", both, own.seconds)
    _plot_progress(page, "complete", "Figure 4: the complete solver.", complete, own.seconds)
    _plot_contributions(page, complete)
    page.write()


def _runs(measured: Measured, kind: str) -> Runs:
    own = measured.scale.tns
    runs: Runs = {}
    for name, start in product(own.instances, STARTS):
        tasks = {setting: f"{start}-{kind}-{setting}" for setting in own.settings}
        tasks |= {"mns": f"{start}-mns"} if kind == "both" else {}
        runs[name, start] = found = {}
        for setting, task in tasks.items():
            began = measured.summary(name, task).get("methods_began", 0)
            trace = measured.trace(name, task, "warm" if start == "warm" else None)
            found[setting] = _Run(trace, began + EARLY * (own.seconds - began))
    return runs


def _shares(page: Page, complete: Runs, *notes: str) -> None:
    means = {}
    for number, title in ((3, "of the improvement"), (4, "after the first tenth of the time")):
        rows = []
        for (name, start), runs in complete.items():
            gains = [run.gains(run.early if number == 4 else -np.inf) for run in runs.values()]
            shares = [percent(gain["tns"], gain.total()) or 0 for gain in gains]
            means[number, name, start] = mean = round(fmean(shares), 2)
            row = {"instance": name, "start": start, "mean_percent": mean}
            rows.append(row | {"least_percent": min(shares), "most_percent": max(shares)})
        rows = beside(rows, f"tns-{number}", "instance", "start")
        page.table(f"table-{number}", f"Table {number}: tns's share {title}", rows, *notes)
        notes = ()
    names = list(dict.fromkeys(name for name, _ in complete))
    larger = (means[3, name, "warm"] > means[3, name, "cold"] for name in names)
    page.finding("tns's share is larger from a warm start.", larger, "instances")
    later = (means[4, name, "cold"] > means[3, name, "cold"] for name in names)
    page.finding("From a cold start, tns's share grows later on.", later, "instances")


def _long_runs(measured: Measured, page: Page, complete: Runs) -> None:
    own = measured.scale.tns
    rows = [
        {
            "instance": name,
            "start": min(x.value() for start in STARTS for x in complete[name, start].values()),
            "weighted_slack": measured.value(name, "long"),
            **measured.default(name),
        }
        for name in own.instances
    ]
    budgets = page.budgets("8 h on 8 cores", page.on_cores(own.long_seconds))
    rows = beside(rows, "tns-5", "instance")
    page.table("table-5", "Table 5: going on from the best complete run", rows, budgets)


def _values(
    measured: Measured, page: Page, number: int, title: str, runs: Runs, budgets: str
) -> list[Row]:
    """Writes the values and the mean ranks, and returns the latter."""
    rows = [
        {"instance": name, "start": start, "setting": setting, "weighted_slack": run.value()}
        | default
        for (name, start), found in runs.items()
        for default in [measured.default(name)]
        for setting, run in found.items()
    ]
    rows = beside(rows, f"tns-{number}", "instance", "start", "setting")
    page.table(f"table-{number}", f"Table {number}: {title}", rows, budgets)
    values = np.array(
        [[(x.value(x.early), x.value()) for x in row.values()] for row in runs.values()]
    )
    places = 1 + (values[:, None] < values[:, :, None]).sum(axis=2)  # equal values share a place
    means = places.mean(axis=0).round(2).tolist()
    ranks = [
        {"setting": setting, "early_rank": early, "final_rank": final}
        for setting, (early, final) in zip(next(iter(runs.values())), means, strict=True)
    ]
    title = f"Table {number}: mean ranks at 10 % and 100 % of the time"
    page.table(f"table-{number}-ranks", title, beside(ranks, f"tns-{number}-ranks", "setting"))
    return ranks


def _plot_progress(page: Page, file: str, caption: str, runs: Runs, seconds: float) -> None:
    figure, panels = plots.panels([", ".join(key) for key in runs])
    for found, axes in zip(runs.values(), panels, strict=True):
        for setting, run in found.items():
            label = setting.partition("-")[0]
            colour = {"all": "navy", "side": "orange", "mns": "black"}[label]
            plots.progress(axes, run.trace, seconds, color=colour, linewidth=0.8, label=label)
        # The first steps from a plain seed would flatten the rest.
        ends = [x / 1e6 for run in found.values() for x in (run.value(run.early), run.value())]
        if (finite := [x for x in ends if np.isfinite(x)]) and max(finite) < 1.3 * min(finite):
            axes.set_ylim(0.998 * min(finite), 1.01 * max(finite))
    plots.legend(figure)
    page.figure(f"progress-{file}", caption, figure)


def _plot_contributions(page: Page, complete: Runs) -> None:
    cases = list(product(complete, ("all the time", "after the first tenth")))
    figure, panels = plots.panels([", ".join([*key, when]) for key, when in cases])
    for (key, when), axes in zip(cases, panels, strict=True):
        runs = complete[key]
        gains = [x.gains(-np.inf if when == "all the time" else x.early) for x in runs.values()]
        below = np.zeros(len(runs))
        for method in METHODS:
            own = np.array([gain[method] for gain in gains]) / 1e6
            axes.bar(list(runs), own, bottom=below, label=method)
            below += own
        axes.tick_params(axis="x", rotation=90, labelsize=7)
        axes.set_ylabel("improvement, millions")
    plots.legend(figure)
    page.figure("contributions", "Figure 5: each method's part in the complete runs.", figure)
