"""Goerigk and Liebchen 2017: Tables 1 to 4, the weight distribution, and objective over time."""

import numpy as np

from pesplib.model.pool import Pool
from pesplib.network.aggregation import Aggregate
from pesplib.reproduce import plots
from pesplib.reproduce.measured import Measured
from pesplib.reproduce.page import Page, Row, beside, duration, percent


def write(measured: Measured) -> None:
    source = "Goerigk and Liebchen, *An Improved Algorithm for the Periodic Timetabling Problem*."
    page = Page(measured, "Aggregation and the iterative method", source)
    _instances(measured, page)
    _steps(measured, page)
    _weights(measured, page)
    _ratios(measured, page)
    _comparison(measured, page)
    page.write()


def _instances(measured: Measured, page: Page) -> None:
    rows: list[Row] = []
    for name in measured.scale.aggregation.described:
        instance = measured.instance(name)
        fixed, free = int((instance.span == 0).sum()), int(instance.free.sum())
        rows.append(
            {"instance": name, "events": instance.n_events, "activities": instance.n_activities}
            | {"fixed": fixed, "other": instance.n_activities - fixed - free, "free": free}
        )
    rows = beside(rows, "aggregation-1", "instance")
    page.table("table-1", "Table 1: the instances", rows)
    columns = ("events", "activities", "fixed", "other", "free")
    same = (all(x[f"paper_{key}"] == x[key] for key in columns) for x in rows if x["paper_events"])
    page.finding("The instances have the sizes of Table 1.", same, "instances")


def _steps(measured: Measured, page: Page) -> None:
    name = measured.scale.aggregation.example
    rows: list[Row] = []
    for k, step in enumerate(Aggregate(measured.instance(name), 0.25).steps):
        label = step.name + " again" * (k > 4)
        rows.append({"step": label, "events": step.events, "activities": step.activities})
    rows = beside(rows, "aggregation-2", "step", instance=name)
    note = "A quarter of the free weight is ignored. Ties between weights move the last two rows."
    page.table("table-2", f"Table 2: aggregating {name}", rows, note)
    near = (
        abs(x["activities"] / known - 1) < 0.02 for x in rows if (known := x["paper_activities"])
    )
    page.finding("The steps leave as many activities as in Table 2, within 2 %.", near, "steps")


def _weights(measured: Measured, page: Page) -> None:
    name = measured.scale.aggregation.example
    weights = np.sort((instance := measured.instance(name)).weight[instance.free])
    if not weights.any():
        return
    count = np.arange(1, len(weights) + 1) * 100 / len(weights)
    share = np.cumsum(weights) * 100 / weights.sum()
    light = count[np.searchsorted(share, 25)]
    figure, (axes,) = plots.panels([name])
    axes.plot(count, share)
    axes.plot([light, light, 0], [0, 25, 25], ":", color="black")
    axes.set(xlabel="% of the free activities, lightest first", ylabel="% of their weight")
    caption = f"Figure 3: {light:.1f} % of the free activities hold a quarter of their weight."
    page.figure("weights", caption + " The paper has 77.5 %.", figure)
    claim = "Three quarters of the free activities hold no more than a quarter of their weight."
    page.finding(claim, [light >= 75], "instances")


def _ratios(measured: Measured, page: Page) -> None:
    name, rows = measured.scale.aggregation.example, []
    instance = measured.instance(name)
    for ignored, seconds in sorted(measured.scale.aggregation.ignored.items()):
        aggregate, whole = Aggregate(instance, ignored / 100), Pool(instance)
        aggregate.extend_pool(measured.pool(name, f"mip-{ignored}", aggregate.instance), whole)
        summary = measured.summary(name, f"mip-{ignored}")
        gap = 0 if summary["status"] == "optimal" else summary.get("mip", {}).get("gap")
        rows.append(
            {
                "ignored_percent": ignored,
                "events": aggregate.instance.n_events,
                "activities": aggregate.instance.n_activities,
                "seconds": seconds,
                "gap_percent": percent(gap, 1),
                "weighted_slack": whole.best.weighted_slack if whole else None,
                **measured.default(name),
            }
        )
    page.table(
        "table-3",
        f"Table 3: a MIP on aggregates of {name}",
        beside(rows, "aggregation-3", "ignored_percent", instance=name),
        "The paper runs CPLEX; here SCIP starts from a plain seed, on one core. Our gap is a share "
        "of the aggregate's weighted slack, and the value is that of the original instance.",
    )
    gaps = [row["gap_percent"] for row in rows if row["gap_percent"] is not None]
    falling = (after <= before for before, after in zip(gaps, gaps[1:], strict=False))
    page.finding("The more is ignored, the smaller the MIP's gap.", falling, "steps of the share")
    solved = [row for row in rows if row["weighted_slack"] is not None]
    best = sorted(solved, key=lambda row: row["weighted_slack"])[: len(solved) > 2]
    claim = "The best timetable comes from ignoring 20 to 30 %."
    page.finding(claim, (20 <= row["ignored_percent"] <= 30 for row in best), "instances")


def _comparison(measured: Measured, page: Page) -> None:
    own, rows, bumps = measured.scale.aggregation, [], []
    figure, panels = plots.panels(own.instances, columns=3)
    for name, axes in zip(own.instances, panels, strict=True):
        row: Row = {key: measured.value(name, key) for key in ("start", "mns", "iterative")}
        gain = percent(row["mns"] - row["iterative"], row["mns"]) if all(row.values()) else None
        rows.append({"instance": name, **row, "gain_percent": gain, **measured.default(name)})
        for method in ("mns", "iterative"):
            plots.progress(axes, measured.trace(name, method, "start"), own.seconds, label=method)
        rounds = measured.summary(name, "iterative").get("rounds", [])
        points = [(x["switch_seconds"], x["after_aggregate"] / 1e6) for x in rounds]
        axes.plot(*np.reshape(points, (-1, 2)).T, "x", color="C1", label="after an aggregate")
        pairs = list(zip(rounds, rounds[1:], strict=False))
        bumps += [any(b["after_aggregate"] > a["after_original"] for a, b in pairs)] * bool(pairs)
    budgets = page.budgets("8 h on 1 core, in 8 rounds", f"{duration(own.seconds)} on 1 core")
    rows = beside(rows, "aggregation-4", "instance")
    page.table("table-4", "Table 4: the iterative method against mns", rows, budgets)
    plots.legend(figure)
    page.figure("progress", "Figures 5 to 7: the best value over time.", figure)
    gains = [row["gain_percent"] for row in rows if row["gain_percent"] is not None]
    page.finding("The iterative method beats mns alone.", (x > 0 for x in gains), "instances")
    page.finding("It does so by 5 % or more.", (x >= 5 for x in gains), "instances")
    page.finding("Solving an aggregate can make the timetable worse.", bumps, "instances")
