"""A large day's sketch in districts, so that prices take bounded memory and stay in proportion.

A district is some neighbouring destinations, with the rides around them. Each gets its own sample
of passengers, and what a move is worth is the sum over all.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from pesplib.model.budget import Budget
from pesplib.model.threads import Team
from pesplib.shifts.demand import Demand, Passengers, drawn
from pesplib.shifts.journeys import journeys
from pesplib.shifts.price_kernels import Groups
from pesplib.shifts.rides import Network
from pesplib.shifts.scan_kernels import DELAYS
from pesplib.shifts.sketch import Sketch

MOST_RIDES = 4e5  # around a district; a thread needs over 1000 bytes for each
OWN_RIDES = 1e5  # at most, from its destinations
COVERED = 0.95  # the share of its passengers who should set out within its area
PROBES = 32  # destinations by which that is found
MOST_THREADS = 8

Result = TypeVar("Result")


class Area(NamedTuple):
    """Places are the sketch's."""

    goals: np.ndarray
    places: np.ndarray  # the goals, and those around them
    share: float  # of the passengers within all areas


class Districts:
    def __init__(self, sketch: Sketch) -> None:
        self.sketch, day, network = sketch, sketch.day, sketch.network
        number = np.zeros(len(day.places), np.int32)
        number[sketch.kept] = np.arange(len(sketch.kept))
        at_stop = number[day.places.of_stop]
        self._ends = at_stop[day.feed.stop[network.start]], at_stop[day.feed.stop[network.end]]
        self._rides = np.bincount(self._ends[0], minlength=len(sketch.kept))
        spot = day.places.spot[sketch.kept]
        placed = ~np.isnan(spot)
        self._spot = np.where(placed, spot, spot[placed].mean() if placed.any() else 0)
        goals = np.flatnonzero(sketch.demand.attraction)
        found = [self._around(own) for own in self._divided(goals)] if len(goals) else []
        total = sum(area.share for area in found)
        self.areas = [area._replace(share=area.share / total) for area in found if area.share]

    def estimates(
        self,
        shifts: np.ndarray,
        groups: Groups,
        afterwards: float,
        rng: np.random.Generator,
        team: Team,
        over: Callable[[], bool] = lambda: False,
        emphasis: np.ndarray | float = 1.0,
    ) -> np.ndarray:
        """As a sketch's, with an `emphasis` by hour. Once it is `over`, no district is begun."""

        def price(district: District, passengers: Passengers) -> np.ndarray:
            today = journeys(district.plain, np.zeros_like(shifts), passengers)
            pace = (passengers.pace * emphasis).astype(np.float32)
            passengers = passengers._replace(until=today.last, pace=pace)
            share = district.share * passengers.by_hour().sum()  # since estimates are means
            return share * district.estimates(shifts, groups, passengers, afterwards)

        return sum(self._each(price, rng, team, over), np.zeros(groups.amounts.shape))

    def changes_made(
        self, shifts: np.ndarray, rng: np.random.Generator, team: Team
    ) -> tuple[np.ndarray, ...]:
        """As a sketch's."""

        def listed(district: District, passengers: Passengers) -> tuple[np.ndarray, np.ndarray]:
            pairs, shares = district.changes_made(shifts, passengers)
            return district.numbers[pairs], district.share * shares

        found = [(np.zeros((0, 2), np.int32), np.zeros(0)), *self._each(listed, rng, team)]
        return tuple(np.concatenate(own) for own in zip(*found, strict=True))

    def _each(
        self,
        function: Callable[["District", Passengers], Result],
        rng: np.random.Generator,
        team: Team,
        over: Callable[[], bool] = lambda: False,
    ) -> list[Result]:
        def call(area: Area, own: np.random.Generator) -> Result | None:
            if over():
                return None
            district = District(self.sketch, area, self._ends)
            return function(district, drawn(district.demand, 1, own))

        found = team.run(call, list(zip(self.areas, rng.spawn(len(self.areas)), strict=True)))
        return [own for own in found if own is not None]

    def _divided(self, goals: np.ndarray) -> list[np.ndarray]:
        """In halves with equal rides, across the longer side, until each is small enough."""
        if len(goals) == 1 or self._rides[goals].sum() <= OWN_RIDES:
            return [goals]
        spot = self._spot[goals]
        goals = goals[np.argsort(max(spot.real, spot.imag, key=np.ptp), kind="stable")]
        rides = np.cumsum(self._rides[goals])
        half = min(int(np.searchsorted(rides, rides[-1] / 2)) + 1, len(goals) - 1)
        return self._divided(goals[:half]) + self._divided(goals[half:])

    def _around(self, goals: np.ndarray) -> Area:
        """Its share is still a number of passengers."""
        demand, spot = self.sketch.demand, self._spot
        probes = goals[:: math.ceil(len(goals) / PROBES)]
        hours = np.bincount(demand.layer, demand.hours)
        coming = hours @ demand.towards(probes).sum(axis=2)
        coming *= demand.attraction[goals].sum() / demand.attraction[probes].sum()
        north, east = (x - x.clip(x[goals].min(), x[goals].max()) for x in (spot.real, spot.imag))
        distance = np.hypot(north, east)
        distance[goals] = -1
        order = np.argsort(distance, kind="stable")
        enough = np.searchsorted(np.cumsum(coming[order]), COVERED * coming.sum()) + 1
        fitting = np.searchsorted(np.cumsum(self._rides[order]), MOST_RIDES)
        places = np.sort(order[: max(min(enough, fitting), len(goals))])
        return Area(goals, places, float(coming[places].sum()))


