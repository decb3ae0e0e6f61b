"""A study as files. Lists of times follow ascending event ids."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from pesplib.files import write_text
from pesplib.geometry.neighbourhoods import Neighbourhood
from pesplib.geometry.polytrope import Polytrope, Structure
from pesplib.geometry.study import Study
from pesplib.io.parquet import activity_keys, event_column, write_table
from pesplib.model.anchored import Anchored, as_given, shown, split_rows
from pesplib.model.instance import Instance

WHOLES = pa.list_(pa.int64())
Columns = dict[str, Any]


def write_study(path: Path, study: Study, summary: dict[str, Any]) -> None:
    """The summary as JSON, or else the polytropes as Parquet with the summary as metadata."""
    if path.suffix.lower() == ".json":
        write_text(path, json.dumps(summary) + "\n")
        return
    if study.polytropes is not None and study.tns:
        columns = _polytropes(study, study.polytropes) | _graph(study, study.tns)
    else:  # the given timetable's alone, with nothing known about the others
        known = [study.given] if study.given else []
        times = [polytrope.optimum() for polytrope in known]
        values = [study.instance.weigh(study.instance.slack(x)) for x in times]
        columns = _polytropes(study, known) | _graph(study, Neighbourhood(known, times, values, []))
        for name in ("neighbours", "local_optimum", "global_optimum"):
            columns[name] = pa.nulls(len(known), columns[name].type)
    write_table(path, pa.table(columns), "geometry", study.instance, summary=summary)


def write_tables(folder: Path, study: Study) -> list[str]:
    """Every further table within reach; returns the file names."""
    names = []
    for name, columns in _tables(study):
        names.append(f"{name}.parquet")
        write_table(folder / names[-1], pa.table(columns), f"geometry-{name}", study.instance)
    return names


def _tables(study: Study) -> Iterator[tuple[str, Columns]]:
    instance = study.instance
    entries = study.matrix.tocoo()
    yield (
        "cycles",
        {"cycle": entries.row, **activity_keys(instance, entries.col), "sign": entries.data},
    )
    if (tiles := study.tiles) is not None:
        columns = {
            "corner": pa.array([tile.corner for tile in tiles], pa.list_(pa.float64())),
            "volume": [tile.volume for tile in tiles],
            "point": pa.array([tile.point for tile in tiles], WHOLES),
            "times": _timetables(instance, [tile.times for tile in tiles]),
        }
        yield "tiles", _structures(instance, [tile.structure for tile in tiles]) | columns
    if study.mns:
        yield "mns", _structures(instance, study.mns.nodes) | _graph(study, study.mns)
    if study.limit_polytropes is not None:
        yield "limit", _polytropes(study, study.limit_polytropes)
    if study.given:
        yield from _timetable_tables(study, study.given)


def _timetable_tables(study: Study, given: Polytrope) -> Iterator[tuple[str, Columns]]:
    instance, count = study.instance, study.instance.n_activities
    source, target, length = given.digraph
    arcs = {
        **activity_keys(instance, np.tile(np.arange(count), 2)),
        "offset": np.tile(given.offsets, 2),
        "bound": np.repeat(["upper", "lower"], count),
    }
    ends = {"from": event_column(instance, source), "to": event_column(instance, target)}
    yield "digraph", arcs | ends | {"length": length}
    # All vertices together are quadratic in the events.
    roots = np.arange(instance.n_events) if instance.n_events <= 1000 else np.array([study.root])
    vertices = [given.tropical_vertex(root) for root in roots.tolist()]
    columns = {
        "root": event_column(instance, roots),
        "times": _timetables(instance, [x.times for x in vertices], reduced=False),
    }
    yield "vertices", columns | _structures(instance, [x.structure for x in vertices])
    if study.neighbours is not None:
        activities, steps = np.array(study.neighbours, dtype=np.int64).reshape(-1, 2).T
        yield "neighbours", activity_keys(instance, activities) | {"step": steps}


def _timetables(instance: Instance, rows: list[np.ndarray], reduced: bool = True) -> pa.Array:
    """With pins, absolute times."""
    if isinstance(instance, Anchored):
        rows = [shown(instance, x)[1] if reduced else x[:-1] - x[-1] for x in rows]
    return pa.array(rows, WHOLES)


def _polytropes(study: Study, polytropes: list[Polytrope]) -> Columns:
    return {
        "cycle_offsets": pa.array([study.matrix @ one.offsets for one in polytropes], WHOLES),
        "dimension": pa.array([one.dimension for one in polytropes], pa.int64()),
    }


def _graph(study: Study, graph: Neighbourhood) -> Columns:
    around: list[list[int]] = [[] for _ in graph.nodes]
    for one, other in graph.edges:
        around[one].append(other)
        around[other].append(one)
    return {
        "weighted_slack": np.array(graph.values, dtype=np.float64),
        "times": _timetables(study.instance, graph.times),
        "neighbours": pa.array(around, WHOLES),
        "local_optimum": pa.array(graph.local_optima, pa.bool_()),
        "global_optimum": pa.array(graph.global_optima, pa.bool_()),
    }


def _structures(instance: Instance, structures: list[Structure]) -> Columns:
    given, columns = as_given(instance), {}
    for side in ("lower", "upper"):
        parts = [split_rows(instance, np.array(getattr(x, side), np.int64)) for x in structures]
        columns[f"at_{side}"] = _lists(given.activity_ids, [rows for rows, _ in parts])
        if given is not instance:
            columns[f"pins_at_{side}"] = _lists(given.event_ids, [events for _, events in parts])
    return columns


def _lists(ids: np.ndarray, rows: list[np.ndarray]) -> pa.Array:
    return pa.array([ids[row] for row in rows], pa.list_(pa.array(ids[:1]).type))
