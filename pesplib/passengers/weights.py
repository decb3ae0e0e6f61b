"""Fixed weights for an instance that has demand: the passengers at the lower bounds."""

import logging

import numpy as np

from pesplib.model.derive import changed
from pesplib.model.instance import Instance
from pesplib.passengers.routing import Router
from pesplib.passengers.weight_kernels import Journeys, assign

log = logging.getLogger(__name__)


def weighted(instance: Instance) -> Instance:
    router, demand = Router(instance), instance.demand
    assert demand
    if not demand.uniform and (stranded := router.passengers[~router.served].sum()):
        log.warning(
            "'%s': no path serves %g of the passengers, so the travel time leaves them out; check "
            "the stations in the demand, and where one can change",
            instance.name,
            stranded,
        )
    weight = router.route().loads if demand.uniform or demand.walks else _assigned(router)
    return changed(instance, weight=weight, demand=demand)


def _assigned(router: Router) -> np.ndarray:
    instance, stations, graph = router.instance, router.stations, router.graph
    pairs = np.argsort(stations.origin, kind="stable")
    arrives_at = np.full(instance.n_events, -1)
    arrives_at[stations.exits.event] = stations.exits.station
    journeys = Journeys(
        graph.first_step,
        instance.tail[router.steps],
        graph.head,
        stations.firsts(stations.entries.station),
        stations.entries.event,
        stations.firsts(stations.origin[pairs]),
        stations.destination[pairs],
        stations.passengers[pairs],
        arrives_at,
        graph.change,
    )
    loads, weight = np.zeros(len(router.steps)), np.zeros(instance.n_activities)
    assign(journeys, router.least, loads)
    weight[router.steps] = loads
    return weight
