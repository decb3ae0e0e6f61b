"""Netzgrafik files that the tests build, laid out as the editor exports them."""

import json
import random

from pesplib.netzgrafik.graphic import Graphic

TIMES = ("sourceDeparture", "targetArrival", "targetDeparture", "sourceArrival")
# By interval and offset, with the editor's ids for its own.
FREQUENCIES = [(15, 0), (20, 0), (30, 0), (60, 0), (120, 0), (120, 60), (40, 0)]
CATEGORIES = {"IC": ("HaltezeitA", 6, 2), "S": ("HaltezeitD", 4, 2), "G": ("HaltezeitC", 8, 3)}


class File:
    def __init__(self, nodes, penalty=5, **columns):
        """`nodes` are names, set out from left to right, or a dict of their positions."""
        if not isinstance(nodes, dict):
            nodes = {name: (400 * k, 0) for k, name in enumerate(nodes)}
        dwells = {"HaltezeitA": 2, "HaltezeitC": 1, "HaltezeitD": 1}
        self.nodes = {
            name: {
                "id": 10 + k,
                "betriebspunktName": name,
                "fullName": f"{name} Central",
                "positionX": x,
                "positionY": y,
                "ports": [],
                "transitions": [],
                "connections": [],
                "perronkanten": 5,
                "connectionTime": 3,
                "trainrunCategoryHaltezeiten": {
                    key: {"haltezeit": minutes, "no_halt": False} for key, minutes in dwells.items()
                },
            }
            | columns
            for k, (name, (x, y)) in enumerate(nodes.items())
        }
        categories = [
            {"id": k, "shortName": name, "fachCategory": dwell_class, "minimalTurnaroundTime": turn}
            | {"sectionHeadway": headway, "nodeHeadwayStop": headway}
            for k, (name, (dwell_class, turn, headway)) in enumerate(CATEGORIES.items())
        ]
        self.sections, self.trainruns = [], []
        self.metadata = {
            "trainrunCategories": categories,
            "trainrunFrequencies": [
                {"id": k, "frequency": every, "offset": offset}
                for k, (every, offset) in enumerate(FREQUENCIES)
            ],
            "trainrunTimeCategories": [{"id": 0, "dayTimeInterval": []}],
            "analyticsSettings": {"originDestinationSettings": {"connectionPenalty": penalty}},
        }
        self.data = {
            "nodes": list(self.nodes.values()),
            "trainrunSections": self.sections,
            "trainruns": self.trainruns,
            "resources": [],
            "metadata": self.metadata,
            "freeFloatingTexts": [{"id": 1, "text": "Zu\u0308rich\u00a0✈ stays as it is"}],
        }

    def train(self, name, route, leaves, runs, every=60, offset=0, one_way=False, **more):
        """A symmetric trainrun; returns its sections. `name` is its category and its own name."""
        category, _, own = name.partition(" ")
        self.trainruns.append(
            {
                "id": 100 + len(self.trainruns),
                "name": own,
                "categoryId": list(CATEGORIES).index(category),
                "frequencyId": FREQUENCIES.index((every, offset)),
                "trainrunTimeCategoryId": 0,
                "direction": "one_way" if one_way else "round_trip",
            }
        )
        return self.part(route, leaves, runs, **more)

    def part(self, route, leaves, runs, dwell=2, passes=""):
        """Further sections of the last trainrun, which no transition joins to its others."""
        sections = []
        for start, end, run in zip(route, route[1:], runs, strict=False):
            number = len(self.sections) + 1
            minutes = (leaves, leaves + run, -leaves - run, -leaves)
            section = {"id": number, "trainrunId": self.trainruns[-1]["id"]}
            for side, node, port in (
                ("source", start, 2 * number),
                ("target", end, 2 * number + 1),
            ):
                section |= {f"{side}NodeId": self.nodes[node]["id"], f"{side}PortId": port}
                section[f"{side}Symmetry"] = True
                self.nodes[node]["ports"].append({"id": port, "trainrunSectionId": number})
            for key, minute in zip(TIMES, minutes, strict=True):
                section[key] = {"time": minute % 60, "consecutiveTime": 0, "lock": False}
            for key in ("travelTime", "backwardTravelTime"):
                section[key] = {"time": run, "consecutiveTime": 1, "lock": True}
            if sections:
                ports = {"port1Id": sections[-1]["targetPortId"], "port2Id": 2 * number}
                passing = {"isNonStopTransit": start in passes}
                self.nodes[start]["transitions"].append({"id": number} | ports | passing)
            sections.append(section)
            self.sections.append(section)
            leaves += run + (0 if end in passes else dwell)
        return sections

    def connect(self, node, first, second):
        """Between the ends that two sections have at a node."""
        node = self.nodes[node]
        ports = [
            x["sourcePortId" if x["sourceNodeId"] == node["id"] else "targetPortId"]
            for x in (first, second)
        ]
        number = len(node["connections"])
        node["connections"].append({"id": number, "port1Id": ports[0], "port2Id": ports[1]})

    def graphic(self):
        return Graphic(self.data, "net.json")

    def save(self, path):
        path.write_text(json.dumps(self.data, ensure_ascii=False), encoding="utf-8")
        return path


