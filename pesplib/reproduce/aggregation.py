"""Goerigk and Liebchen 2017: Tables 1 to 4, the weight distribution, and objective over time."""

from itertools import pairwise

import numpy as np

from pesplib.model.pool import Pool
from pesplib.network.aggregation import Aggregate
from pesplib.reproduce import plots
from pesplib.reproduce.measured import Measured
from pesplib.reproduce.page import Page, duration
from pesplib.reproduce.tables import beside, counted, mean, means, percent, rests
from pesplib.reproduce.verdicts import Row, grouped, having

SET_UP = (
    "With the paper's engines, the MIP solves the aggregates, and the control is the modulo "
    "network simplex (mns) with multi-node cuts. With our inner "
    "solver, the evolutionary search takes the place of both. All runs begin at a plain timetable."
)


def write(measured: Measured) -> None:
    source = "Goerigk and Liebchen, *An Improved Algorithm for the Periodic Timetabling Problem*."
    page = Page(measured, "Aggregation and the iterative method", source)
    page.write(
        SET_UP,
        runs=_comparison(measured, page),
        ratios=_ratios(measured, page),
        steps=_steps(measured, page),
        weights=_weights(measured, page),
        sizes=_instances(measured, page),
    )


def _instances(measured: Measured, page: Page) -> list[Row]:
    rows: list[Row] = []
    for name in measured.scale.aggregation.described:
        instance = measured.instance(name)
        fixed, free = int((instance.span == 0).sum()), int(instance.free.sum())
        rows.append(
            {"instance": name, "events": instance.n_events, "activities": instance.n_activities}
            | {"fixed": fixed, "other": instance.n_activities - fixed - free, "free": free}
        )
    rows = beside(rows, "aggregation-1", "instance")
    page.section("Table 1: the instances", page.grid("table-1", rows) + ".")
    return rows


def _steps(measured: Measured, page: Page) -> list[Row]:
    name = measured.scale.aggregation.example
    rows: list[Row] = []
    for step in Aggregate(measured.instance(name), 0.25).steps:
        repeated = any(row["step"] == step.name for row in rows)
        label = f"{step.name} again" if repeated else step.name
        rows.append({"step": label, "events": step.events, "activities": step.activities})
    rows = beside(rows, "aggregation-2", "step", instance=name)
    note = "A quarter of the free weight is ignored. Ties between weights move the last two rows."
    page.table("table-2", f"Table 2: aggregating {name}", rows, note)
    return rows


def _weights(measured: Measured, page: Page) -> list[Row]:
    name = measured.scale.aggregation.example
    weights = np.sort((instance := measured.instance(name)).weight[instance.free])
    if not weights.any():
        return []
    count = np.arange(1, len(weights) + 1) * 100 / len(weights)
    share = np.cumsum(weights) * 100 / weights.sum()
    light = count[np.searchsorted(share, 25)]
    figure, (axes,) = plots.panels([name])
    axes.plot(count, share)
    axes.plot([light, light, 0], [0, 25, 25], ":", color="black")
    axes.set(xlabel="% of the free activities, lightest first", ylabel="% of their weight")
    caption = f"Figure 3: {light:.1f} % of the free activities hold a quarter of their weight."
    page.figure("weights", caption + " The paper has 77.5 % on R1L1.", figure)
    return [{"instance": name, "light_percent": light}]