class District(Sketch):
    """Of a sketch, just what prices and connections need. `numbers` has its rides' there."""

    def __init__(self, whole: Sketch, area: Area, ends: tuple[np.ndarray, np.ndarray]) -> None:
        """`ends` are the places at which each ride of the `whole` begins and ends."""
        number = np.full(len(whole.kept) + 1, -1, np.int32)  # the last is for place -1
        number[area.places] = np.arange(len(area.places))
        inside = (number[ends[0]] >= 0) & (number[ends[1]] >= 0)
        self.numbers = np.flatnonzero(inside).astype(np.int32)
        self.plain = _part(whole.plain, self.numbers, number)
        self.first_ride = np.searchsorted(self.numbers, whole.first_ride)
        self.hours, self.rides, self.share = whole.hours, len(self.numbers), area.share
        self.demand = _Within(whole.demand, area)


class _Within:
    """The demand of an area, whose places are numbered anew."""

    def __init__(self, whole: Demand, area: Area) -> None:
        self._whole, self._places = whole, area.places
        self.hours, self.layer = whole.hours, whole.layer
        self.attraction = whole.attraction[area.places] * np.isin(area.places, area.goals)

    def towards(self, goals: np.ndarray) -> np.ndarray:
        return self._whole.towards(self._places[goals])[:, self._places]


def team_for(cores: int, budget: Budget | None = None) -> Team:
    """Each thread keeps its room for a district as long as the team lasts."""
    return Team(min(cores, MOST_THREADS), budget)


def _part(plain: Network, chosen: np.ndarray, number: np.ndarray) -> Network:
    """With these rides, and places by their new `number`. A run that comes back is a new one."""
    whole = plain.rides
    begins = (np.diff(whole.run[chosen], prepend=-1) != 0) | (np.diff(chosen, prepend=-1) != 1)
    origin = number[whole.origin[chosen]]
    departures = np.bincount(origin + 1, minlength=number.max() + 2)[1:]
    rides = whole._replace(
        leaves=whole.leaves[chosen],
        arrives=whole.arrives[chosen],
        mover=whole.mover[chosen],
        run=np.append(np.cumsum(begins) - 1, -1).astype(np.int32),
        origin=origin,
        queue=whole.queue[chosen],
        place=number[whole.place[chosen]],
        point=whole.point[chosen],
        first_row=np.append(0, np.cumsum(departures + 1)).astype(np.int32),
        link_queue=number[whole.link_queue],
    )
    start, end = plain.start[chosen], plain.end[chosen]
    return plain._replace(rides=rides, start=start, end=end, reads=DELAYS * len(chosen))
