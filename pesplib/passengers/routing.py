"""Passengers on their best journeys, and the time that these take.

A journey leads from any departure at its origin to any arrival at its destination over drive,
wait and change activities, and each change costs the demand's penalty more. That is TimPassLib's
measure. With a weight on the wait at the origin, passengers turn up evenly over the period, and
each takes the journey that is least in duration plus weighted wait.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pesplib.errors import InputError
from pesplib.model.instance import Instance
from pesplib.model.trips import CHANGES, DRIVES, DWELLS, of_type
from pesplib.passengers.nodes import Nodes, find_nodes
from pesplib.passengers.repetitions import Repetitions, find_repetitions
from pesplib.passengers.routing_kernels import TIE, Entries, Pairs, StepGraph, needed_steps, route
from pesplib.passengers.stations import Stations, firsts

LONGEST_IN_MINUTES = 240  # a longer period of unknown unit is probably in a finer one


@dataclass(frozen=True, eq=False)
class Routing:
    """All passengers on one timetable. The times are totals, in the instance's unit."""

    travel_time: float  # with the penalties for changes and the weight of the first wait
    passengers: float  # those whom a path serves
    riding: float
    changing: float
    waiting: float  # at the origin
    walking: float  # at either end
    changes: float
    direct: float  # passengers who do not change
    loads: np.ndarray  # by activity
    pair_times: np.ndarray  # the mean for each of the router's pairs; infinite without a path


class _Outcome(NamedTuple):
    time: np.ndarray  # by pair: its mean, times the period
    waiting: float  # this and the next are 0 unless loads were asked for
    direct: float


