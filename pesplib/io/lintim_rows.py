"""The rows of events and activities that LinTim and TimPassLib share, and their vocabulary."""

import logging
import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from pesplib import limits
from pesplib.errors import InputError
from pesplib.io import instance_columns
from pesplib.io.instance_columns import ORDERED_COLUMNS, build, events_of, numbered_network
from pesplib.io.periods import Period
from pesplib.model import trips
from pesplib.model.columns import EVENT_COLUMNS
from pesplib.model.instance import Instance
from pesplib.tables import finding
from pesplib.tables.table import Table

log = logging.getLogger(__name__)

ACTIVITY_ORDER = ("id", "type", "from", "to", "lower", "upper", "weight")
ACTIVITY_HEAD = "# activity_index; type; from_event; to_event; lower_bound; upper_bound"
JAVA_INTEGERS = range(-(2**31), 2**31)  # what LinTim's readers take as ids
FROM_ONE = range(1, 2**31)  # what its solvers take
TYPES = {
    **dict.fromkeys(trips.DRIVES, "drive"),
    **dict.fromkeys(trips.DWELLS, "wait"),
    **dict.fromkeys(trips.CHANGES, "change"),
    **{word: word for word in ("headway", "turnaround", "sync", "virtual")},
}
_NEAREST = {"headway": "headway|track|safety|separation|conflict", "turnaround": "turn|layover"}
_WAYS = {">": "> forward forwards out outbound", "<": "< backward backwards in inbound"}
_APERIODIC = {"periodic": "periodicid"}


def activities_table(file: Path) -> Table:
    names = ORDERED_COLUMNS | _APERIODIC
    table = finding.read_table(
        file, names, limits.MAX_ACTIVITIES, f"rows `{'; '.join(ACTIVITY_ORDER)}`"
    )
    if table.named(_APERIODIC):
        raise InputError(
            f"{file}: its column periodic-id shows a network that has been rolled out; name the "
            "periodic one"
        )
    table.point = True
    return table


def read_network(
    table: Table,
    layout: Mapping[str, int],
    events: Path | None,
    event_order: tuple[str, ...],
    period: Period,
    name: str,
    weighted: bool = True,
) -> Instance:
    labels = None
    if events is not None:
        names = EVENT_COLUMNS | {"passengers": "passengers"}
        listed = finding.read_table(events, names, needed=f"rows `{'; '.join(event_order)}`")
        labels = events_of(listed, listed.laid_out(event_order, names, ["id"], 4))
    instance = build(table, layout, labels, period, name, weighted)
    if instance.activity_types is not None:
        instance.activity_types = _lower_case(instance.activity_types)
    if "type" in instance.event_labels:
        instance.event_labels["type"] = _lower_case(instance.event_labels["type"])
    return instance


def network_columns(instance: Instance) -> tuple[list[np.ndarray], dict[str, np.ndarray]]:
    """Activities and events in LinTim's words, with placeholders for what the instance lacks.

    The stations keep their names, which each format treats in its own way.
    """
    allowed = allowed_ids(instance)
    ids, events, tail, head = numbered_network(instance, allowed)
    types = _activity_types(instance)

    def label(key: str) -> np.ndarray:
        values = instance.event_labels.get(key, np.full(instance.n_events, "", dtype=object))
        return values if any(values) else np.full(instance.n_events, "1", dtype=object)

    lines = numbered(label("line"), "lines", allowed)
    columns = {
        "id": events,
        "type": _event_types(instance, types),
        "station": label("station"),
        "line": lines,
        "direction": _directions(lines, label("direction")),
        "repetition": numbered(label("repetition"), "repetitions", allowed),
    }
    return [ids, types, tail, head, instance.lower, instance.upper], columns


def allowed_ids(instance: Instance) -> range:
    """A network in LinTim's own words keeps its ids, so that our timetables fit its files."""
    directions = set(instance.event_labels.get("direction", ()))
    return JAVA_INTEGERS if directions and directions <= _WAYS.keys() else FROM_ONE


def numbered(values: np.ndarray, what: str, allowed: range = JAVA_INTEGERS) -> np.ndarray:
    return instance_columns.numbered(values, what, allowed)


def _activity_types(instance: Instance) -> np.ndarray:
    """A type without a counterpart becomes one that passengers do not use."""
    if (own := instance.activity_types) is None:
        return np.where(instance.free, "change", "sync")
    word = {}
    for kind in dict.fromkeys(own):
        near = (name for name, words in _NEAREST.items() if re.search(words, kind.lower()))
        word[kind] = TYPES.get(kind.lower()) or next(near, "sync")
    if guessed := [f"'{kind}' as {word[kind]}" for kind in word if kind.lower() not in TYPES]:
        log.warning("LinTim has its own types of activities; writing %s", ", ".join(guessed[:20]))
    return np.array([word[kind] for kind in own], dtype=object)


def _event_types(instance: Instance, types: np.ndarray) -> np.ndarray:
    """Where the input does not say, an event at which a drive ends is an arrival."""
    found = np.full(instance.n_events, "departure", dtype=object)
    found[instance.head[types == "drive"]] = "arrival"
    if instance.demand is not None:  # nobody boards or leaves at an event without a type
        found[:] = "virtual"
    words = {"dep": "departure", "arr": "arrival", "fix": "fix", "vir": "virtual"}
    for event, kind in enumerate(instance.event_labels.get("type", ())):
        found[event] = words.get(kind.lower()[:3], found[event])
    return found


def _directions(lines: np.ndarray, directions: np.ndarray) -> np.ndarray:
    """Of a line's directions, the first becomes > and the next <, unless their words tell."""
    pairs = list(zip(lines.tolist(), directions.tolist(), strict=True))
    ways = {word: way for way, words in _WAYS.items() for word in words.split()}
    found = {pair: ways[pair[1].lower()] for pair in pairs if pair[1].lower() in ways}
    taken, crowded = {(line, way) for (line, _), way in found.items()}, False
    for line, word in [pair for pair in dict.fromkeys(pairs) if pair not in found]:
        way = found[line, word] = "<" if (line, ">") in taken else ">"
        crowded |= (line, way) in taken
        taken.add((line, way))
    if crowded:
        log.warning("a line of LinTim has two directions, so a third and further ones become <")
    return np.array([found[pair] for pair in pairs], dtype=object)


def _lower_case(values: np.ndarray) -> np.ndarray:
    return np.array([value.lower().strip('" ') for value in values], dtype=object)
