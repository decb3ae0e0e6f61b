"""The torus, the tiled zonotope and the two neighbourhood graphs as PNG files."""

import itertools
import logging
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from pesplib.files import replacing
from pesplib.geometry.neighbourhoods import Neighbourhood
from pesplib.geometry.polytrope import Polytrope
from pesplib.geometry.study import Study
from pesplib.geometry.tiling import Tile
from pesplib.model.anchored import Anchored

log = logging.getLogger(__name__)

MAX_DRAWN = 400  # tiles or nodes; more make a blot
SQUARE = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])


def write_pictures(folder: Path, study: Study) -> list[str]:
    """Every picture that the instance allows; returns the file names."""
    names = []
    for name, figure in _figures(study):
        names.append(f"{name}.png")
        with replacing(folder / names[-1]) as temporary:
            figure.savefig(temporary, dpi=80, metadata={"Software": None})
    return names


def _figures(study: Study) -> Iterator[tuple[str, Figure]]:
    instance, cycles = study.instance, study.matrix.shape[0]
    connected = cycles == instance.n_activities - instance.n_events + 1
    if (
        instance.n_events == 3
        and connected
        and not isinstance(instance, Anchored)
        and study.polytropes is not None
    ):
        yield "torus", torus(study)
    else:
        log.info(
            "no torus is drawn: it takes three connected events without pins, and their polytropes"
        )
    if 1 <= cycles <= 3 and study.tiles and len(study.tiles) <= MAX_DRAWN:
        yield "zonotope", zonotope(study, study.tiles)
    else:
        log.info("no zonotope is drawn: it takes 1 to 3 cycles and at most %d tiles", MAX_DRAWN)
    graphs = {"tns: polytropes": study.tns, "mns: tree structures": study.mns}
    drawn = {title: x for title, x in graphs.items() if x and 0 < len(x.nodes) <= MAX_DRAWN}
    if len(drawn) < len(graphs):
        log.info("a neighbourhood graph is drawn only with 1 to %d nodes", MAX_DRAWN)
    if drawn:
        yield "neighbourhoods", neighbourhoods(drawn)


def torus(study: Study) -> Figure:
    """The polytropes of three events in one period square, beside those of the limit instance."""
    figure = Figure(figsize=(9, 4.6), layout="constrained")
    panels = {"timetables": study.polytropes, "limit instance": study.limit_polytropes}
    shown = {title: found for title, found in panels.items() if found is not None}
    period, (first, second, third) = study.instance.period, study.instance.event_ids
    colours: dict[str, Any] = {}
    for k, (title, polytropes) in enumerate(shown.items()):
        axes = figure.add_subplot(1, len(shown), k + 1, aspect="equal", title=title)
        for polytrope in polytropes:
            label = "z = " + ", ".join(map(str, study.matrix @ polytrope.offsets))
            colour = colours.setdefault(label, colormaps["Set2"](len(colours) % 8))
            _draw_polytrope(axes, polytrope, colour, label)
        axes.set(xlim=(0, period), ylim=(0, period))
        axes.set_xlabel(f"time of event {second} after event {first}", parse_math=False)
        axes.set_ylabel(f"time of event {third} after event {first}", parse_math=False)
    if 0 < len(colours) <= 8:
        entries = {x.get_label(): x for axes in figure.axes for x in axes.patches}
        figure.legend(handles=list(entries.values()), loc="outside lower center", ncols=4)
    return figure


def _draw_polytrope(axes: Any, polytrope: Polytrope, colour: Any, label: str) -> None:
    period = polytrope.instance.period
    distance = np.array([polytrope.tropical_vertex(root).times for root in range(3)])
    # Going round, the latest times from one event alternate with the earliest from another.
    ring = np.array([x for k in range(3) for x in (distance[k], -distance[:, (k + 2) % 3])])
    ring = ring[:, 1:] - ring[:, :1]
    ring -= ring.min(axis=0) // period * period
    for shift in itertools.product((-2, -1, 0), repeat=2):
        x, y = (ring + period * np.array(shift)).T
        axes.fill(x, y, facecolor=colour, edgecolor="0.25", linewidth=0.8, label=label)
        axes.plot(x[::2], y[::2], "o", color=colour, markeredgecolor="black", markersize=5)


def zonotope(study: Study, tiles: list[Tile]) -> Figure:
    """The tiles and lattice points in one, two or three dimensions."""
    cycles = study.matrix.shape[0]
    figure = Figure(figsize=(6.5, 1.7 if cycles == 1 else 5.5), layout="constrained")
    axes: Any = figure.add_subplot(projection="3d" if cycles == 3 else None)
    for k, tile in enumerate(tiles):
        edges, colour = tile.edges(study.instance, study.matrix), colormaps["tab20"](k % 20)
        style = {"facecolor": colour, "edgecolor": "0.25", "linewidth": 0.6}
        if cycles == 1:
            axes.fill(tile.corner + SQUARE[:, 0] * edges[0], SQUARE[:, 1] - 0.5, **style)
        elif cycles == 2:
            axes.fill(*(tile.corner + SQUARE @ edges).T, **style)
        else:
            faces = [
                tile.corner + side * edges[axis] + SQUARE @ np.delete(edges, axis, axis=0)
                for axis, side in itertools.product(range(3), (0, 1))
            ]
            axes.add_collection3d(Poly3DCollection(faces, alpha=0.14, **style))
    points = np.array(sorted({x.point for x in tiles if x.point})).reshape(-1, cycles).T
    if cycles == 1:
        points = np.vstack([points, 0 * points])
        axes.set(yticks=[], ylim=(-1, 1))
    axes.plot(*points, "o", color="black", zorder=1000)
    for k, name in enumerate("xyz"[:cycles]):
        axes.set(**{f"{name}label": f"offset of cycle {k}"})
        axes.locator_params(axis=name, integer=True)
    axes.set_title(f"{len(tiles)} tiles, {points.shape[1]} lattice points")
    if cycles == 3:
        axes.autoscale_view()
        axes.set_box_aspect(None, zoom=0.9)
    return figure


def neighbourhoods(graphs: dict[str, Neighbourhood]) -> Figure:
    """Graphs side by side, on one colour scale for the weighted slack."""
    figure = Figure(figsize=(1 + 4.5 * len(graphs), 4.8), layout="constrained")
    values = [float(value) for graph in graphs.values() for value in graph.values]
    style: Any = {"vmin": min(values), "vmax": max(values), "edgecolors": "black", "zorder": 2}
    for k, (title, graph) in enumerate(graphs.items()):
        axes = figure.add_subplot(1, len(graphs), k + 1, title=f"{title} ({len(graph.nodes)})")
        network = nx.empty_graph(len(graph.nodes))
        network.add_edges_from(graph.edges)
        layout = nx.spring_layout(network, seed=0, iterations=200)
        places = np.array([layout[node] for node in network])
        nx.draw_networkx_edges(network, layout, ax=axes, edge_color="0.7", width=0.6)
        best, stuck = graph.global_optima, graph.local_optima
        for marks, marker, size in ((~stuck, "o", 45), (stuck & ~best, "s", 100), (best, "*", 260)):
            shades = np.array(graph.values, dtype=np.float64)[marks]
            x, y = places[marks].T
            dots = axes.scatter(x, y, s=size, c=shades, marker=marker, **style)
        axes.set_axis_off()
    figure.colorbar(dots, ax=figure.axes, label="weighted slack", shrink=0.8)
    figure.supxlabel("star: global optimum; square: other local optimum", fontsize="medium")
    return figure
