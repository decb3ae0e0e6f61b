"""Networks and timetables as GraphML and GEXF."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from pesplib import files
from pesplib.io.timetable_columns import records, timed_activities, timed_events
from pesplib.model.instance import Instance

GRAPH_ENDINGS = (".graphml", ".gexf")
_NOT_IN_XML = r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]"


def write_graph(path: Path, instance: Instance, times: np.ndarray | None) -> None:
    import networkx as nx

    def legal(record: dict[str, Any]) -> dict[str, Any]:
        return {
            key: re.sub(_NOT_IN_XML, " ", value) if isinstance(value, str) else value
            for key, value in record.items()
            if value is not None
        }

    graph: Any = nx.MultiDiGraph(period=instance.period)
    for event in map(legal, records(timed_events(instance, times))):
        graph.add_node(event.pop("event"), **event)
    for activity in map(legal, records(timed_activities(instance, times))):
        if "type" in activity:  # in GEXF, an edge's type is whether it is directed
            activity["activity_type"] = activity.pop("type")
        graph.add_edge(activity.pop("from"), activity.pop("to"), activity.pop("id"), **activity)
    with files.replacing(path) as temporary:
        (nx.write_gexf if path.suffix.lower() == ".gexf" else nx.write_graphml)(graph, temporary)
