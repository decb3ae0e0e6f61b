"""Timetables as a reader sees them: lines, stations, minutes and clock times."""

from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, cast

import numpy as np

from pesplib.gtfs.values import seconds
from pesplib.model import trips
from pesplib.model.anchored import as_given, shown, with_clock
from pesplib.model.derive import changed
from pesplib.model.instance import Instance
from pesplib.model.pool import Pool
from pesplib.model.trips import Trip
from pesplib.network import lines
from pesplib.planning.outcome import outcome_of

if TYPE_CHECKING:
    from pesplib.passengers.routing import Router, Routing

MOST_INFERRED = 50_000  # events


class Clock(NamedTuple):
    """Without `per_minute`, times stay plain numbers. `start` is a feed's time of day, in units."""

    period: int
    per_minute: int | None = None
    start: int | None = None

    @property
    def unit(self) -> str:
        return "minutes" if self.per_minute else "time units"

    def length(self, duration: Any) -> Any:
        return duration / (self.per_minute or 1)

    def time(self, time: float) -> str:
        """Such as 10:05 for a feed, :05 within an hour, and :05:30 with seconds."""
        if not self.per_minute:
            return f"{time:.10g}"
        minutes, second = divmod(round(60 * ((self.start or 0) + time) / self.per_minute), 60)
        text = f"{minutes // 60}:{minutes % 60:02}"
        if self.start is None and self.period <= 60 * self.per_minute:
            text = f":{minutes % 60:02}"
        return text + f":{second:02}" * bool(second)


class View:
    """`inferred` marks the activities that vehicles follow, where the input names no lines."""

    def __init__(self, pool: Pool) -> None:
        self.pool, self.outcome = pool, outcome_of(pool)
        self.router = cast("Router | None", pool.router)
        self.instance, self.inferred = _with_lines(as_given(pool.instance))
        self.has_lines = trips.has_lines(self.instance)
        self.network = network = self.outcome.network if self.outcome else None
        self.has_today = network is not None and network.today is not None
        self.day = self.outcome.day if self.outcome else None
        period, per_minute, start = self.instance.period, self.instance.units_per_minute, None
        if self.router and self.router.in_minutes:
            per_minute = per_minute or 1
        self._routes: dict[str, str] = {}
        if network and self.day:
            start = seconds(network.plan.feed["start"]) // self.day.unit // period * period
            self._routes = {line.name: line.route for line in network.plan.lines}
        self.clock = Clock(period, per_minute, start)

    @property
    def who(self) -> str:
        """What weights count."""
        if not (demand := self.instance.demand):
            return "Weight"
        return "Pairs" if demand.uniform else "Passengers"

    def route(self, line: str) -> str:
        """What passengers call the line."""
        return self._routes.get(line, line)


class Side:
    """One timetable. `times=None` is today's."""

    def __init__(self, view: View, times: np.ndarray | None) -> None:
        self.view, self.today = view, times is None
        if times is None:
            assert view.network and view.network.today is not None
            times = view.network.today
        self.times = shown(view.pool.instance, times)[1]
        self.own = None if self.today else self.times  # as plans and feeds take it

    @cached_property
    def routing(self) -> "Routing | None":
        router = self.view.router
        return router.route(with_clock(router.instance, self.times)) if router else None

    @cached_property
    def loads(self) -> np.ndarray:
        instance = self.view.instance
        return self.routing.loads[: instance.n_activities] if self.routing else instance.weight

    @cached_property
    def trips(self) -> list[Trip]:
        view = self.view
        return trips.trips(view.instance, self.times, view.inferred) if view.has_lines else []

    @cached_property
    def vehicles(self) -> dict[str, int]:
        return self.view.outcome.vehicles(self.own) if self.view.outcome else {}

    @cached_property
    def figures(self) -> dict[str, Any]:
        """By the keys of the summary."""
        view, instance = self.view, self.view.instance
        found = view.router.figures_of(self.routing) if view.router and self.routing else {}
        if view.outcome:
            mean = view.day.mean_journey(self.own) if view.day else found["time_per_passenger"]
            vehicles = sum(self.vehicles.values())
            found = {"mean_journey_time": round(mean, 9), "vehicles": vehicles} | found
        slack = instance.weigh(instance.slack(self.times))
        tension = slack + instance.weigh(instance.lower)
        return found | {"weighted_slack": slack, "weighted_tension": tension}


def ends(trip: Trip) -> tuple[str, str]:
    return trip.calls[0].station, trip.calls[-1].station


def _with_lines(instance: Instance) -> tuple[Instance, np.ndarray | None]:
    """Nothing is inferred for a network that does not look like one of lines."""
    if trips.has_lines(instance) or instance.n_events > MOST_INFERRED:
        return instance, None
    running = lines.running(instance)
    if running.sum() < 0.6 * instance.n_events or not instance.free.any():
        return instance, None
    labels = dict(instance.event_labels)
    for key, grouping in (("line", lines.lines(instance)), ("station", lines.stations(instance))):
        prefix = key[0].upper() if grouping.inferred else ""
        labels[key] = np.array([prefix + name for name in grouping.names], object)[
            grouping.of_event
        ]
    return changed(instance, event_labels=labels, demand=instance.demand), running
