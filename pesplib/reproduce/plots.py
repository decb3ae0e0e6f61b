"""The parts that the papers' figures share."""

from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure

from pesplib.model.pool import Improvement


def panels(
    titles: Sequence[str], columns: int = 2, height: float = 3.4
) -> tuple[Figure, list[Any]]:
    columns = min(columns, len(titles))
    rows = -(-len(titles) // columns)
    figure = Figure(figsize=(5.5 * columns, height * rows), layout="constrained")
    axes = [figure.add_subplot(rows, columns, k + 1, title=x) for k, x in enumerate(titles)]
    return figure, axes


def progress(axes: Any, trace: Sequence[Improvement], end: float, **style: Any) -> None:
    """The best value over time, in millions."""
    if trace:
        seconds = [step.seconds for step in trace] + [max(end, trace[-1].seconds)]
        axes.step(
            seconds, [step.value / 1e6 for step in [*trace, trace[-1]]], where="post", **style
        )
    axes.set(xlabel="seconds", ylabel="weighted slack, millions")


def legend(figure: Figure) -> None:
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    if entries:
        columns = 2 if figure.get_figwidth() < 6 else 6
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns)
