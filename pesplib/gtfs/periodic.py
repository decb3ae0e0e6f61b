"""The periodic network of a feed's regular service, and what its timetables mean for the feed."""

import contextlib
from typing import Any, Self

import numpy as np
import pyarrow as pa

from pesplib.errors import LimitError
from pesplib.gtfs.conversion import Conversion
from pesplib.gtfs.inputs import Limits
from pesplib.gtfs.periodic_limits import bound_network
from pesplib.gtfs.slots import Slots, Slotted
from pesplib.limits import MAX_ACTIVITIES
from pesplib.lineplan import storing
from pesplib.lineplan.network import Network
from pesplib.lineplan.plan import Plan
from pesplib.model.instance import Instance

LARGE = 15_000  # calls in one period; the changes between more take seconds to list and to store
# The kinds of activity that every feed has. All others come from a planner's rules.
ACTIVITIES = ("drive", "wait", "change", "sync", "shift", "feed")


class Periodic:
    """Without a `network`, the instance is a stand-in of two events, whose times mean nothing."""

    def __init__(
        self, instance: Instance, network: Network | None = None, slotted: Slotted | None = None
    ) -> None:
        self.instance, self.network, self.slotted = instance, network, slotted

    @classmethod
    def of(cls, conversion: Conversion, plan: Plan, limits: list[Limits], needed: bool) -> Self:
        """`plan` is the conversion's own, or that after editing. The limits become activities.

        A network that is not `needed` is left out if it would be empty, or above the limits.
        A large one is left without its changes.
        """
        patterns, calls = conversion.service.patterns, np.diff(conversion.feed.first)
        size = sum(len(pattern.starts) * calls[pattern.trip] for pattern in patterns)
        if needed and plan.lines:
            return cls(*bound_network(conversion, plan, limits))
        if 0 < 2 * size <= MAX_ACTIVITIES:
            with contextlib.suppress(LimitError):
                return cls(*bound_network(conversion, plan, limits, changes=size <= LARGE))
        return cls(Instance([1], [2], [0], [0], [0], period=60, name=plan.name))

    @property
    def lacks_changes(self) -> bool:
        return self.network is not None and self.instance.demand is None

    @property
    def today(self) -> np.ndarray:
        """The times at which no route is shifted. Edited runs and dwells are in them."""
        if self.network is None:
            return np.zeros(self.instance.n_events, np.int64)
        assert self.network.today is not None
        return self.network.today

    @property
    def ruled(self) -> np.ndarray:
        """The events under a planner's rules."""
        instance = self.instance
        if instance.activity_types is None:
            return np.zeros(0, np.int64)
        own = ~instance.free & ~np.isin(instance.activity_types, ACTIVITIES)
        return np.union1d(instance.tail[own], instance.head[own])

    def moves(self, times: np.ndarray) -> np.ndarray | None:
        """By arrival or departure, and call: the seconds by which it is later than in the feed.

        None if nothing moves.
        """
        if self.network is None or self.slotted is None:
            return None
        network, (slots, arrival, departure, _) = self.network, self.slotted
        layout, unit = network.layout, 60 // network.per_minute
        shifts = np.array([*network.route_shifts(times).values(), 0])  # the last is for route -1
        by_slot = shifts[slots.route] * unit
        for number in np.unique(slots.course[slots.course >= 0]):
            own = slots.course == number
            elapsed = layout.courses[number].elapsed(times, layout.period)[slots.place[own]]
            by_slot[own] += elapsed * unit - slots.elapsed[own]
        return np.array([by_slot[arrival], by_slot[departure]]) if by_slot.any() else None

    def times(self, route_shifts: np.ndarray, stretch: np.ndarray) -> np.ndarray:
        """The way back from `moves`, from seconds by route and further seconds by slot."""
        assert self.network is not None and self.slotted is not None
        layout, slots = self.network.layout, self.slotted.slots
        unit, times = 60 // layout.per_minute, np.zeros(layout.n_events, np.int64)
        times[list(layout.shift_event.values())] = route_shifts // unit
        for number, course in enumerate(layout.courses):
            assert course.today is not None
            own = course.today.copy()
            for k in np.flatnonzero(slots.course == number):
                elapsed = (stretch[k] + slots.elapsed[k]) // unit
                own[slots.place[k] :] += own[0] + elapsed - own[slots.place[k]]
            shift = times[layout.shift_event[course.line.route]]
            times[course.events] = course.starts[:, None] + own + shift
        return times % layout.period

    def stored(self) -> tuple[dict[str, Any], dict[str, pa.Table]]:
        """Facts and tables for `restored`, besides the instance."""
        if self.network is None or self.slotted is None:
            return {}, {}
        facts, tables = storing.stored(self.network)
        slots, arrival, departure, trip = self.slotted
        return facts, tables | {
            "slots": pa.table(slots._asdict()),
            "call_slots": pa.table({"arrival": arrival, "departure": departure}),
            "event_trips": pa.table({"trip": trip}),
        }

    @classmethod
    def restored(
        cls, instance: Instance, facts: dict[str, Any], tables: dict[str, pa.Table]
    ) -> Self:
        if "slots" not in tables:
            return cls(instance)
        slots = Slots(**{key: tables["slots"][key].to_numpy() for key in Slots._fields})
        slotted = Slotted(
            slots,
            arrival=tables["call_slots"]["arrival"].to_numpy(),
            departure=tables["call_slots"]["departure"].to_numpy(),
            trip=tables["event_trips"]["trip"].to_numpy(),
        )
        return cls(instance, storing.restored(facts, tables), slotted)
