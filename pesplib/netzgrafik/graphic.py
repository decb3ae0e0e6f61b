"""A Netzgrafik as the editor understands it: nodes, trains and drawn connections."""

import itertools
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from pesplib.lineplan.cells import as_read
from pesplib.netzgrafik.document import Document, Entry, Id, read_document
from pesplib.netzgrafik.legs import SOURCE, Leg, Port, Sections
from pesplib.netzgrafik.metadata import Metadata
from pesplib.netzgrafik.nodes import Node, distinct, read_nodes
from pesplib.netzgrafik.trains import Train, common_sum, reading_order

DIRECTIONS = ("round_trip", "one_way")


class Ride(NamedTuple):
    """A train on one of its legs."""

    train: Train
    way: int  # 0 out, 1 back
    number: int

    @property
    def leg(self) -> Leg:
        return self.train.ways[self.way][self.number]

    @property
    def times(self) -> tuple[int, int]:
        """Today's departure and arrival."""
        leaves, arrives = self.train.today[self.way][self.number].tolist()
        return leaves, arrives


@dataclass
class Transfer:
    """One direction of a drawn connection."""

    place: str
    node: Node
    arriving: Ride
    leaving: Ride


class Graphic:
    """`document` is the file as it was read, and is never changed. `source` begins each message."""

    def __init__(self, document: Document, source: str) -> None:
        self.document, self.source = document, source
        root = Entry(document, source)
        self._nodes = read_nodes(root)
        self.nodes = list(self._nodes.values())
        self.metadata = Metadata(root)
        self._sections = Sections(root, self._nodes)
        trainruns = root.by_id("trainruns", "trainrun")
        self.trains = [self._train(trainruns, *chain) for chain in self._sections.chains()]
        if not self.trains:
            root.refuse("it has no trains; draw one in the editor")
        position = {key: k for k, key in enumerate(trainruns)}
        self.trains.sort(key=lambda train: position[train.trainrun.id()])
        self._name_trains()
        self._keep_parts_in_their_hours()
        round_trips = [train for train in self.trains if not train.one_way]
        self.symmetry_sum = common_sum(round_trips)
        for train in round_trips:
            train.off_axis = self.symmetry_sum != 0
        self.loose_connections: list[str] = []
        self.transfers = self._transfers()

    @classmethod
    def read(cls, path: Path) -> "Graphic":
        return cls(read_document(path), str(path))

    @property
    def symmetry_minute(self) -> float:
        """The editor knows only 0. As planners say it: 58.5, not -1.5."""
        return self.symmetry_sum / 2 / 60 % 60

    def rides(self) -> list[Ride]:
        return [
            Ride(train, way, number)
            for train in self.trains
            for way, legs in enumerate(train.ways)
            for number in range(len(legs))
        ]

    def _train(self, trainruns: dict[Id, Entry], out: list[Leg], back: list[Leg]) -> Train:
        section = out[0].section
        key = section.id("trainrunId")
        if key not in trainruns:
            section.refuse(
                f"its trainrun {key} is not in `trainruns`; add it, or delete the section"
            )
        trainrun = trainruns[key]
        direction = trainrun.text("direction") or DIRECTIONS[0]
        if direction not in DIRECTIONS:
            trainrun.refuse(f"`direction` is '{direction}'; write {' or '.join(DIRECTIONS)}")
        one_way = direction == "one_way"
        if not (self._points_ahead(out) if one_way else _is_way_out(out, back)):
            out, back = back, out
        frequency = self.metadata.frequency(trainrun)
        if frequency.every < 1:
            trainrun.refuse(f"it runs every {frequency.every:g} minutes; choose another frequency")
        return Train(
            trainrun=trainrun,
            category=self.metadata.category(trainrun),
            frequencies=self.metadata.alternatives(frequency),
            one_way=one_way,
            out=out,
            back=back,
        )

    def _points_ahead(self, legs: list[Leg]) -> bool:
        """Whether they run from source to target. If the ends disagree, the first listed wins."""
        if legs[0].side == legs[-1].side:
            return legs[0].side == SOURCE
        order = list(self._sections.entries)
        return min(legs, key=lambda leg: order.index(leg.section.id())).side == SOURCE

    def _name_trains(self) -> None:
        names, ends = [], []
        for train in self.trains:
            own = as_read(train.trainrun.text("name"))
            prefix = "" if own.startswith(train.category.name) else train.category.name
            names.append(as_read(f"{prefix} {own}") or f"trainrun {train.trainrun.id()}")
            ends.append(f"{train.nodes[0].name} - {train.nodes[-1].name}")
        for train, name in zip(self.trains, distinct(names, ends), strict=True):
            train.name = name

    def _keep_parts_in_their_hours(self) -> None:
        """The parts of a split trainrun share one frequency, so none may take another alone."""
        parts = Counter(train.trainrun.id() for train in self.trains)
        for train in self.trains:
            if parts[train.trainrun.id()] > 1:
                train.frequencies = train.frequencies[:1]

    def _transfers(self) -> list[Transfer]:
        rides = self.rides()
        arriving: dict[Port | None, Ride] = {ride.leg.last_port: ride for ride in rides}
        leaving: dict[Port | None, Ride] = {ride.leg.first_port: ride for ride in rides}
        found = []
        for node in self.nodes:
            for drawn in node.entry.children("connections", "connection", required=False):
                ports = [self._sections.port(node, drawn.id(x)) for x in ("port1Id", "port2Id")]
                if None in ports:
                    self.loose_connections.append(f"{drawn.id()} at '{node.name}'")
                found += [
                    Transfer(drawn.place, node, arriving[first], leaving[second])
                    for first, second in itertools.permutations(ports)
                    if first in arriving and second in leaving
                ]
        return found


def _is_way_out(legs: list[Leg], opposite: list[Leg]) -> bool:
    """Where the termini lie on one spot, the one with the lower port is the start."""
    first, last = legs[0].start, legs[-1].end
    if order := reading_order(last.x - first.x, last.y - first.y):
        return order > 0
    own, other = (way[0].section.values.get(f"{way[0].side}PortId") for way in (legs, opposite))
    return not (isinstance(own, int) and isinstance(other, int) and own > other)
