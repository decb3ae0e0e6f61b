"""Lindner and Liebchen, timetable merging: Tables 1 to 6, and the plot of both rounds."""

from typing import Any

from pesplib.reproduce import plots
from pesplib.reproduce.measured import Measured
from pesplib.reproduce.page import Page, duration
from pesplib.reproduce.scale import ENGINES
from pesplib.reproduce.tables import beside, mean, means, percent, rests
from pesplib.reproduce.tasks import continued
from pesplib.reproduce.verdicts import Row, grouped, having

Sets = dict[tuple[str, int], Row]  # what `scenarios` says, by instance and seed


def write(measured: Measured) -> None:
    page = Page(measured, "Timetable merging", "Lindner and Liebchen, ZIB report on merging.")
    sets = {
        (x.instance, x.labels["seed"]): measured.summary(x) for x in measured.tasks("scenarios")
    }
    sets = {key: found for key, found in sets.items() if "spans" in found}
    runs = _runs(measured, sets)
    bounds = _bounds(measured, runs)
    _second_round(measured, page, runs)
    _first_round(measured, page, runs, bounds)
    bases, orders = _bases(page, sets), _spans(page, sets)
    _plot(measured, page, runs)
    tables = {"runs": runs, "bounds": bounds, "orders": orders, "bases": bases}
    set_up = f"{_set_up(measured, page, sets)}\n\n{_second_rounds(runs)}"
    page.write(set_up, sets=_escapes(measured, page, runs), **tables)


def _set_up(measured: Measured, page: Page, sets: Sets) -> str:
    own, ranges = measured.scale.merging, []
    for name in dict.fromkeys(name for name, _ in sets):
        values = [x for key, found in sets.items() if key[0] == name for x in found["solutions"]]
        ranges.append(f"{min(values):,.0f} to {max(values):,.0f} on {name}".replace(",", " "))
    search = f"our search, cold, in {page.on_cores(own.search_seconds)}"
    if own.search_sweeps:
        made = sorted({measured.summary(x).get("sweeps", 0) for x in measured.tasks("found")})
        sweeps = f"{made[0]} to {made[-1]}" if len(made) > 1 else made[0]  # time may cut them off
        search = f"one chain of our annealing, cold, in {sweeps} sweeps"
    return (
        "The paper's set S is five unpublished timetables near the record of its day. Each seed "
        f"here has its own S of {own.size}, which both inner solvers share: {search}, and then "
        "the paper's four engines, until they have "
        f"gained nothing for {duration(own.patience_seconds)}. A timetable counts as a local "
        f"optimum if that happens within {duration(own.descent_seconds)}; "
        f"{len(_stuck(measured))} of {len(measured.tasks('descent'))} do. Their values are "
        f"{'; '.join(ranges) or 'missing'}."
    )


def _second_rounds(runs: list[Row]) -> str:
    eligible = [run for run in having(runs, method="merging") if continued(run["scenario"])]
    counts = [
        f"{len(having(own, continued=True))} of {len(own)} with {ENGINES[engines]}"
        for (engines,), own in grouped(eligible, "engines").items()
    ]
    return (
        "As in the paper, only a run that has improved its start in an unsolved scenario gets a "
        f"second round: here {', and '.join(counts) or 'none'}. Where these are few, round 1 was "
        "too short to show what merging does in the paper's hours. Every run that could get a "
        "second round has a control: the solver of round 2 goes on from S for as long as both "
        "rounds together."
    )


def _runs(measured: Measured, sets: Sets) -> list[Row]:
    """`weighted_slack` is the value after both rounds; `kept_slack` is never worse than S."""
    runs = []
    for task in measured.tasks("first"):
        if not (found := sets.get((task.instance, task.labels["seed"]))):
            continue
        run = measured.run(task) | {"best_of_S": min(found["solutions"])}
        run |= {"method": "merging", "first_slack": run["weighted_slack"], "continued": False}
        if second := measured.twin(task, "second"):
            run["continued"] = measured.summary(second).get("chosen", False)
            run["weighted_slack"] = measured.value(second)
            run["seconds"] += second.seconds if run["continued"] else 0
        runs.append(run | {"scenario_bound": measured.outcome(task).get("scenario_bound", 0)})
        if control := measured.twin(task, "direct"):
            runs.append(
                measured.run(control) | {"best_of_S": run["best_of_S"], "method": "control"}
            )
    # A run without a start may find nothing. It then leaves what there was, as a control does.
    for run in having(runs, weighted_slack=None):
        run |= {"weighted_slack": run["best_of_S"], "returned_start": True}
    return [run | {"kept_slack": min(run["weighted_slack"], run["best_of_S"])} for run in runs]


