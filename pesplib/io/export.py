"""Timetables and networks for other programs, in the format that the path's ending names."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from pesplib import files
from pesplib.errors import InputError
from pesplib.io.layout import activity_columns, event_columns
from pesplib.io.writing import write_instance
from pesplib.model import trips
from pesplib.model.instance import Instance
from pesplib.tables import delimited, workbook

TABLE_ENDINGS = (".csv", ".tsv", ".xlsx")
TIMETABLE_ENDINGS = (".sol", ".tim", ".json", *TABLE_ENDINGS)
GRAPH_ENDINGS = (".graphml", ".gexf")


def export(path: str | Path, instance: Instance, times: np.ndarray | None = None) -> None:
    """Write the timetable, or without `times` the instance. Graph formats hold both."""
    path = Path(path)
    ending = path.suffix.lower()
    if ending in GRAPH_ENDINGS:
        _write_graph(path, instance, times)
    elif times is None:
        if ending in (".sol", ".tim", ".json"):
            raise InputError(f"cannot write {path} without a timetable; name a solution file")
        write_instance(path, instance)
    elif ending == ".sol":
        durations = instance.lower + instance.slack(times)
        delimited.write_semicolons(path, "# activity; duration", instance.activity_ids, durations)
    elif ending == ".tim":
        write_times(path, instance, times)
    elif ending == ".json":
        _write_json(path, instance, times)
    elif ending == ".xlsx":
        sheets = {
            "timetable": delimited.from_columns(_events(instance, times)),
            "activities": delimited.from_columns(_activities(instance, times)),
        }
        if trips.has_lines(instance):
            sheets["by line"] = [row[:6] for row in _calls(instance, times)]
        workbook.write_sheets(path, sheets)
    elif ending in TABLE_ENDINGS:
        delimited.write_table(path, delimited.from_columns(_events(instance, times)), "timetable")
    else:
        endings = ", ".join(TIMETABLE_ENDINGS + GRAPH_ENDINGS)
        raise InputError(f"cannot write a timetable to {path}; end the name in one of {endings}")


def write_times(path: str | Path, instance: Instance, times: np.ndarray) -> None:
    """`event; time` rows, as LinTim's Timetable-periodic.tim and TimPassLib's Timetable.csv."""
    times = np.asarray(times) % instance.period
    delimited.write_semicolons(Path(path), "# event_id; time", instance.event_ids, times)


def write_departures(path: str | Path, instance: Instance, times: np.ndarray) -> None:
    """The plain timetable: a row for each call of each trip, by line and in order of travel."""
    if not trips.has_lines(instance):
        raise InputError(
            f"cannot write {path}: '{instance.name}' has no lines and stations; give them in an "
            "events table with --events"
        )
    if Path(path).suffix.lower() not in TABLE_ENDINGS:
        raise InputError(f"cannot write {path}; end the name in {', '.join(TABLE_ENDINGS)}")
    delimited.write_table(Path(path), _calls(instance, times), "by line")


def _events(instance: Instance, times: np.ndarray | None) -> dict[str, np.ndarray]:
    table = event_columns(instance)
    timed = {} if times is None else {"time": np.asarray(times) % instance.period}
    return {"event": table.pop("id")} | timed | table


def _activities(instance: Instance, times: np.ndarray | None) -> dict[str, np.ndarray]:
    table = activity_columns(instance)
    if times is not None:
        slack = instance.slack(times)
        table |= {"duration": instance.lower + slack, "slack": slack}
    return table


def _calls(instance: Instance, times: np.ndarray) -> list[Any]:
    ids = instance.event_ids.tolist()
    table: list[Any] = [
        ["line", "direction", "repetition", "station", "arrival", "departure"]
        + ["arrival_event", "departure_event"]
    ]
    for trip in trips.trips(instance, times):
        for call in trip.calls:
            row: list[Any] = [trip.line, trip.direction, trip.repetition, call.station]
            row += [t if t is None else t % instance.period for t in (call.arrival, call.departure)]
            row += [e if e is None else ids[e] for e in (call.arrival_event, call.departure_event)]
            table.append(row)
    return table


def _records(table: dict[str, np.ndarray]) -> list[dict[str, Any]]:
    header, *body = delimited.from_columns(table)
    return [dict(zip(header, row, strict=True)) for row in body]


def _write_json(path: Path, instance: Instance, times: np.ndarray) -> None:
    slack = instance.weigh(instance.slack(times))
    head = {
        "instance": instance.name,
        "period": instance.period,
        "weighted_slack": slack,
        "weighted_tension": slack + instance.weigh(instance.lower),
    }
    text = json.dumps(head)[:-1]
    for key, table in (("events", _events), ("activities", _activities)):
        lines = ",\n".join(map(json.dumps, _records(table(instance, times))))
        text += f', "{key}": [\n{lines}\n]'
    files.write_text(path, text + "}\n")


def _write_graph(path: Path, instance: Instance, times: np.ndarray | None) -> None:
    import networkx as nx

    def legal(record: dict[str, Any]) -> dict[str, Any]:  # XML has no control characters
        return {
            key: re.sub(r"[\x00-\x1f]", " ", value) if isinstance(value, str) else value
            for key, value in record.items()
        }

    graph: Any = nx.MultiDiGraph(period=instance.period)
    for event in map(legal, _records(_events(instance, times))):
        graph.add_node(event.pop("event"), **event)
    for activity in map(legal, _records(_activities(instance, times))):
        if "type" in activity:  # in GEXF, an edge's type is whether it is directed
            activity["activity_type"] = activity.pop("type")
        graph.add_edge(activity.pop("from"), activity.pop("to"), activity.pop("id"), **activity)
    with files.replacing(path) as temporary:
        (nx.write_gexf if path.suffix.lower() == ".gexf" else nx.write_graphml)(graph, temporary)