def _ratios(measured: Measured, page: Page) -> list[Row]:
    own, runs = measured.scale.aggregation, []
    instance = measured.instance(own.example)
    aggregates = {share: Aggregate(instance, share / 100) for share in own.ignored}
    for task in measured.tasks("ratio"):
        run, pool, whole = measured.run(task), measured.pool(task), Pool(instance)
        if search := measured.twin(task, "search"):
            run = measured.run(search) | {"seconds": search.seconds + task.seconds}
        run["odijk"] = None
        if run["engines"] == "paper":
            run["odijk"] = "no" if run["ignored_percent"] in own.without_odijk else "yes"
        aggregates[run["ignored_percent"]].extend_pool(pool, whole)
        small, value = pool.instance, run["weighted_slack"]
        run |= {"events": small.n_events, "activities": small.n_activities}
        run |= {"aggregate_slack": value, "slack_gap_percent": None, "gap_percent": None}
        if value is not None:
            gap = max(value - (pool.lower_bound or 0), 0)
            run["slack_gap_percent"] = percent(gap, value or 1)
            run["gap_percent"] = percent(gap, value + small.weigh(small.lower) or 1)
        runs.append(run | {"weighted_slack": whole.best.weighted_slack if whole else None})
    runs.sort(key=lambda run: (run["engines"] != "paper", run["ignored_percent"]))
    columns = "events", "activities", "seconds", "gap_percent", "slack_gap_percent"
    rows = means(runs, ("engines", "ignored_percent", "odijk"), *columns, "weighted_slack")
    page.table(
        "table-3",
        f"Table 3: solving aggregates of {own.example}",
        beside(rows, "aggregation-3", "ignored_percent", instance=own.example),
        "`weighted_slack` is that of the original instance. `slack_gap_percent` is a share of the "
        "aggregate's weighted slack, and `gap_percent` of its weighted tension. The paper does not "
        "say which its gaps are. They are too small for shares of the slack, and the tension "
        "depends on how contraction treats the lower bounds, so only their trend compares.",
        "The paper runs CPLEX; here SCIP runs on one core, on the paper's formulation. Where "
        "`odijk` is no, that formulation has neither Odijk's bounds nor our cuts, which imply "
        "them; the small programs of our heuristic keep the bounds. Our inner solver spends half "
        f"its time on a bound. Each run: {page.grid('ratios', runs)}.",
    )
    return runs


def _comparison(measured: Measured, page: Page) -> list[Row]:
    own, runs = measured.scale.aggregation, []
    figure, panels = plots.by_engines(own.instances, measured.scale.engines)
    for task in measured.tasks("alternate"):
        run, rounds = measured.run(task), measured.summary(task).get("rounds", [])
        pairs = ((a["after_original"], b["after_aggregate"]) for a, b in pairwise(rounds))
        rises = [100 * (after - before) / (before or 1) for before, after in pairs]
        runs.append(run | {"rounds": len(rounds), "rise_percent": max(rises, default=None)})
        axes, colour = panels[task.instance, run["engines"]], "C1" if rounds else "black"
        plots.progress(axes, measured.trace(task), task.seconds, color=colour, label=run["method"])
        points = [(x["switch_seconds"], x["after_aggregate"] / 1e6) for x in rounds]
        axes.plot(*np.reshape(points, (-1, 2)).T, "x", color="C1", label="after an aggregate")
    rows = []
    for (name, engines), found in grouped(runs, "instance", "engines").items():
        row = {"instance": name, "engines": engines, "start": found[0]["start_slack"]}
        for column, method in (("mns", "control"), ("iterative", "iterative")):
            row[column] = mean(run["weighted_slack"] for run in having(found, method=method))
        gain = row["mns"] and row["iterative"] and row["mns"] - row["iterative"]
        row |= {"gain_percent": percent(gain, row["mns"]), **rests(found)}
        rows.append(row | measured.default(name))
    rounds = max(run["rounds"] for run in having(runs, engines=measured.scale.engines[0]))
    page.table(
        "table-4",
        "Table 4: the iterative method against its control",
        [
            {"control" if key == "mns" else key: value for key, value in row.items()}
            for row in beside(rows, "aggregation-4", "instance")
        ],
        page.budgets(
            "8 h on 1 core, in 8 rounds",
            f"{duration(own.seconds)} on 1 core, in {counted(rounds, 'round')}",
            own,
        )
        + f" Each run: {page.grid('runs', runs)}.",
    )
    plots.legend(figure)
    caption = "The best value over time, one line a seed (the paper's Figures 5 to 7)."
    page.figure("progress", caption, figure, cover=True)
    return runs
