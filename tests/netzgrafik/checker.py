"""Checks a Netzgrafik by the rules of docs/netzgrafik.md, with nothing from the product.

Times are whole seconds. Every trip of two hours is listed, and every pair of them is compared.
"""

import itertools
import json
import math
from collections import Counter, defaultdict
from dataclasses import dataclass

from tests.checkers import shortest_paths
from tests.netzgrafik.files import TIMES, without_times

HOUR, PERIOD = 3600, 7200
OTHER_END = {"source": "target", "target": "source"}
LONGEST_CONNECTION = 600


def seconds(minutes):
    return round(60 * minutes)


def next_time(earliest, time, every):
    return earliest + (time - earliest) % every


@dataclass(frozen=True)
class Hop:
    """One direction of a train on one section, which `ports` name."""

    ports: tuple
    origin: int
    destination: int
    leaves: int
    arrives: int
    stops: bool  # at its destination


@dataclass
class Train:
    ways: list  # one list of hops, or two
    every: int
    category: dict

    def trips(self):
        """Each way, with what is added to its times."""
        return itertools.product(self.ways, range(0, PERIOD, self.every))

    def turn(self, way):
        if len(self.ways) == 1:
            return 0
        back = self.ways[way is self.ways[0]]
        ready = way[-1].arrives + seconds(self.category.get("minimalTurnaroundTime", 8))
        return next_time(ready, back[0].leaves, self.every) - way[-1].arrives


