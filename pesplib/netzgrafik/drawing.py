"""Any line plan with a timetable as a new Netzgrafik."""

import itertools
import logging
from collections import defaultdict
from typing import Any

import numpy as np

from pesplib.lineplan import rules
from pesplib.lineplan.layout import Course, Layout
from pesplib.lineplan.plan import Plan, Station
from pesplib.lineplan.tracks import Tracks
from pesplib.netzgrafik import metadata
from pesplib.netzgrafik.canvas import Canvas, corners
from pesplib.netzgrafik.document import Document, plain
from pesplib.netzgrafik.legend import CATEGORIES, Legend, category_and_name
from pesplib.netzgrafik.legs import HOUR
from pesplib.netzgrafik.trainruns import Call, Trainrun, separate_routes, trainruns_of, trips_of

log = logging.getLogger(__name__)

PLATFORMS = 5  # the editor's number for a new node
# The tables of a plan that a Netzgrafik has no place for.
LEFT_OUT = [
    "demand",
    "walks",
    "changes",
    "pins",
    "headways",
    "spreads",
    "single_tracks",
    "turns",
    "couplings",
    "routes",
]


def drawn(layout: Layout, times: np.ndarray) -> Document:
    """A warning names what the file cannot hold."""
    plan, tracks = layout.plan, Tracks(layout)
    trips = [own for line in plan.lines for own in trips_of(tracks, line, times)]
    # Positions decide which way the editor reads a train, so they come before the trainruns.
    hops = [hop for own in trips for trip in separate_routes(own) for hop in _hops(trip.calls)]
    stations = _stations(plan, [name for hop in hops for name in hop])
    corner = corners(stations, hops)
    trainruns = [trainrun for own in trips for trainrun in trainruns_of(own, corner)]
    _warn(plan, trainruns)
    return _Drawing(layout, stations, corner, trainruns).document()


def _stations(plan: Plan, served: list[str]) -> list[Station]:
    """Those without a train are drawn only if they have their place."""
    stated = {station.name: station for station in plan.stations}
    placed = [x.name for x in plan.stations if x.x is not None and x.y is not None]
    return [stated.get(name) or Station(name=name) for name in dict.fromkeys(placed + served)]


def _hops(calls: list[Call]) -> list[tuple[str, str]]:
    return list(itertools.pairwise(call.station for call in calls))


def _warn(plan: Plan, trainruns: list[Trainrun]) -> None:
    lost = [f"`{table}`" for table in LEFT_OUT if getattr(plan, table)]
    if any(row.board != row.alight for line in plan.lines for row in line.rows):
        lost.append("stops only for boarding or alighting")
    if any(line.closed for line in plan.lines):
        lost.append("staying aboard on a circular line")
    if any(x.to_station not in ("", x.station) for x in plan.connections):
        lost.append("connections with a walk")
    if lost:
        log.warning("a Netzgrafik has no place for %s; they are left out", ", ".join(lost))
    split = dict.fromkeys(f"'{x.line.name}'" for x in trainruns if x.one_way and not x.line.one_way)
    if split:
        log.warning(
            "the editor cannot show both directions of %s as one trainrun, so each is one-way",
            ", ".join(split),
        )


