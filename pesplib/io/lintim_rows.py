"""The rows of events and activities that LinTim and TimPassLib share."""

from pathlib import Path

import numpy as np

from pesplib import limits
from pesplib.io.instance_columns import build, events_of, numbered_network
from pesplib.model.columns import ACTIVITY_COLUMNS, EVENT_COLUMNS
from pesplib.model.instance import Instance
from pesplib.tables import finding

ACTIVITY_ORDER = ("id", "type", "from", "to", "lower", "upper", "weight")
ACTIVITY_HEAD = "# activity_index; type; from_event; to_event; lower_bound; upper_bound"


def read_network(
    file: Path,
    events: Path | None,
    order: tuple[str, ...],
    event_order: tuple[str, ...],
    name: str,
    period: int,
) -> Instance:
    labels = None
    if events is not None:
        listed = finding.read_table(events, EVENT_COLUMNS)
        names = EVENT_COLUMNS | {"passengers": "passengers"}
        labels = events_of(listed, listed.laid_out(event_order, names, 4))
        labels.columns["type"] = _lower_case(labels.columns["type"])
    table = finding.read_table(file, ACTIVITY_COLUMNS, limits.MAX_ACTIVITIES)
    layout = table.laid_out(order, ACTIVITY_COLUMNS, len(order))
    instance = build(table, layout, name, period, labels)
    instance.activity_types = _lower_case(table.texts(layout["type"]))
    return instance


def _lower_case(values: np.ndarray) -> np.ndarray:
    return np.array([value.lower() for value in values], dtype=object)


def network_columns(instance: Instance) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """Activities and events, with placeholders for what the format needs and the instance lacks."""
    ids, events, tail, head = numbered_network(instance)
    types = instance.activity_types
    if types is None:
        types = np.where(instance.free, "change", "sync")
    defaults = {"type": "departure", "station": "1", "line": "1", "direction": ">"}
    labels = [
        instance.event_labels.get(key, np.full(instance.n_events, default))
        for key, default in (defaults | {"repetition": "1"}).items()
    ]
    return [ids, types, tail, head, instance.lower, instance.upper], [events, *labels]
