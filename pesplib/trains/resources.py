"""A railway's platforms, fleets and today's times, as the kernels count them."""

from collections.abc import Sequence

import numpy as np

from pesplib.passengers.stations import firsts
from pesplib.trains.nodes import Nodes
from pesplib.trains.railway import Railway, Span, Stay
from pesplib.trains.resource_kernels import COUNTS, MARK, SPAN, VEHICLES, Resources, Usage


class Ledger:
    """Threads may share `resources`; each needs its own `new_usage`."""

    def __init__(self, railway: Railway, nodes: Nodes) -> None:
        self._railway, self._period = railway, nodes.period
        self._spans: list[dict[str, int]] = []
        self._starts: list[int] = []
        self._ends: list[int] = []
        self._rows = len(railway.platforms)  # of `standing`
        for station, platforms in enumerate(railway.platforms):
            for portions in platforms.trains:
                self._add_train(station, portions)
        self._fixed: list[int] = []  # by circuit: the time that no timetable changes
        self._fleet: list[int] = []
        self._add_fleets()
        spans = np.array([tuple(x[key] for key in SPAN.names or ()) for x in self._spans], SPAN)
        starts, ends = np.array(self._starts, np.uint32), np.array(self._ends, np.uint32)
        span_of = np.repeat(np.arange(len(spans)), spans["last"] - spans["first"])
        touched = nodes.of_event[np.append(starts, ends)], np.tile(span_of, 2)
        node, node_spans = np.unique(np.array(touched), axis=1)
        marks = _marks(railway, nodes)
        allowed = len(railway.trains) if railway.max_changes is None else railway.max_changes
        self.resources = Resources(
            period=self._period,
            spans=spans,
            starts=starts,
            ends=ends,
            first_span=firsts(node, len(nodes)),
            node_spans=node_spans.astype(np.uint32),
            platforms=np.array([x.limit for x in railway.platforms], np.int64),
            fleet=np.array(self._fleet, np.int64),
            first_mark=firsts(nodes.of_event[marks["event"]], len(nodes)),
            marks=marks,
            max_changes=allowed,
        )

    def new_usage(self) -> Usage:
        """Before any span is counted."""
        railway, trips = self._railway, len(self._starts)
        busy, spare = np.array(self._fixed, np.int64), [x.vehicles for x in railway.fleets]
        for fleet, fixed in zip(self._fleet, self._fixed, strict=True):
            spare[fleet] += -fixed // self._period
        counts = np.zeros(len(COUNTS), np.int64)
        counts[VEHICLES] = sum(max(-own, 0) for own in spare)
        return Usage(
            held_from=np.zeros(trips, np.int64),
            held_for=np.zeros(trips, np.int64),
            standing=np.zeros((self._rows, self._period), np.int16),
            overlap=np.zeros(len(railway.platforms), np.int64),
            busy=busy,
            spare=np.array(spare, np.int64),
            differs=np.zeros(len(self.resources.marks), np.int64),
            differences=np.zeros(len(railway.trains), np.int64),
            counts=counts,
            ready=np.zeros(trips, np.int64),
            leaves=np.zeros(trips, np.int64),
        )

    def _add_train(self, station: int, portions: Sequence[Stay]) -> None:
        first, coupled = self._rows, len(portions) > 1
        self._rows += len(portions) if coupled else 0
        for row, (spans, lead, margin) in enumerate(portions, first):
            for span in spans:
                self._add(
                    span,
                    station=station,
                    lead=lead % self._period,
                    extra=lead + margin,
                    portion=row if coupled else -1,
                    first_portion=first,
                    last_portion=self._rows,
                )

    def _add_fleets(self) -> None:
        for number, fleet in enumerate(self._railway.fleets):
            for courses, turns in fleet.circuits:
                circuit, fixed = len(self._fleet), 0
                for course in courses:
                    events, trips = course.events[0], len(course.events)
                    fixed += trips * int(course.least[course.least == course.most].sum())
                    for k in np.flatnonzero(course.least < course.most).tolist():
                        step = Span([events[k]], [events[k + 1]], int(course.least[k]))
                        self._add(step, circuit=circuit, trips=trips)
                for turn in turns:
                    self._add(turn, circuit=circuit)
                self._fleet.append(number)
                self._fixed.append(fixed)

    def _add(self, span: Span, **own: int) -> None:
        entry = dict.fromkeys(SPAN.names or (), -1) | {"first": len(self._starts), "trips": 1}
        self._starts += list(span.starts)
        self._ends += list(span.ends)
        assert len(self._starts) == len(self._ends)
        entry |= {"last": len(self._ends), "least": span.least, "phase": span.least % self._period}
        self._spans.append(entry | own)


def _marks(railway: Railway, nodes: Nodes) -> np.ndarray:
    """One for each course in each node, in order of the nodes."""
    marks: list[tuple[int, int, int, int]] = []
    if railway.today is not None:
        for number, train in enumerate(railway.trains):
            for course in train.courses:
                events = course.events[0, np.append(True, course.least < course.most)].tolist()
                marks += [(x, number, railway.today[x], course.every) for x in events]
    return np.array(sorted(marks, key=lambda mark: nodes.of_event[mark[0]]), dtype=MARK)
