"""Sections, and the chains in which a node's transitions join them."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from pesplib.netzgrafik.document import Entry, Id
from pesplib.netzgrafik.nodes import Node

HOUR = 3600  # all times here are whole seconds
SOURCE, TARGET = "source", "target"
_OTHER = {SOURCE: TARGET, TARGET: SOURCE}


def seconds(minutes: float) -> int:
    return round(round(60 * minutes, 6))


class Port(NamedTuple):
    """One end of a section."""

    section: Id
    side: str


@dataclass(eq=False)
class Leg:
    """A section in one direction."""

    section: Entry
    side: str  # at which it starts
    start: Node
    end: Node
    leaves: int  # past the hour
    run: int
    stated_run: float  # the section's travel time, in minutes
    passes: bool = False  # at its end

    @property
    def first_port(self) -> Port:
        return Port(self.section.id(), self.side)

    @property
    def last_port(self) -> Port:
        return Port(self.section.id(), _OTHER[self.side])

    @property
    def time_keys(self) -> tuple[str, str]:
        """Those of its departure and its arrival in the section."""
        return f"{self.side}Departure", f"{_OTHER[self.side]}Arrival"

    @property
    def locked(self) -> bool:
        """Since its running time stays, a lock at either end holds both."""
        return any(self.section.child(key).flag("lock") for key in self.time_keys)


class Sections:
    def __init__(self, root: Entry, nodes: dict[Id, Node]) -> None:
        self.entries, self._nodes = root.by_id("trainrunSections", "section"), nodes
        self._legs = {
            Port(key, side): self._leg(entry, side)
            for key, entry in self.entries.items()
            for side in (SOURCE, TARGET)
        }
        self._ports: dict[tuple[Node, Id], Port] = {}
        self._onward: dict[Port, Port] = {}
        if any(node.entry.values.get("ports") for node in nodes.values()):
            self._number_ports()
            self._follow_transitions()
        else:
            self._join_in_order()

    def chains(self) -> list[tuple[list[Leg], list[Leg]]]:
        """The legs from each terminus to the other and back, in the order of the file."""
        found, walked = [], set[Id]()
        for port in self._legs:
            if port not in self._onward and port.section not in walked:
                out = self._walk(port)
                walked.update(leg.first_port.section for leg in out)
                found.append((out, self._walk(out[-1].last_port)))
        for key, entry in self.entries.items():
            if key not in walked:
                entry.refuse(
                    f"its trainrun {entry.id('trainrunId')} is a closed ring without a terminus; "
                    "split it at one node"
                )
        return found

    def port(self, node: Node, number: Id) -> Port | None:
        return self._ports.get((node, number))

    def _leg(self, section: Entry, side: str) -> Leg:
        start, end = self._node(section, side), self._node(section, _OTHER[side])
        if start is end:
            section.refuse(f"it begins and ends at '{start.name}'; delete it")
        leaves = seconds(section.child(f"{side}Departure").number("time")) % HOUR
        arrives = seconds(section.child(f"{_OTHER[side]}Arrival").number("time"))
        has_own = side == TARGET and section.has("backwardTravelTime")
        stated = section.child("backwardTravelTime" if has_own else "travelTime").minutes("time")
        # The minutes at the ends count. The travel time only says how many hours lie between.
        run = (arrives - leaves) % HOUR
        run += HOUR * max(round((seconds(stated) - run) / HOUR), 0)
        return Leg(section, side, start, end, leaves, run, stated)

    def _node(self, section: Entry, side: str) -> Node:
        key = section.id(f"{side}NodeId")
        if key not in self._nodes:
            section.refuse(
                f"its {side} node {key} is not in `nodes`; add it, or delete the section"
            )
        return self._nodes[key]

    def _number_ports(self) -> None:
        for port, leg in self._legs.items():
            number = leg.section.id(f"{port.side}PortId")
            other = self._ports.setdefault((leg.start, number), port)
            if other != port:
                leg.section.refuse(
                    f"the section {other.section} uses the port {number} too; give each its own"
                )

    def _follow_transitions(self) -> None:
        for node in self._nodes.values():
            for transition in node.entry.children("transitions", "transition", required=False):
                first, second = (self._end_of(transition, node, x) for x in ("port1Id", "port2Id"))
                if self._onward.get(first) == second:
                    continue
                if first == second or first in self._onward or second in self._onward:
                    transition.refuse("one of its ports is joined twice; a trainrun cannot branch")
                trainruns = [self.entries[x.section].id("trainrunId") for x in (first, second)]
                if trainruns[0] != trainruns[1]:
                    transition.refuse(
                        f"it joins the trainruns {trainruns[0]} and {trainruns[1]}; delete it, or "
                        "combine the two in the editor"
                    )
                self._join(first, second, transition.flag("isNonStopTransit"))

    def _end_of(self, transition: Entry, node: Node, key: str) -> Port:
        port = self.port(node, transition.id(key))
        if port is None:
            transition.refuse(
                f"no section ends at its port {transition.id(key)} in '{node.name}'; delete it"
            )
        return port

    def _join_in_order(self) -> None:
        """A file from another program may have no ports. Its trains pass where they do not wait."""
        loose: dict[tuple[Id, Node], list[Port]] = defaultdict(list)
        for port, leg in self._legs.items():
            waiting = loose[leg.section.id("trainrunId"), leg.start]
            # The far end of its own chain would close a ring.
            own = self._walk(port)[-1].last_port
            other = next((x for x in reversed(waiting) if x != own), None)
            if other is None:
                waiting.append(port)
                continue
            waiting.remove(other)
            arriving = self._legs[Port(other.section, _OTHER[other.side])]
            self._join(other, port, (arriving.leaves + arriving.run - leg.leaves) % HOUR == 0)

    def _join(self, first: Port, second: Port, passes: bool) -> None:
        self._onward[first], self._onward[second] = second, first
        for port in (first, second):
            self._legs[Port(port.section, _OTHER[port.side])].passes = passes

    def _walk(self, port: Port) -> list[Leg]:
        legs = [self._legs[port]]
        while legs[-1].last_port in self._onward:
            legs.append(self._legs[self._onward[legs[-1].last_port]])
        return legs
