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
from pesplib.io.parquet import write_table
from pesplib.model.instance import Instance

WHOLES = pa.list_(pa.int64())
Columns = dict[str, Any]


def write_study(path: Path, study: Study, summary: dict[str, Any]) -> None:
    """The summary as JSON, or else the polytropes as Parquet with the summary as metadata."""
    if path.suffix.lower() == ".json":
        write_text(path, json.dumps(summary) + "\n")
        return
    if study.polytropes is not None and study.tns:
        columns = _polytropes(study, study.polytropes) | _graph(study.tns)
    else:  # the given timetable's alone, with nothing known about the others
        known = [study.given] if study.given else []
        times = [polytrope.optimum() for polytrope in known]
        values = [study.instance.weigh(study.instance.slack(x)) for x in times]
        columns = _polytropes(study, known) | _graph(Neighbourhood(known, times, values, []))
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
    instance, ids = study.instance, study.instance.activity_ids
    entries = study.matrix.tocoo()
    yield "cycles", {"cycle": entries.row, "activity": ids[entries.col], "sign": entries.data}
    if (tiles := study.tiles) is not None:
        columns = {
            "corner": pa.array([tile.corner for tile in tiles], pa.list_(pa.float64())),
            "volume": [tile.volume for tile in tiles],
            "point": pa.array([tile.point for tile in tiles], WHOLES),
            "times": pa.array([tile.times for tile in tiles], WHOLES),
        }
        yield "tiles", _structures(instance, [tile.structure for tile in tiles]) | columns
    if study.mns:
        yield "mns", _structures(instance, study.mns.nodes) | _graph(study.mns)
    if study.limit_polytropes is not None:
        yield "limit", _polytropes(study, study.limit_polytropes)
    if study.given:
        yield from _timetable_tables(study, study.given)


def _timetable_tables(study: Study, given: Polytrope) -> Iterator[tuple[str, Columns]]:
    ids, events = study.instance.activity_ids, study.instance.event_ids
    source, target, length = given.digraph
    arcs = {
        "activity": np.tile(ids, 2),
        "offset": np.tile(given.offsets, 2),
        "bound": np.repeat(["upper", "lower"], len(ids)),
    }
    yield "digraph", arcs | {"from": events[source], "to": events[target], "length": length}
    # All vertices together are quadratic in the events.
    roots = list(range(len(events))) if len(events) <= 1000 else [study.root]
    vertices = [given.tropical_vertex(root) for root in roots]
    columns = {"root": events[roots], "times": pa.array([x.times for x in vertices], WHOLES)}
    yield "vertices", columns | _structures(study.instance, [x.structure for x in vertices])
    if study.neighbours is not None:
        activities, steps = np.array(study.neighbours, dtype=np.int64).reshape(-1, 2).T
        yield "neighbours", {"activity": ids[activities], "step": steps}


def _polytropes(study: Study, polytropes: list[Polytrope]) -> Columns:
    return {
        "cycle_offsets": pa.array([study.matrix @ one.offsets for one in polytropes], WHOLES),
        "dimension": pa.array([one.dimension for one in polytropes], pa.int64()),
    }


def _graph(graph: Neighbourhood) -> Columns:
    around: list[list[int]] = [[] for _ in graph.nodes]
    for one, other in graph.edges:
        around[one].append(other)
        around[other].append(one)
    return {
        "weighted_slack": np.array(graph.values, dtype=np.float64),
        "times": pa.array(graph.times, WHOLES),
        "neighbours": pa.array(around, WHOLES),
        "local_optimum": pa.array(graph.local_optima, pa.bool_()),
        "global_optimum": pa.array(graph.global_optima, pa.bool_()),
    }


def _structures(instance: Instance, structures: list[Structure]) -> Columns:
    ids = instance.activity_ids
    kind = pa.list_(pa.array(ids[:1]).type)
    return {
        "at_lower": pa.array([ids[list(one.lower)] for one in structures], kind),
        "at_upper": pa.array([ids[list(one.upper)] for one in structures], kind),
    }