def delay_way_back(sections, minutes, slower=0):
    """Off symmetry on these sections; on the first, the way back also takes longer."""
    for section in sections:
        for key in TIMES[2:]:
            section[key]["time"] = (section[key]["time"] + minutes) % 60
        section["sourceSymmetry"] = section["targetSymmetry"] = False
    first = sections[0]
    first["backwardTravelTime"]["time"] += slower
    first["sourceArrival"]["time"] = (first["sourceArrival"]["time"] + slower) % 60
    first["targetSymmetry"] = minutes == 0


def turn_round(section):
    """The same section, pointing against its neighbours."""
    for key in ("NodeId", "PortId", "Symmetry", "Departure", "Arrival"):
        source, target = f"source{key}", f"target{key}"
        section[source], section[target] = section[target], section[source]
    times = section["backwardTravelTime"], section["travelTime"]
    section["travelTime"], section["backwardTravelTime"] = times


def junction():
    """A main line, a branch that misses it at B, and a train too close behind it."""
    file = File({"A": (0, 0), "B": (400, 0), "C": (800, 0), "D": (400, 400)})
    main = file.train("IC 1", "ABC", 4, [20, 15])
    file.train("S 2", "BD", 23, [12])
    file.train("S 3", "ABC", 5, [24, 18], every=120, offset=60, dwell=1)
    main[0]["sourceDeparture"]["lock"] = True
    return file


def random_file(seed):
    """Every feature of the editor's model, on a few nodes."""
    rng = random.Random(seed)
    names = "ABCDEF"
    places = {x: (rng.randrange(-4, 5) * 320, rng.randrange(-4, 5) * 320) for x in names}
    file = File(places, rng.choice([0, 5, 2.5]))
    for node in file.nodes.values():
        node.update(perronkanten=rng.choice([1, 2, 5]), connectionTime=rng.choice([None, 0, 2, 5]))
    step = rng.choice([1, 1, 0.5])
    for number in range(rng.randint(3, 5)):
        every, offset = rng.choice([*FREQUENCIES, (60, 0), (60, 0), (120, 0), (120, 60)])
        one_way = rng.random() < 0.2
        file.train(
            f"{rng.choice(list(CATEGORIES))} {number % 3}", "", 0, [], every, offset, one_way
        )
        for _ in range(rng.choice([1, 1, 1, 2])):
            _random_part(file, rng, step, one_way)
    for _ in range(rng.randrange(4)):
        name = rng.choice(names)
        own = file.nodes[name]["id"]
        there = [x for x in file.sections if own in (x["sourceNodeId"], x["targetNodeId"])]
        if len(there) > 1:
            file.connect(name, *rng.sample(there, 2))
    rng.shuffle(file.sections)
    return file


def _random_part(file, rng, step, one_way):
    names = list(file.nodes)
    route = [rng.choice(names)]
    for _ in range(rng.randint(1, 4)):  # neighbours in a ring, so that trains share and revisit
        route.append(names[(names.index(route[-1]) + rng.choice([1, 1, 1, 2, -1])) % len(names)])
    runs = [rng.choice([4, 7, 9, 14, 31, 66]) + step * rng.randrange(2) for _ in route[1:]]
    passes = [name for name in route if rng.random() < 0.2]
    leaves, dwell = step * rng.randrange(int(60 / step)), rng.choice([0, 1, 2, 2, 8])
    sections = file.part(route, leaves, runs, dwell, passes)
    if rng.random() < 0.2:
        delay_way_back(sections, rng.choice([0, 7, 30]), rng.choice([0, 2]))
    elif rng.random() < 0.1:
        delay_way_back(sections[:1], 1)
    for section in sections:
        for key in TIMES:
            section[key]["lock"] = rng.random() < 0.04
        if not one_way and rng.random() < 0.2:
            turn_round(section)


def without_times(document):
    copy = json.loads(json.dumps(document))
    for section in copy["trainrunSections"]:
        for key in TIMES:
            del section[key]["time"], section[key]["consecutiveTime"]
    for trainrun in copy["trainruns"]:
        del trainrun["frequencyId"]
    return copy
