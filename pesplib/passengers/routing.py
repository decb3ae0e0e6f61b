"""Passengers on shortest paths, as TimPassLib defines them: weights and total travel time.

A journey leads from any departure at its origin to any arrival at its destination over drive,
wait and change activities, and each change costs the demand's penalty more.
"""

import logging

import numpy as np

from pesplib.errors import InputError
from pesplib.model.derive import changed
from pesplib.model.instance import Instance
from pesplib.model.trips import CHANGES, DRIVES, DWELLS, of_type
from pesplib.passengers.routing_kernels import Journeys, route

log = logging.getLogger(__name__)


class Router:
    """Routes an instance's demand on any number of timetables. Threads may share one.

    Without `times`, every activity takes its lower bound. Pairs of stations that no path joins
    count for nothing; `stranded()` is the number of their passengers.
    """

    def __init__(self, instance: Instance) -> None:
        demand, labels = instance.demand, instance.event_labels
        if demand is None or not {"station", "type"} <= labels.keys():
            raise InputError(
                f"'{instance.name}' cannot be routed without demand and the events' stations and "
                "types; give it as a TimPassLib folder"
            )
        self.instance = instance
        used = np.flatnonzero(of_type(instance, DRIVES + DWELLS + CHANGES))
        self._steps = steps = used[np.argsort(instance.tail[used], kind="stable")]
        for row in steps[instance.lower[steps] < 0][:1]:
            raise InputError(
                f"'{instance.name}': passengers use the activity {instance.activity_ids[row]}, so "
                "its lower bound cannot be negative; correct it"
            )
        transfer = of_type(instance, CHANGES)[steps].astype(np.int64)
        self._penalty = float(demand.change_penalty) * transfer

        everywhere = (labels["station"], demand.origin, demand.destination)
        names, numbers = np.unique(np.concatenate(everywhere).astype(str), return_inverse=True)
        station, origin, destination = np.split(
            numbers, [instance.n_events, instance.n_events + len(demand.origin)]
        )
        pairs = np.flatnonzero((demand.passengers > 0) & (origin != destination))
        pairs = pairs[np.argsort(origin[pairs], kind="stable")]
        kind = np.array([value.lower()[:3] for value in labels["type"]])
        departures = np.flatnonzero(kind == "dep")
        departures = departures[np.argsort(station[departures], kind="stable")]
        self._journeys = Journeys(
            _firsts(instance.tail[steps], instance.n_events),
            instance.tail[steps],
            instance.head[steps],
            _firsts(station[departures], len(names)),
            departures,
            _firsts(origin[pairs], len(names)),
            destination[pairs],
            demand.passengers[pairs].astype(np.float64),
            np.where(kind == "arr", station, -1),
            transfer,
        )

    def travel_time(self, times: np.ndarray | None = None) -> float:
        """The sum over all passengers, penalties included; an int where it is whole."""
        return self.route(times)[1]

    def weights(self, times: np.ndarray | None = None) -> np.ndarray:
        """The passengers on each activity."""
        return self.route(times)[0]

    def route(self, times: np.ndarray | None = None) -> tuple[np.ndarray, float]:
        """`weights` and `travel_time` at the price of one."""
        weights, time = self._paths(times)
        served = np.isfinite(time)
        total = float(np.sum(self._journeys.passengers[served] * time[served]))
        return weights, int(total) if total.is_integer() else total

    def hopeful_weights(
        self, times: np.ndarray, share: float, rng: np.random.Generator
    ) -> np.ndarray:
        """`weights` as if a random share of the transfers had no slack."""
        perfect = (self._journeys.transfer > 0) & (rng.random(len(self._steps)) < share)
        return self._paths(times, self._steps[perfect])[0]

    def stranded(self) -> float:
        return float(self._journeys.passengers[np.isinf(self._paths(None)[1])].sum())

    def _paths(
        self, times: np.ndarray | None, perfect: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        instance, steps = self.instance, self._steps
        slack = np.zeros_like(instance.lower) if times is None else instance.slack(times)
        if perfect is not None:
            slack[perfect] = 0
        durations = instance.lower + slack
        load, time = np.zeros(len(steps)), np.empty(len(self._journeys.passengers))
        route(self._journeys, durations[steps] + self._penalty, load, time)
        weights = np.zeros(instance.n_activities)
        weights[steps] = load
        return weights, time


def routed(instance: Instance, times: np.ndarray | None = None) -> Instance:
    """The instance with its passengers as weights, routed on `times` or on the lower bounds."""
    router = Router(instance)
    if not instance.weight.any() and (stranded := router.stranded()):
        log.warning(
            "'%s': no path serves %g of the passengers, so the travel time leaves them out; check "
            "the stations in the demand and the change activities",
            instance.name,
            stranded,
        )
    return changed(instance, weight=router.weights(times), demand=instance.demand)


def travel_time(instance: Instance, times: np.ndarray | None) -> float:
    """For one timetable; a `Router` is quicker for many."""
    return Router(instance).travel_time(times)


def _firsts(groups: np.ndarray, count: int) -> np.ndarray:
    """Where each group begins in a sorted array, and where the last one ends."""
    return np.searchsorted(groups, np.arange(count + 1))