def _stuck(measured: Measured) -> list[tuple[str, int, float | None]]:
    """The instance, seed and value of each timetable of S that is a local optimum."""
    return [
        (task.instance, task.labels["seed"], measured.value(task))
        for task in measured.tasks("descent")
        if measured.summary(task).get("stuck")
    ]


def _escapes(measured: Measured, page: Page, runs: list[Row]) -> list[Row]:
    """For each S, what merging made of it where both its best and the run's start were stuck."""
    rows, stuck = [], _stuck(measured)
    for (name, engines, seed), found in grouped(runs, "instance", "engines", "seed").items():
        best = found[0]["best_of_S"]
        counted = [
            run
            for run in having(found, method="merging")
            if all((name, seed, x) in stuck for x in (best, run["start_slack"] or best))
        ]
        reached = _of(counted, "kept_slack")
        if engines == "paper" and (name, seed, best) in stuck:
            reached += _by_the_mip_alone(measured, name, seed)
        known = _of(having(runs, instance=name), "weighted_slack") + reached
        known += _of([measured.default(name)], "our_default")
        controls = _of(having(found, method="control"), "kept_slack")
        rows.append(
            {"instance": name, "engines": engines, "seed": seed, "best_of_S": best}
            | {"best_from_local_optima": min(reached, default=None)}
            | {"second_rounds": len(having(counted, continued=True))}
            | {"best_control": min(controls, default=None), "best_known": min(known)}
        )
    note = (
        "`best_from_local_optima` is the best merging run that began at a local optimum, if the "
        "best of S is one. With the paper's engines, the MIP's runs for the bounds count too, "
        "though they may take longer than a control. `best_known` is the best of all runs on this "
        "page. An S has no bearing on the first claim if it is as good as that; if a control "
        "improves it, since the solver was not stuck in it; or if merging gained nothing and never "
        "got to a second round."
    )
    page.table("sets", "What became of each S", rows, note)
    return rows


def _by_the_mip_alone(measured: Measured, name: str, seed: int) -> list[float]:
    """The values of the runs for the bounds, which begin at the best of S."""
    own = [x for x in measured.tasks("bound") if (x.instance, x.labels["seed"]) == (name, seed)]
    return [value for task in own if (value := measured.value(task)) is not None]


def _bounds(measured: Measured, runs: list[Row]) -> list[Row]:
    """The best that any run has found and proven in each scenario of each S."""
    rows = []
    for task in measured.tasks("bound"):
        place = {"instance": task.instance, **task.labels}
        if (value := measured.value(task)) is None:
            continue
        others = having(runs, method="merging", **place)
        value = min([value, *(x["first_slack"] for x in others if x["first_slack"] is not None)])
        bound = max(
            [measured.outcome(task).get("scenario_bound", 0)] + _of(others, "scenario_bound")
        )
        gap = percent(max(value - bound, 0), value or 1)
        found = {"best_of_any_run": value, "scenario_bound": bound, "gap_percent": gap}
        rows.append(
            place | {"best_of_S": measured.start(task)} | found | {"solved": bound >= value}
        )
    return rows


def _of(runs: list[Row], column: str) -> list[Any]:
    return [run[column] for run in runs if run[column] is not None]


def _tally(runs: list[Row], column: str) -> Row:
    """The mean of each seed's best, and how many runs beat their S."""
    seeds = grouped(runs, "seed").values()
    return {
        "best_of_S": mean(own[0]["best_of_S"] for own in seeds),
        "best": mean(min(_of(own, column), default=None) for own in seeds),
        "better": sum(x[column] is not None and x[column] < x["best_of_S"] for x in runs),
        "runs": len(runs),
    }


