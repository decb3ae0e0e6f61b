"""Lindner and Liebchen, incremental heuristics: Table 2, and the runs behind it."""

from pesplib.reproduce import plots
from pesplib.reproduce.claims.incremental import LARGEST_FIRST_STEP
from pesplib.reproduce.measured import Measured
from pesplib.reproduce.page import Page
from pesplib.reproduce.scale import ENGINES
from pesplib.reproduce.tables import beside, counted, means
from pesplib.reproduce.verdicts import Row, grouped, having

ORIGINS = {
    "read": "were read from a file, which may be TimPassLib's own or a reconstruction",
    "reconstructed": "come from a reconstruction of TimPassLib's files, not from the originals",
    "inferred": "had to be inferred, for want of a TimPassLib folder",
}


def write(measured: Measured) -> None:
    source = "Lindner and Liebchen, *Incremental Heuristics for Periodic Timetabling*."
    page, runs = Page(measured, "Incremental heuristics", source), _runs(measured)
    _table(measured, page, runs)
    _plot(measured, page, runs)
    page.write(_set_up(runs), runs=runs)


def _set_up(runs: list[Row]) -> str:
    text = (
        "The paper's engines are mns, tns, the maximum cut and the MIP on one pool; our inner "
        "solver anneals. The control is the same solver on the whole instance, from the same plain "
        "timetable and with the same time limit. The paper has no such control: it calls the "
        "heuristic competitive with the records of its day. The verdict on that takes the largest "
        f"bunch of lines alone. Of all runs with full_opt, {_ahead(runs)} end below their control."
    )
    for origin, words in ORIGINS.items():
        if names := dict.fromkeys(run["instance"] for run in having(runs, lines=origin)):
            text += f" On {', '.join(names)}, lines and stations {words}."
    return text + (
        " A few stations already bring in most lines, so lines and stations are compared only in "
        f"passes whose first step holds at most {LARGEST_FIRST_STEP} % of the events."
    )


def _ahead(runs: list[Row]) -> str:
    counts = []
    for (engines,), own in grouped(runs, "engines").items():
        ahead = []
        for run in having(own, full_opt="yes"):
            (control,) = having(own, method="control", instance=run["instance"], seed=run["seed"])
            values = run["weighted_slack"], control["weighted_slack"]
            ahead.append(None not in values and values[0] < values[1])
        counts.append(f"{sum(ahead)} of {len(ahead)} with {ENGINES[engines]}")
    return " and ".join(counts)


def _runs(measured: Measured) -> list[Row]:
    runs = []
    from_file = "reconstructed" if measured.experiments.settings.reproduce.reconstructed else "read"
    for task in measured.tasks("grow"):
        run, summary = measured.run(task), measured.summary(task)
        run |= {"time_limit": task.seconds, "seconds": round(summary["seconds"])}
        if run["method"] != "control":
            inferred = summary["stratification"]["L1"] == "inferred"
            run |= {"asked_bunch": run["bunch"], "lines": "inferred" if inferred else from_file}
            for done in summary.get("passes", []):
                run |= {key: done[key] for key in ("bunch", "steps", "first_step_percent")}
        runs.append(run)
    return runs


def _table(measured: Measured, page: Page, runs: list[Row]) -> None:
    own, rows = measured.scale.incremental, []
    for (name, engines), found in grouped(runs, "instance", "engines").items():
        place, columns = {"instance": name, "engines": engines}, ("weighted_slack", "seconds")
        grown = having(found, method="incremental")
        settings = means(grown, ("full_opt", "by", "asked_bunch"), "bunch", *columns)
        best = [
            min(group, key=lambda row: row["weighted_slack"] or 0)
            for group in grouped(settings, "full_opt").values()
        ]
        (control,) = means(having(found, method="control"), ["method"], *columns)
        for row in [*best, control | {"full_opt": "control"}]:
            shown = ("full_opt", "weighted_slack", "by", "bunch", "seconds", "returned_start")
            rows.append(place | {key: row.get(key) for key in shown} | measured.default(name))
    page.table(
        "table-2",
        "Table 2: the best setting with and without full_opt",
        beside(rows, "incremental-2", "instance", "full_opt"),
        page.budgets(
            "10 min for each fix_opt and 1 min for each full_opt",
            f"{page.on_cores(own.seconds)} for a whole run, which its steps share",
            own,
        )
        + " Smaller bunches took longer in the paper; here their steps are shorter instead."
        + " The table has the setting with the best mean. The verdicts take each seed's best bunch,"
        + " which favours the side with more bunches, so a close contest may end otherwise there."
        + f" Each run, with its steps and the share of the first: {page.grid('runs', runs)}.",
    )


def _plot(measured: Measured, page: Page, runs: list[Row]) -> None:
    own = measured.scale.incremental
    figure, panels = plots.by_engines(own.instances, measured.scale.engines)
    for key, found in grouped(runs, "instance", "engines").items():
        series: dict[str, list[Row]] = {}
        for run in sorted(found, key=lambda run: (run.get("full_opt") != "yes", "by" not in run)):
            name = "control"
            if run["method"] != "control":
                name = counted(run["asked_bunch"], run["by"].removesuffix("s"))
                if run["full_opt"] == "yes":
                    name += ", full"
            if run["weighted_slack"] is not None:
                series.setdefault(name, []).append(run | {"value": run["weighted_slack"] / 1e6})
        plots.dots(panels[key], series, "weighted slack, millions")
    plots.legend(figure)
    caption = "Each run's value, by what a step adds; `full` marks the runs with full_opt."
    page.figure("bunches", caption, figure, cover=True)
