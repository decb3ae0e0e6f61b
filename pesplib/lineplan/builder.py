"""The one way from a line plan to an event-activity network."""

import logging
from collections import defaultdict

import numpy as np

from pesplib.errors import InputError
from pesplib.lineplan import conflicts, locks, moved, rules
from pesplib.lineplan.activities import Activities
from pesplib.lineplan.changes import ChangeTimes, require_few_changes, useful_changes
from pesplib.lineplan.checks import check
from pesplib.lineplan.infrastructure import Infrastructure
from pesplib.lineplan.layout import Course, Layout
from pesplib.lineplan.network import Network
from pesplib.lineplan.plan import Line, Plan, Row
from pesplib.lineplan.vehicles import Fleet
from pesplib.model import columns
from pesplib.model.demand import Demand, Walks
from pesplib.model.instance import Instance
from pesplib.model.pins import Pins

log = logging.getLogger(__name__)

MOST_PAIRS = 2_000_000  # without a demand; beyond that, some destinations stand for all
LEAST_SAMPLE = 16  # destinations


def build(plan: Plan) -> tuple[Instance, Network]:
    """The network with its demand, and all weights zero until passengers are routed."""
    return Builder(plan).finish()


def times_of_line(line: Line) -> str:
    return f"the running and dwell times of the line '{line.name}'"


class Builder:
    """More may be added to `activities` before the instance is taken.

    A `bare` network has no changes, no limits on vehicles and no separations between trains.
    """

    def __init__(self, plan: Plan, bare: bool = False) -> None:
        check(plan)
        self.plan, self.layout = plan, (layout := Layout(plan))
        if not bare:
            require_few_changes(layout)
        self.activities = activities = Activities(layout.period)
        self.changes, fleet = ChangeTimes(plan), Fleet(layout)
        for course in layout.courses:
            self._add_trips(course)
        fleet.add_turns(activities)
        if not bare:
            fleet.add_limits(activities)
        rules.add_shifts(activities, layout)
        locks.add_locks(activities, layout)
        conflicts.add_section_headways(activities, layout)
        for pin in plan.pins:
            rules.add_pin(activities, layout, pin)
        for connection in plan.connections:
            rules.add_connection(activities, layout, self.changes, connection)
        self.infrastructure = Infrastructure(layout)
        if not bare:
            self.infrastructure.announce()
            for separation in self.infrastructure.separations:
                separation.add_to(activities)

    def finish(self) -> tuple[Instance, Network]:
        layout, activities = self.layout, self.activities
        activities.because(Row(), "a change")
        for (first, i), (second, j), least in useful_changes(layout):
            ends = first.arrivals(i)[:, None], second.departures(j)
            activities.add("change", *ends, least, least + layout.period - 1)
        instance, reasons = self.network()
        instance.demand = self._demand()
        network = Network(layout, list(activities.reasons), reasons)
        moved.check_max_changes(layout)
        network.symmetry.announce()
        return instance, network

    def network(self) -> tuple[Instance, np.ndarray]:
        """The activities so far, and the numbers of their reasons."""
        layout = self.layout
        (tail, head, lower, upper), kinds, reasons = self.activities.columns()
        instance = Instance(
            tail + 1,
            head + 1,
            lower,
            upper,
            weight=np.zeros(len(tail)),
            period=layout.period,
            types=kinds,
            events={"id": np.arange(1, layout.n_events + 1), **layout.labels()},
            name=self.plan.name,
        )
        instance.units_per_minute = layout.per_minute
        if layout.zero is not None:
            minute = np.zeros(1, dtype=np.int64)
            instance.pins = Pins(np.array([layout.zero]), earliest=minute, latest=minute)
        return instance, reasons

    def _add_trips(self, course: Course) -> None:
        activities, events, line = self.activities, course.events, course.line
        activities.because(line, times_of_line(line))
        for kind, first in (("drive", 0), ("wait", 1)):
            bounds = course.least[first::2], course.most[first::2]
            activities.add(kind, events[:, first:-1:2], events[:, first + 1 :: 2], *bounds)
        activities.because(line, f"the line '{line.name}' runs every {line.every:g} minutes")
        places = course.free_places  # after a fixed step, the trips are still evenly apart
        gaps = np.diff(course.starts)[:, None]
        activities.add("sync", events[:-1, places], events[1:, places], gaps, gaps)

    def _demand(self) -> Demand:
        plan, ways = self.plan, self.changes.walks
        walks, penalty = None, plan.options.change_penalty * self.layout.per_minute
        if ways:
            durations = np.array([self.layout.units(time) for time in ways.values()], dtype=float)
            starts, ends = map(columns.text_array, zip(*ways, strict=True))
            walks = Walks(starts, ends, durations)
        if plan.demand:
            flows: dict[tuple[str, str], float] = defaultdict(float)
            for flow in plan.demand:
                flows[flow.origin, flow.destination] += flow.passengers
            origin, destination = map(columns.text_array, zip(*flows, strict=True))
            passengers = np.array(list(flows.values()), dtype=float)
            return Demand(
                origin,
                destination,
                passengers,
                change_penalty=penalty,
                origin_wait=1.0,
                walks=walks,
            )
        stops = (row for course in self.layout.courses for row in course.stops if row.stop)
        served = dict.fromkeys(row.station for row in stops)
        reached = {**served, **{start: None for start, end in ways if end in served}}
        origin = destination = columns.text_array(reached)
        if len(origin) < 2:
            raise InputError(f"'{plan.name}' has a single station; add one")
        if (share := MOST_PAIRS / len(origin) ** 2) < 1:
            picks = np.linspace(0, len(origin) - 1, max(round(share * len(origin)), LEAST_SAMPLE))
            destination = origin[picks.astype(int)]
            log.info("journeys to %d of the %d stations stand for all", len(picks), len(origin))
        return Demand(
            origin,
            destination,
            np.ones(len(origin)),
            change_penalty=penalty,
            origin_wait=1.0,
            uniform=True,
            walks=walks,
        )
