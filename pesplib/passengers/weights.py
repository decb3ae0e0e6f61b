"""Fixed weights for an instance that has demand: the passengers at the lower bounds."""

import logging

import numpy as np

from pesplib.model.derive import changed
from pesplib.model.instance import Instance
from pesplib.passengers.routing import Router
from pesplib.passengers.weight_kernels import Journeys, assign

log = logging.getLogger(__name__)


def weighted(instance: Instance) -> Instance:
    """The instance with each activity's passengers as its weight. Warns of those without a path."""
    router, demand = Router(instance), instance.demand
    assert demand
    if not demand.uniform and (stranded := router.passengers[~router.served].sum()):
        log.warning(
            "'%s': no path serves %g of the passengers, so the travel time leaves them out; check "
            "the stations in the demand, and where one can change",
            instance.name,
            stranded,
        )
    # A plain list of pairs is what TimPassLib gives, and what published weighted slacks rest on.
    plain = not demand.uniform and not demand.walks
    weight = _stable_loads(router) if plain else router.route().loads
    return changed(instance, weight=weight, demand=demand)


def _stable_loads(router: Router) -> np.ndarray:
    """By activity. Of equally quick journeys, every version takes the same."""
    instance, stations, graph = router.instance, router.stations, router.graph
    pairs = np.argsort(stations.origin, kind="stable")
    arrives_at = np.full(instance.n_events, -1)
    arrives_at[stations.exits.event] = stations.exits.station
    journeys = Journeys(
        first_step=graph.first_step,
        tail=instance.tail[router.steps],
        head=graph.head,
        first_departure=stations.firsts(stations.entries.station),
        departure=stations.entries.event,
        first_pair=stations.firsts(stations.origin[pairs]),
        destination=stations.destination[pairs],
        passengers=stations.passengers[pairs],
        arrives_at=arrives_at,
        transfer=graph.change,
    )
    loads, weight = np.zeros(len(router.steps)), np.zeros(instance.n_activities)
    assign(journeys, router.least, loads)
    weight[router.steps] = loads
    return weight