class Checked:
    def __init__(self, path):
        self.file = json.loads(path.read_bytes())
        self.nodes = {node["id"]: node for node in self.file["nodes"]}
        self._ends, self._onward = {}, {}
        for section, end in itertools.product(self.file["trainrunSections"], OTHER_END):
            self._ends[section[f"{end}PortId"]] = section, end
        for node in self.nodes.values():
            for transition in node["transitions"]:
                for port, other in itertools.permutations(("port1Id", "port2Id")):
                    self._onward[transition[port]] = (
                        transition[other],
                        transition["isNonStopTransit"],
                    )
        termini = sorted(port for port in self._ends if port not in self._onward)
        self.trains = [train for port in termini if (train := self._train_from(port))]

    def _entry(self, entries, wanted):
        return next(entry for entry in entries if entry["id"] == wanted)

    def _way(self, port, earliest):
        hops = []
        while port is not None:
            section, near = self._ends[port]
            far = OTHER_END[near]
            duration = section["travelTime"]
            if near == "target":
                duration = section.get("backwardTravelTime", duration)
            leaves = next_time(earliest, seconds(section[f"{near}Departure"]["time"]), HOUR)
            about = leaves + seconds(duration["time"])
            minute = seconds(section[f"{far}Arrival"]["time"])
            earliest = next_time(max(about - HOUR // 2, leaves), minute, HOUR)
            ports = port, section[f"{far}PortId"]
            port, passes = self._onward.get(ports[1], (None, False))
            origin, destination = section[f"{near}NodeId"], section[f"{far}NodeId"]
            hops.append(Hop(ports, origin, destination, leaves, earliest, not passes))
        return hops

    def _train_from(self, port):
        """None if this is the terminus at which it turns back or ends."""
        section, end = self._ends[port]
        run, metadata = (
            self._entry(self.file["trainruns"], section["trainrunId"]),
            self.file["metadata"],
        )
        frequency = self._entry(metadata["trainrunFrequencies"], run["frequencyId"])
        category = self._entry(metadata["trainrunCategories"], run["categoryId"])
        every = seconds(frequency["frequency"])
        out = self._way(port, seconds(frequency.get("offset", 0)))
        if run.get("direction") == "one_way":
            return Train([out], every, category) if end == "source" else None
        if not self._starts_left_or_up(out):
            return None
        intervals, rest = divmod(out[-1].arrives, every)
        mirror_image = (intervals + 1) * every - rest
        back = self._way(out[-1].ports[1], mirror_image // HOUR * HOUR)
        return Train([out, back], every, category)

    def _starts_left_or_up(self, way):
        first, last = self.nodes[way[0].origin], self.nodes[way[-1].destination]
        advance = max((last[key] - first[key] for key in ("positionX", "positionY")), key=abs)
        return advance > 0 if advance else way[0].ports[0] < way[-1].ports[1]

    def hops(self):
        return {x.ports: (x, train) for train in self.trains for way in train.ways for x in way}

    def change_time(self, node):
        minutes = self.nodes[node].get("connectionTime")
        return seconds(3 if minutes is None else minutes)

    def vehicles(self):
        def cycle(train):
            return sum(way[-1].arrives - way[0].leaves + train.turn(way) for way in train.ways)

        return sum(math.ceil(cycle(train) / train.every) for train in self.trains)

    def conflicts(self):
        found = set()
        hops = sorted(self.hops().values(), key=lambda entry: entry[0].ports)
        for (one, train), (two, rival) in itertools.combinations(hops, 2):
            if (one.origin, one.destination) == (two.origin, two.destination):
                headway = seconds(max(x.category.get("sectionHeadway", 2) for x in (train, rival)))
                for shift in range(-6 * PERIOD, 6 * PERIOD, math.gcd(train.every, rival.every)):
                    leads = two.leaves + shift - one.leaves, two.arrives + shift - one.arrives
                    if not (min(leads) >= headway or max(leads) <= -headway):
                        found.add(
                            (way_of(one, train), way_of(two, rival), one.origin, one.destination)
                        )
        return {(*sorted(conflict[:2]), *conflict[2:]) for conflict in found}

    def platforms(self):
        """The most that each node needs at once."""
        stays = defaultdict(list)
        for train in self.trains:
            clearing = seconds(train.category.get("nodeHeadwayStop", 2))
            for way, shift in train.trips():
                departures = [hop.leaves for hop in way[1:]] + [way[-1].arrives + train.turn(way)]
                for hop, leaves in zip(way, departures, strict=True):
                    if hop.stops:
                        length = leaves + clearing - hop.arrives
                        stays[hop.destination].append((hop.arrives + shift, length))
        needed = Counter()
        for node, own in stays.items():
            needed[node] = max(
                sum(len(range((now - begin) % PERIOD, length, PERIOD)) for begin, length in own)
                for now, _ in own
            )
        return needed

    def stops(self):
        """By the port of arrival: how long a train waits, how long it should, and if it stops."""
        found = {}
        for train in self.trains:
            for hop, following in (x for way in train.ways for x in itertools.pairwise(way)):
                by_class = self.nodes[hop.destination].get("trainrunCategoryHaltezeiten") or {}
                least = by_class.get(train.category["fachCategory"], {}).get("haltezeit", 1)
                found[hop.ports[1]] = following.leaves - hop.arrives, seconds(least), hop.stops
        return found

    def connections(self):
        """By pair of ports: the quickest change that is possible."""
        arriving = {ports[1]: entry for ports, entry in self.hops().items()}
        leaving = {ports[0]: entry for ports, entry in self.hops().items()}
        found = {}
        for name, node in self.nodes.items():
            for drawn in node["connections"]:
                for first, second in itertools.permutations((drawn["port1Id"], drawn["port2Id"])):
                    if first in arriving and second in leaving:
                        (feeder, train), (onward, other) = arriving[first], leaving[second]
                        found[first, second] = min(
                            next_time(time + self.change_time(name), onward.leaves, other.every)
                            - time
                            for time in range(feeder.arrives, feeder.arrives + PERIOD, train.every)
                        )
        return found

    def asymmetric_ends(self):
        return {
            port
            for port, (section, end) in self._ends.items()
            if section.get(f"{end}Symmetry", True)
            and seconds(section[f"{end}Departure"]["time"] + section[f"{end}Arrival"]["time"])
            % HOUR
        }

    def mean_journey(self):
        """In minutes, from turning up at any moment, over all pairs of nodes that are joined."""
        leading_to, departures, arrivals = self._journey_graph()
        means = []
        for destination in self.nodes:
            remaining = shortest_paths(leading_to, arrivals[destination])
            for origin in self.nodes.keys() - {destination}:
                if ways := [
                    (time, remaining[x]) for x, time in departures[origin] if x in remaining
                ]:
                    means.append(mean_from_any_moment(ways))
        return sum(means) / len(means) / 60

    def _journey_graph(self):
        """Its arcs point back in time. Also each node's departures and arrivals, with times."""
        analytics = self.file["metadata"].get("analyticsSettings", {})
        penalty = seconds(
            analytics.get("originDestinationSettings", {}).get("connectionPenalty", 5)
        )
        leading_to, departures, arrivals = defaultdict(list), defaultdict(list), defaultdict(dict)
        for way, shift in (trip for train in self.trains for trip in train.trips()):
            for previous, hop in zip([None, *way], way, strict=False):
                start, end = (hop.ports, shift, "leaves"), (hop.ports, shift, "arrives")
                leading_to[end].append((start, hop.arrives - hop.leaves))
                if previous:
                    wait = hop.leaves - previous.arrives
                    leading_to[start].append(((previous.ports, shift, "arrives"), wait))
                if not previous or previous.stops:
                    departures[hop.origin].append((start, hop.leaves + shift))
                if hop.stops:
                    arrivals[hop.destination][end] = hop.arrives + shift
        for node in self.nodes:
            for (end, came), (start, time) in itertools.product(
                arrivals[node].items(), departures[node]
            ):
                change = next_time(came + self.change_time(node), time, PERIOD) - came
                leading_to[start].append((end, change + penalty))
        return leading_to, departures, arrivals


def way_of(hop, train):
    """A name for the direction of the train that this hop belongs to."""
    return next(way[0].ports for way in train.ways if hop in way)


def mean_from_any_moment(ways):
    """Of journeys that each leave at a time of the period and then take a duration."""
    times = sorted({time % PERIOD for time, _ in ways})
    total = 0
    for last, time in zip([times[-1] - PERIOD, *times], times, strict=False):
        best = min((leaves - time) % PERIOD + duration for leaves, duration in ways)
        total += (time - last) * (best + (time - last) / 2)
    return total / PERIOD


def faults(old, new):
    """What the new times break that the old ones kept. Locks apart, since they may be lifted."""
    found = []
    if without_times(old.file) != without_times(new.file):
        return ["more than times differ"]
    for (ports, (before, train)), (after, same) in zip(
        old.hops().items(), new.hops().values(), strict=True
    ):
        if (
            train.every != same.every
            or after.arrives - after.leaves != before.arrives - before.leaves
        ):
            found.append(f"another interval or running time at ports {ports}")
    found += [f"conflict {x}" for x in new.conflicts() - old.conflicts()]
    found += [f"asymmetric at port {x}" for x in new.asymmetric_ends() - old.asymmetric_ends()]
    stops, connections, platforms = old.stops(), old.connections(), old.platforms()
    for port, (wait, least, halts) in new.stops().items():
        today = stops[port][0]
        if wait < min(least, today) if halts else wait > today:
            found.append(f"a wait of {wait} s at port {port}")
    for ports, wait in new.connections().items():
        if wait > max(connections[ports], LONGEST_CONNECTION):
            found.append(f"a connection of {wait} s at ports {ports}")
    for node, needed in new.platforms().items():
        if needed > max(platforms[node], old.nodes[node].get("perronkanten") or 0):
            found.append(f"{needed} platforms at node {node}")
    if new.vehicles() > old.vehicles():
        found.append("more vehicles")
    return found


def trains_moved(old, new):
    def phases(train):
        return [
            (x.leaves % train.every, x.arrives % train.every) for way in train.ways for x in way
        ]

    return sum(phases(a) != phases(b) for a, b in zip(old.trains, new.trains, strict=True))


def locks_moved(old, new):
    sections = zip(old.file["trainrunSections"], new.file["trainrunSections"], strict=True)
    return sum(
        a[key]["lock"] and a[key]["time"] != b[key]["time"] for a, b in sections for key in TIMES
    )
