"""A line plan's fleet: the sizes that it can have, and the plan under another limit."""

from dataclasses import replace

from pesplib.errors import without_warnings
from pesplib.lineplan import storing
from pesplib.lineplan.builder import build
from pesplib.lineplan.network import Network
from pesplib.model.instance import Instance
from pesplib.model.stored import Stored


def sizes(network: Network) -> range:
    circuits = network.fleet.circuits
    return range(sum(x.fewest for x in circuits), sum(x.most for x in circuits) + 1)


def limited(network: Network, own: Stored, vehicles: int) -> tuple[Instance, Stored]:
    """What `restore` needs for the same problem with at most so many vehicles.

    `own` is the problem as it is stored now, which may be more than the plan. The limit replaces
    the plan's own total and today's numbers. A line's own limit stays.
    """
    options = replace(network.plan.options, vehicles=vehicles, place="")
    with without_warnings("pesplib.lineplan"):  # they were given when the plan was read
        instance, network = build(replace(network.plan, options=options))
    facts, tables = storing.stored(network)
    digest = f"{own.facts['digest'].partition('/')[0]}/{vehicles}"
    return instance, Stored(own.kind, own.facts | facts | {"digest": digest}, own.tables | tables)
