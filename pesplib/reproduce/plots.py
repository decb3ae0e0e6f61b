"""The parts that the papers' figures share."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

from matplotlib.figure import Figure

from pesplib.model.pool import Improvement
from pesplib.reproduce.scale import ENGINES
from pesplib.reproduce.verdicts import Row


def panels(
    titles: Sequence[str], columns: int = 2, height: float = 3.4
) -> tuple[Figure, list[Any]]:
    columns = min(columns, len(titles))
    rows = -(-len(titles) // columns)
    figure = Figure(figsize=(5.5 * columns, height * rows), layout="constrained")
    axes = [figure.add_subplot(rows, columns, k + 1, title=x) for k, x in enumerate(titles)]
    return figure, axes


def by_engines(cases: Sequence[str], engines: Sequence[str]) -> tuple[Figure, dict[Any, Any]]:
    """A row for each case, and a column for each inner solver."""
    keys = list(product(dict.fromkeys(cases), dict.fromkeys(engines)))
    figure, axes = panels([f"{case}, {ENGINES[x]}" for case, x in keys], len(set(engines)))
    return figure, dict(zip(keys, axes, strict=True))


def dots(axes: Any, series: Mapping[str, Sequence[Row]], label: str) -> None:
    """The `value` of each run above the name of its series, by seed."""
    seeds = max((run["seed"] for runs in series.values() for run in runs), default=1)
    for place, runs in enumerate(series.values()):
        for run in runs:
            point = place + 0.5 * (run["seed"] - (seeds + 1) / 2) / seeds, run["value"]
            if run["returned_start"]:
                axes.plot(*point, "x", color="grey", label="returned its start")
            else:
                style = {"color": f"C{run['seed'] - 1}", "label": f"seed {run['seed']}"}
                axes.plot(*point, "o", alpha=0.8, **style)
    turned = {"rotation": 40, "ha": "right"} if len(series) > 4 else {}
    axes.set_xticks(range(len(series)), list(series), **turned)
    axes.set(ylabel=label, xlim=(-0.5, max(len(series), 1) - 0.5))


def progress(axes: Any, trace: Sequence[Improvement], end: float, **style: Any) -> None:
    """The best value over time, in millions."""
    if trace:
        seconds = [step.seconds for step in trace] + [max(end, trace[-1].seconds)]
        axes.step(
            seconds, [step.value / 1e6 for step in [*trace, trace[-1]]], where="post", **style
        )
    axes.set(xlabel="seconds", ylabel="weighted slack, millions")


def legend(figure: Figure, columns: int | None = None) -> None:
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    if entries:
        columns = columns or (2 if figure.get_figwidth() < 6 else 6)
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns)
