"""How long it takes to walk from one platform to another, by pathways.txt."""

import math

import numpy as np

from pesplib.gtfs.archive import Archive
from pesplib.gtfs.values import amount

NAME = "pathways.txt"
BOARDING_AREA = "4"  # a location_type: a part of the platform that is its parent
# For a pathway that states no traversal_time:
WALKING_SPEED = 1.2  # metres a second
SECONDS_A_STAIR = 1.0
LEAST_SECONDS = 1.0  # where it states no length either


def walking_times(
    archive: Archive, stop_number: dict[str, int], served: np.ndarray
) -> dict[tuple[int, int], int]:
    """The seconds of the quickest way from one of the `served` stops to another, if any."""
    table = archive.columns(NAME, "from_stop_id to_stop_id", "is_bidirectional")
    if not table["from_stop_id"].values:
        return {}
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components, dijkstra

    node = _nodes(archive, stop_number)
    tail = table["from_stop_id"].mapped(lambda x: node.get(x, -1))
    head = table["to_stop_id"].mapped(lambda x: node.get(x, -1))
    both_ways = table["is_bidirectional"].mapped("1".__eq__, bool)
    quickest: dict[tuple[int, int], float] = {}
    for a, b, time, both in zip(tail, head, _traversal_times(archive), both_ways, strict=True):
        for ends in [(a, b), (b, a)] if both else [(a, b)]:
            if min(ends) >= 0:
                quickest[ends] = min(time, quickest.get(ends, math.inf))
    if not quickest:
        return {}
    size = max(stop_number.values()) + 1
    graph = csr_array((list(quickest.values()), tuple(np.array(list(quickest)).T)), (size, size))
    _, station = connected_components(graph, connection="weak")
    found = {}
    for own in np.flatnonzero(np.bincount(station[served]) > 1):
        nodes = np.flatnonzero(station == own)
        platforms = np.flatnonzero(np.isin(nodes, served))
        times = dijkstra(graph[nodes][:, nodes], indices=platforms)[:, platforms]
        stops = nodes[platforms].tolist()
        for a, b in np.argwhere(np.isfinite(times)).tolist():
            if a != b:
                found[stops[a], stops[b]] = math.ceil(times[a, b])
    return found


def _nodes(archive: Archive, stop_number: dict[str, int]) -> dict[str, int]:
    """By id: the stop's number, or that of its platform for a boarding area."""
    node = dict(stop_number)
    for stop in archive.records("stops.txt", "stop_id", "location_type parent_station"):
        if stop["location_type"] == BOARDING_AREA and stop["parent_station"] in stop_number:
            node[stop["stop_id"]] = stop_number[stop["parent_station"]]
    return node


def _traversal_times(archive: Archive) -> np.ndarray:
    stated = archive.parsed(NAME, "traversal_time", amount, "a number of seconds", float)
    length = archive.parsed(NAME, "length", amount, "a number of metres", float)
    stairs = archive.parsed(NAME, "stair_count", _stairs, "a number", float)
    estimate = np.maximum(length / WALKING_SPEED, stairs * SECONDS_A_STAIR)
    return np.maximum(np.where(stated > 0, stated, estimate), LEAST_SECONDS)


def _stairs(text: str) -> float:
    return amount(text.removeprefix("-"))  # those that lead down are negative