class _Drawing:
    """Section k has the ports 2k at its source and 2k + 1 at its target."""

    def __init__(
        self,
        layout: Layout,
        stations: list[Station],
        corner: dict[str, np.ndarray],
        trainruns: list[Trainrun],
    ) -> None:
        self.layout, self.trainruns, self.legend = layout, trainruns, Legend(layout)
        hops = [hop for trainrun in trainruns for hop in _hops(trainrun.out.calls)]
        self.canvas = Canvas(corner, hops)
        self.nodes = {station.name: self._node(k, station) for k, station in enumerate(stations)}
        self.sections: list[dict[str, Any]] = []
        # By course, row and whether it leaves there: the ports of its trips.
        self.ports: dict[tuple[Course, int | None, bool], list[int]] = defaultdict(list)
        self.dwells: dict[tuple[str, str], list[float]] = defaultdict(list)

    def document(self) -> Document:
        rows = [self._trainrun(k, trainrun) for k, trainrun in enumerate(self.trainruns)]
        for (station, dwell_class), dwells in self.dwells.items():
            least = self.nodes[station]["trainrunCategoryHaltezeiten"][dwell_class]
            least.update(haltezeit=plain(min(dwells)), no_halt=False)
        self._add_connections()
        return {
            "nodes": list(self.nodes.values()),
            "trainrunSections": self.sections,
            "trainruns": rows,
            "resources": [
                {"id": x["id"], "capacity": x["perronkanten"]} for x in self.nodes.values()
            ],
            "metadata": self.legend.metadata(),
            "freeFloatingTexts": [],
            "labels": [],
            "labelGroups": [],
            "filterData": {"filterSettings": []},
        }

    def _node(self, number: int, station: Station) -> dict[str, Any]:
        x, y = self.canvas.corner[station.name].tolist()
        change = self.layout.plan.options.change if station.change is None else station.change
        return {
            "id": number,
            "betriebspunktName": station.name,
            "fullName": station.name,
            "positionX": plain(x),
            "positionY": plain(y),
            "ports": [],
            "transitions": [],
            "connections": [],
            "resourceId": number,
            "perronkanten": station.platforms or PLATFORMS,
            "connectionTime": plain(change),
            "trainrunCategoryHaltezeiten": {
                key: {"no_halt": not minutes, "haltezeit": plain(minutes)}
                for key, minutes in metadata.DWELLS.items()
            },
            "symmetryAxis": None,
            "warnings": None,
            "labelIds": [],
        }

    def _trainrun(self, number: int, trainrun: Trainrun) -> dict[str, Any]:
        category, name = category_and_name(trainrun.line)
        out, back = trainrun.out.calls, trainrun.back.calls[::-1]
        for k in range(len(out) - 1):
            port = 2 * len(self.sections)
            self._add_section(number, out[k : k + 2], back[k : k + 2])
            self.ports[trainrun.out.course, out[k].row, True].append(port)
            self.ports[trainrun.out.course, out[k + 1].row, False].append(port + 1)
            if not trainrun.one_way:
                self.ports[trainrun.back.course, back[k].row, False].append(port)
                self.ports[trainrun.back.course, back[k + 1].row, True].append(port + 1)
            if k == 0:
                continue
            joined = {"id": port // 2, "port1Id": port - 1, "port2Id": port}
            node = self.nodes[out[k].station]
            node["transitions"].append(joined | {"isNonStopTransit": not out[k].stops})
            if out[k].stops:
                key = out[k].station, CATEGORIES[category][1]
                self.dwells[key] += [out[k].least_dwell, back[k].least_dwell]
        return {
            "id": number,
            "name": name,
            "categoryId": list(CATEGORIES).index(category),
            "frequencyId": self.legend.frequency_id(trainrun.every, trainrun.offset),
            "trainrunTimeCategoryId": 0,
            "labelIds": [],
            "direction": "one_way" if trainrun.one_way else "round_trip",
        }

    def _add_section(self, trainrun: int, out: list[Call], back: list[Call]) -> None:
        """Each list has the call at the source and the call at the target."""
        number = len(self.sections)
        section: dict[str, Any] = {"id": number}
        for end, side in enumerate(("source", "target")):
            leaving, arriving = (back[1], out[1]) if end else (out[0], back[0])
            node, slot = self.nodes[leaving.station], self.canvas.slots[number][end]
            port = {"id": 2 * number + end, "trainrunSectionId": number}
            node["ports"].append(
                port | {"positionIndex": slot.number, "positionAlignment": slot.side}
            )
            section |= {
                f"{side}NodeId": node["id"],
                f"{side}PortId": port["id"],
                f"{side}Symmetry": (leaving.leaves + arriving.arrives) % HOUR == 0,
                f"{side}Departure": _time(leaving.leaves % HOUR, leaving.leaves, leaving.locked),
                f"{side}Arrival": _time(arriving.arrives % HOUR, arriving.arrives, False),
            }
        runs = out[1].arrives - out[0].leaves, back[0].arrives - back[1].leaves
        section |= {
            "travelTime": _time(runs[0], runs[0], True),
            "backwardTravelTime": _time(runs[1], runs[1], True),
            "numberOfStops": 0,
            "trainrunId": trainrun,
            "resourceId": 0,
            "specificTrainrunSectionFrequencyId": None,
            "path": self.canvas.path(number),
            "warnings": [],
        }
        self.sections.append(section)

    def _add_connections(self) -> None:
        joined = set()
        for rule in self.layout.plan.connections:
            if rule.to_station not in ("", rule.station):
                continue
            arriving, leaving = rules.calls_of(self.layout, rule)
            for ports in itertools.product(
                self.ports[*arriving, False], self.ports[*leaving, True]
            ):
                if ports[0] != ports[1] and frozenset(ports) not in joined:
                    joined.add(frozenset(ports))
                    connection = {"id": len(joined), "port1Id": ports[0], "port2Id": ports[1]}
                    self.nodes[rule.station]["connections"].append(connection)


def _time(shown: int, running: int, locked: bool) -> dict[str, Any]:
    return {"lock": locked, "time": plain(shown / 60), "consecutiveTime": plain(running / 60)}