def _first_round(measured: Measured, page: Page, runs: list[Row], bounds: list[Row]) -> None:
    own, rows, keys = measured.scale.merging, [], ("instance", "engines", "scenario")
    for (name, engines, scenario), found in grouped(having(runs, method="merging"), *keys).items():
        proofs = having(bounds, instance=name, scenario=scenario)
        rows.append(
            dict(zip(keys, (name, engines, scenario), strict=True))
            | _tally(found, "first_slack")
            | rests(found)
            | {
                key: mean(_of(proofs, key))
                for key in ("best_of_any_run", "scenario_bound", "gap_percent")
            }
            | {"solved": f"{sum(_of(proofs, 'solved'))} of {len(proofs)}"}
        )
    longer = f" ({duration(own.proof_seconds)} with U = FIX)" if own.proof_seconds else ""
    page.table(
        "table-3-5",
        "Tables 3 and 5: round 1",
        beside(rows, "merging-3-5", "instance", "scenario"),
        "A bound holds inside its scenario only. From `best_of_any_run` on, the columns cover both "
        f"solvers and the run for the bound; by seed: {page.grid('bounds', bounds)}.",
        page.budgets(
            "24 h for a bound, and 1 h on 8 threads for a run",
            f"{duration(own.bound_seconds)} for a bound{longer}, and "
            f"{page.on_cores(own.first_seconds)} for a run",
            own,
        ),
    )


def _second_round(measured: Measured, page: Page, runs: list[Row]) -> None:
    own, rows, keys = measured.scale.merging, [], ("instance", "engines", "scenario")
    shown = [
        run | {"scenario": "control"} if run["method"] == "control" else run
        for run in runs
        if continued(run["scenario"])
    ]
    shown.sort(key=lambda x: (x["instance"], x["engines"] != "paper", x["method"] == "control"))
    for place, found in grouped(shown, *keys).items():
        went_on = None if place[2] == "control" else len(having(found, continued=True))
        row = dict(zip(keys, place, strict=True)) | _tally(found, "weighted_slack")
        rows.append(row | {"continued": went_on} | rests(found) | measured.default(place[0]))
    page.table(
        "table-4-6",
        "Tables 4 and 6: after round 2",
        beside(rows, "merging-4-6", "instance", "scenario"),
        "`best` is each seed's best run, `better` counts the runs that beat the best of their S, "
        "and `continued` those that had a second round.",
        page.budgets("4 h on 8 threads", page.on_cores(own.second_seconds), own)
        + f" Each run: {page.grid('runs', runs)}.",
    )


def _spans(page: Page, sets: Sets) -> list[Row]:
    rows = [
        {"instance": name, "seed": seed, **row}
        | {f"{key}_percent": percent(row[f"{key}_share"], 1) for key in ("fixed", "free")}
        for (name, seed), found in sets.items()
        for row in found["spans"]
    ]
    columns = "fixed_percent", "free_percent", "mean_span", "mean_weighted_span"
    keys = "instance", "scenario"
    shown = beside(means(rows, keys, *columns), "merging-1", *keys)
    page.table("table-1", "Table 1: spans in the tension scenarios", shown)
    return [
        {"instance": name, "seed": seed, "spans": _of(own, "mean_weighted_span")}
        for (name, seed), own in grouped(rows, "instance", "seed").items()
    ]


def _bases(page: Page, sets: Sets) -> list[Row]:
    widths = {f"{x}_log_width": f"{x}_log10_width" for x in ("all", "partial", "odijk")}
    rows = [
        {"instance": name, "seed": seed, "basis": row["basis"]}
        | {"fixed_percent": percent(row["all_fixed_share"], 1)}
        | {column: round(row[key]) for column, key in widths.items()}
        for (name, seed), found in sets.items()
        for row in found["bases"]
    ]
    keys = "instance", "basis"
    shown = beside(means(rows, keys, "fixed_percent", *widths), "merging-2", *keys)
    note = "`min-spread` is the minimum-c basis, and `tree-weight` the fundamental one."
    page.table("table-2", "Table 2: cycle bases", shown, note)
    return [
        {"instance": name, "seed": seed, "bases": own}
        for (name, seed), own in grouped(rows, "instance", "seed").items()
    ]


def _plot(measured: Measured, page: Page, runs: list[Row]) -> None:
    figure, panels = plots.by_engines(measured.scale.merging.instances, measured.scale.engines)
    for key, found in grouped(runs, "instance", "engines").items():
        series: dict[str, list[Row]] = {}
        for run in sorted(found, key=lambda run: run["method"] == "control"):
            series.setdefault(
                run["scenario"] if run["method"] == "merging" else "control", []
            ).append(run | {"value": 100 * (run["weighted_slack"] / (run["best_of_S"] or 1) - 1)})
        plots.dots(panels[key], series, "% above the best of S")
        panels[key].axhline(0, color="grey", linestyle=":")
    plots.legend(figure)
    caption = "Where each run ends after both rounds, by scenario (the paper's Figures 2 to 5)."
    page.figure("rounds", caption, figure, cover=True)
