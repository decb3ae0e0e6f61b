"""What a timetable means for its feed: moves, faults, journeys and vehicles."""

import io
import json
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from pesplib.errors import InputError
from pesplib.gtfs import fleets
from pesplib.gtfs.archive import Archive
from pesplib.gtfs.guards import WHY
from pesplib.gtfs.slots import Slots
from pesplib.lineplan.network import Network
from pesplib.model.problem import Solution
from pesplib.settings.feed import FeedSettings

if TYPE_CHECKING:
    from pesplib.gtfs.journeys import Journeys


class ServiceDay:
    """It needs nothing but the instance. `times=None` stands for the feed as it is."""

    def __init__(self, network: Network, stored: bytes) -> None:
        self.network, self.unit = network, 60 // network.per_minute
        self.stored = stored
        self._arrays = arrays = dict(np.load(io.BytesIO(stored), allow_pickle=False))
        self.facts: dict[str, Any] = json.loads(arrays["facts"].tobytes())
        self.slots = Slots(*arrays["slots"])
        self.settings = FeedSettings(**{k: x for k, x in network.plan.feed.items() if k != "path"})
        self.step = max(round(60 * self.settings.step) // self.unit, 1)  # in the instance's unit

    def source(self, refusal: str) -> Path:
        """The feed itself, which must be as it was."""
        path = Path(self.network.plan.feed["path"])
        if not path.exists() or Archive(path).digest() != self.facts["digest"]:
            raise InputError(
                f"{refusal}: the feed {path} is gone or has changed since it was read; "
                "put it back, or solve it again"
            )
        return path

    def times_of(self, solution: Solution) -> np.ndarray | None:
        return solution.times if solution.shifts is None else None

    def shifts(self, times: np.ndarray) -> np.ndarray:
        """By route, in the instance's unit."""
        return np.array(list(self.network.route_shifts(times).values()))

    def moves(self, times: np.ndarray | None) -> np.ndarray:
        """By slot: the seconds by which its times are later than today."""
        slots, layout = self.slots, self.network.layout
        if times is None:
            return np.zeros(len(slots.event), np.int32)
        moves = np.append(self.shifts(times), 0)[slots.route] * self.unit
        for number in np.unique(slots.course[slots.course >= 0]):
            own = slots.course == number
            elapsed = layout.courses[number].elapsed(times, layout.period)[slots.place[own]]
            moves[own] += elapsed * self.unit - slots.elapsed[own]
        return moves.astype(np.int32)

    def faults(self, times: np.ndarray) -> list[str]:
        """What the written feed would break on any of its days."""
        (a, b, margin, why), moves = self._arrays["guards"], self.moves(times)
        names, route = [*self.network.layout.shift_event, "those that stay"], self.slots.route
        found = [
            f"the routes '{names[route[a[k]]]}' and '{names[route[b[k]]]}' break that {WHY[why[k]]}"
            for k in np.flatnonzero(moves[a] - moves[b] > margin)
        ]
        return found + [
            f"the shift of the route '{names[k]}' is no multiple of {self.settings.step:g} minutes"
            for k in np.flatnonzero(self.shifts(times) % self.step)
        ]

    @cached_property
    def journeys(self) -> "Journeys":
        from pesplib.gtfs.journey_kernels import Rides
        from pesplib.gtfs.journeys import Journeys

        stored = (self._arrays[key] for key in Rides._fields)
        rides = Rides._make(x if x.ndim else int(x) for x in stored)
        return Journeys(
            rides, self.facts["stations"], self.network.plan.demand, len(self.slots.event)
        )

    @property
    def plain_changes(self) -> np.ndarray:
        """The rides' change times without the rules that name routes or trips."""
        return self._arrays["plain_change"]

    def mean_journey(self, times: np.ndarray | None) -> float:
        return self.journeys.mean(self.moves(times))

    def vehicles(self, times: np.ndarray | None) -> dict[str, int]:
        """By route, for the whole day."""
        today, (first, last) = fleets.Duties(*self._arrays["duties"]), self._arrays["duty_slots"]
        moves = self.moves(times)
        moved = today._replace(begin=today.begin + moves[first], end=today.end + moves[last])
        counts = fleets.needed(today, moved).tolist()
        return {name: n for name, n in zip(self.facts["fleets"], counts, strict=False) if n}