class Router:
    """Routes an instance's demand on any number of timetables. Threads may share one.

    Without `times`, every activity takes its lower bound and nobody waits at the origin. Pairs of
    stations that no path joins count for nothing. `origin`, `destination` and `passengers` list the
    pairs, by their numbers in `stations.names`. `steps` are the activities that passengers use. For
    each, `change` says whether it is one, and `least` is its lower bound plus any change penalty.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.stations = stations = Stations(instance)
        assert instance.demand
        used = np.flatnonzero(of_type(instance, DRIVES + DWELLS + CHANGES))
        self.steps = steps = used[np.argsort(instance.tail[used], kind="stable")]
        negative = instance.activity_ids[steps[instance.lower[steps] < 0]]
        if len(negative):
            raise InputError(
                f"'{instance.name}': passengers use the activity {negative[0]}, so "
                "its lower bound cannot be negative; correct it"
            )
        self.change = change = of_type(instance, CHANGES)[steps]
        self.least = instance.lower[steps] + float(instance.demand.change_penalty) * change
        self.graph = StepGraph(
            period=instance.period,
            origin_wait=float(instance.demand.origin_wait),
            order=_backwards(instance, steps[~change]),
            first_step=firsts(instance.tail[steps], instance.n_events),
            head=instance.head[steps],
            change=change.astype(np.int64),
            first_exit=stations.firsts(stations.exits.station),
            exit=stations.exits.event,
            exit_walk=stations.exits.walk,
        )
        order = np.argsort(stations.destination, kind="stable")
        self.origin, self.destination = stations.origin[order], stations.destination[order]
        self.passengers = stations.passengers[order]
        self._pairs = self.pairs(np.arange(len(order)), self.passengers)

    def pairs(self, chosen: np.ndarray, passengers: np.ndarray) -> Pairs:
        """Some pairs, in ascending order, as the kernels take them."""
        goals, first = np.unique(self.destination[chosen], return_index=True)
        return Pairs(goals, np.append(first, len(chosen)), self.origin[chosen], passengers)

    def entries(self, times: np.ndarray | None) -> Entries:
        """Where journeys may begin; in order of time if the wait at the origin counts."""
        station, event, walk = self.stations.entries
        first, period = self.stations.firsts(station), self.instance.period
        if times is None or not self.graph.origin_wait:
            return Entries(first, event, walk, np.zeros(len(event)))
        start = (times[event] - walk) % period
        order = np.lexsort((start, station))
        start, served = start[order], np.diff(first) > 0
        gap = np.diff(start, prepend=0.0)
        earliest, latest = first[:-1][served], first[1:][served] - 1
        gap[earliest] = period + start[earliest] - start[latest]
        return Entries(first, event[order], walk[order], gap)

    @cached_property
    def nodes(self) -> Nodes:
        rides, changes = self.steps[~self.change], self.steps[self.change]
        return find_nodes(self.instance, rides, changes, self.stations.entries.event)

    @cached_property
    def repetitions(self) -> Repetitions:
        stations, rides, changes = self.stations, self.steps[~self.change], self.steps[self.change]
        role = 3 * stations.of_event  # and one more for a departure, two for an arrival
        role[stations.entries.event] += 1
        role[stations.exits.event] += 2
        return find_repetitions(self.instance, self.nodes, rides, changes, role)

    @property
    def n_needed(self) -> int:
        """How many steps are left of the graph once it is `thinned`."""
        return int(self._thinned_firsts[-1])

    def thinned(self, lengths: np.ndarray) -> tuple[StepGraph, np.ndarray]:
        """The graph without changes to a later trip than the next of a line, and its steps.

        Where the `repetitions` hold, no quickest journey needs those changes.
        """
        if not self._repeats:
            return self.graph, np.arange(len(lengths))
        graph = self.graph
        kept = needed_steps(graph, self.repetitions.original, lengths)
        first_step = self._thinned_firsts
        return graph._replace(
            first_step=first_step, head=graph.head[kept], change=graph.change[kept]
        ), kept

    def travel_time(self, times: np.ndarray | None = None) -> float:
        """The sum over all passengers; an int where it is whole."""
        return self._total(self._run(times).time)

    def times_by_pair(self, times: np.ndarray) -> tuple[float, np.ndarray]:
        """The travel time, and each pair's mean."""
        time = self._run(times).time
        return self._total(time), time / self.instance.period

    def figures(self, times: np.ndarray | None) -> dict[str, Any]:
        """The summary's keys for a timetable, or for the lack of one."""
        if times is None:
            return {"travel_time": None, "travel_time_bound": self.bound}
        return self.figures_of(self.route(times))

    @property
    def in_minutes(self) -> bool:
        """Whether the figures are in minutes, and not in an unknown unit."""
        return bool(self.instance.units_per_minute) or self.instance.period <= LONGEST_IN_MINUTES

    def figures_of(self, routing: Routing) -> dict[str, Any]:
        """The summary's keys for a routing."""
        total, count = routing.travel_time, routing.passengers or 1
        parts = {
            name: getattr(routing, name) for name in ("riding", "changing", "waiting", "walking")
        }
        scale = count * (self.instance.units_per_minute or 1)
        return {
            "time_per_passenger": sum(parts.values()) / scale,
            **{f"{name}_per_passenger": time / scale for name, time in parts.items()},
            "time_unit": "minutes" if self.in_minutes else "time units",
            "changes_per_passenger": routing.changes / count,
            "direct_share": routing.direct / count,
            "travel_time": total,
            "travel_time_bound": self.bound,
            "travel_time_gap": max(total - self.bound, 0) / (total or 1),
        }

    def route(self, times: np.ndarray | None = None) -> Routing:
        """The journeys in detail, which takes longer than `travel_time`."""
        instance, steps, change = self.instance, self.steps, self.change
        loads = np.zeros(len(steps))
        time, waiting, direct = self._run(times, loads)
        total, lengths = self._total(time), self._lengths(times)
        spent = loads * (lengths - self.least + instance.lower[steps])
        walking = 0.0
        if self.stations.entries.walk.any() or self.graph.exit_walk.any():
            walking = float(total - loads @ lengths - self.graph.origin_wait * waiting)
        by_activity = np.zeros(instance.n_activities)
        by_activity[steps] = loads
        return Routing(
            travel_time=total,
            passengers=float(self.passengers[np.isfinite(time)].sum()),
            riding=float(spent[~change].sum()),
            changing=float(spent[change].sum()),
            waiting=waiting,
            walking=walking,
            changes=float(loads[change].sum()),
            direct=direct,
            loads=by_activity,
            pair_times=time / instance.period,
        )

    def step_loads(self, times: np.ndarray, passengers: np.ndarray) -> np.ndarray:
        """What each step carries if the pairs have these passengers instead."""
        loads = np.zeros(len(self.steps))
        self._run(times, loads, self._pairs._replace(passengers=passengers))
        return loads

    @cached_property
    def served(self) -> np.ndarray:
        """Whether a path joins each pair, which no timetable changes."""
        return np.isfinite(self._least_times)

    @cached_property
    def bound(self) -> float:
        """No timetable has less: all lower bounds are met, and all departures evenly spread."""
        departures = np.diff(self.stations.firsts(self.stations.entries.station))[self.origin]
        waits = self.graph.origin_wait * self.instance.period**2 / (2 * departures.clip(1))
        return self._total(self._least_times + waits)

    @cached_property
    def _least_times(self) -> np.ndarray:
        return self._run(None).time

    @cached_property
    def _repeats(self) -> bool:
        return bool((self.repetitions.interval < self.instance.period).any())

    @cached_property
    def _thinned_firsts(self) -> np.ndarray:
        """Each event keeps as many steps on one timetable as on another."""
        kept = needed_steps(self.graph, self.repetitions.original, self.least)
        return firsts(self.instance.tail[self.steps[kept]], self.instance.n_events)

    def _lengths(self, times: np.ndarray | None) -> np.ndarray:
        return self.least if times is None else self.least + self.instance.slack(times)[self.steps]

    def _run(
        self, times: np.ndarray | None, loads: np.ndarray | None = None, pairs: Pairs | None = None
    ) -> _Outcome:
        """Route the pairs, by default all, and add each step's passengers to `loads` if given."""
        pairs = self._pairs if pairs is None else pairs
        loads = np.zeros(0) if loads is None else loads
        lengths = self._lengths(times) + (TIE * self.change if len(loads) else 0)
        # Loads at the lower bounds become weights, so their ties must fall as they always have.
        period = self.instance.period
        thin = not len(loads) if times is None else self.repetitions.hold(times, period)
        graph, kept = self.thinned(lengths) if thin else (self.graph, np.arange(len(lengths)))
        if times is None:
            graph = graph._replace(origin_wait=0.0)
        time, carried = np.empty(len(pairs.origin)), np.zeros(len(kept) if len(loads) else 0)
        waiting, direct = route(graph, self.entries(times), pairs, lengths[kept], time, carried)
        if len(loads):
            loads[kept] += carried
        return _Outcome(time, waiting, direct)

    def _total(self, time: np.ndarray) -> float:
        served = np.isfinite(time)
        scale = self.instance.period  # dividing last keeps sums of whole numbers exact
        total = float(np.sum(self.passengers[served] * time[served])) / scale
        return int(total) if total.is_integer() else total


def _backwards(instance: Instance, rides: np.ndarray) -> np.ndarray:
    """The events, each after the one that its vehicle goes on to."""
    after = np.full(instance.n_events, -1)
    after[instance.tail[rides]] = instance.head[rides]
    onward, order = after.tolist(), list[int]()
    seen = [False] * instance.n_events + [True]  # the last one stands for -1
    for event in range(instance.n_events):
        path = []
        while not seen[event]:
            seen[event] = True
            path.append(event)
            event = onward[event]
        order += reversed(path)
    return np.array(order)
