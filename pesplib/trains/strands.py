"""The ways in which a train's nodes move together."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from pesplib.trains.move_kernels import Strands
from pesplib.trains.nodes import GROUND, Nodes
from pesplib.trains.railway import Railway, Train

Strand = dict[int, int]  # nodes in order of travel, and their signs


def strands_of(railway: Railway, nodes: Nodes) -> Strands:
    """A node that belongs to no train is a strand of its own, whose train is -1."""
    strands: list[Strand] = []
    trains, every, of_train = [], [], []
    for number, train in enumerate(railway.trains):
        own = list(_ways(train, nodes))
        of_train.append(len(strands) if own else -1)
        strands += own
        trains += [number] * len(own)
        every += [max(course.every for course in train.courses)] * len(own)
    loose = sorted(set(range(1, len(nodes))).difference(*strands))
    strands += [{node: 1} for node in loose]
    trains, every = trains + [-1] * len(loose), every + [nodes.period] * len(loose)

    node = np.array([node for strand in strands for node in strand], np.int64)
    place = np.zeros(len(nodes), np.int64)
    place[node[::-1]] = np.arange(len(node))[::-1]
    sizes, met = [len(strand) for strand in strands], _meetings(railway, trains)
    today = np.zeros(nodes.clock, np.int64) if railway.today is None else railway.today
    return Strands(
        step=railway.step,
        minute=railway.instance.units_per_minute or 1,
        first=np.cumsum([0, *sizes]),
        node=node,
        sign=np.array([sign for strand in strands for sign in strand.values()], np.int64),
        of_place=np.repeat(np.arange(len(strands)), sizes),
        place=place,
        every=np.array(every, np.int64),
        train=np.array(trains, np.int64),
        first_met=np.cumsum([0, *map(len, met)]),
        met=np.array([other for own in met for other in own], np.int64),
        of_train=np.array(of_train, np.int64),
        today=nodes.read(today),
    )


def _ways(train: Train, nodes: Nodes) -> Iterator[Strand]:
    """First the whole train. Where its directions are not mirrored, they also move apart."""
    courses = [
        {
            int(nodes.of_event[event]): int(nodes.sign[event])
            for event in course.events[0]
            if nodes.of_event[event] != GROUND
        }
        for course in train.courses
    ]
    ways = courses
    if len(courses) > 1 and courses[0].keys() != courses[1].keys():
        out, back = courses[0], _joined(courses[1:])
        against = {node: -sign for node, sign in back.items()}
        ways = [_joined([out, back]), _joined([back, out]), _joined([out, against]), *courses]
    yield from filter(None, ways)


def _joined(parts: list[Strand]) -> Strand:
    joined: Strand = {}
    for part in parts:
        joined |= {node: sign for node, sign in part.items() if node not in joined}
    return joined


def _meetings(railway: Railway, trains: list[int]) -> list[list[int]]:
    """For each strand, those of other trains that share a station with it; or else itself."""
    station = railway.instance.event_labels["station"]
    served = [
        {name for course in train.courses for name in station[course.events[0]]}
        for train in railway.trains
    ] + [set()]
    calling = defaultdict(set)
    for strand, train in enumerate(trains):
        for name in served[train]:
            calling[name].add(strand)
    met = (set[int]().union(*(calling[name] for name in served[train])) for train in trains)
    return [
        sorted(other for other in own if trains[other] != trains[strand]) or [strand]
        for strand, own in enumerate(met)
    ]
