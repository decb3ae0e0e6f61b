"""A day as the search sees it: with fewer places, and series as the movers."""

import threading
from typing import NamedTuple

import numpy as np

from pesplib.shifts import connection_kernels, demand, price_kernels, scan_kernels
from pesplib.shifts.coarse import coarsened
from pesplib.shifts.day import OBJECTIVE, Day
from pesplib.shifts.days import NewTimes
from pesplib.shifts.demand import Passengers
from pesplib.shifts.journeys import Journeys, journeys
from pesplib.shifts.price_kernels import Flows, Groups
from pesplib.shifts.rides import lanes, network, work_for
from pesplib.shifts.scan_kernels import DELAYS, LANES
from pesplib.shifts.series import Series

PLACES = 3 * LANES  # that the search's sketches should keep


class Detail(NamedTuple):
    places: float  # as many as a sketch should keep
    work: float  # the most rides times blocks of a sample, unless it is a single block


class Sample(NamedTuple):
    """Passengers, and what the standard to be kept gives them."""

    passengers: Passengers
    by_hour: np.ndarray
    journeys: Journeys
    means: np.ndarray


class Reading(NamedTuple):
    means: np.ndarray  # as `Hours.means`
    served: float  # the objective, if nobody who comes after today's last journey gains
    lost: float  # last journeys


class Sketch:
    def __init__(
        self,
        day: Day,
        pattern: np.ndarray,
        series: Series,
        stretch: np.ndarray | None,
        standard: NewTimes,
        detail: Detail,
    ) -> None:
        self.day, self.hours = day, day.hours
        self.kept, self.demand = coarsened(day.places, day.demand, pattern, detail.places)
        runs = day.kind.runs.where(np.argsort(series.of_trip[day.kind.runs.trip], kind="stable"))
        by_trip = network(day.places, runs, day.rules, day.settings, self.kept)
        self._standard = by_trip.stretched(standard.stretch), standard.shifts
        mover = series.of_trip[by_trip.rides.mover].astype(np.int32)
        self.network = by_trip._replace(rides=by_trip.rides._replace(mover=mover)).stretched(
            stretch
        )
        self.plain = self.network.plain(len(self.kept))  # for prices
        self.first_ride = np.searchsorted(mover, np.arange(series.count + 2))
        self.rides, needed = len(mover), -(-int(np.count_nonzero(self.demand.attraction)) // LANES)
        self.blocks = max(int(min(detail.work / max(self.rides, 1), needed)), 1)
        self.work = self.rides * (
            self.blocks + 1
        )  # of a reading; arranging takes as much as a block
        self.complete = self.blocks >= needed
        self._sample: Sample | None = None
        self._until: dict[int, np.ndarray] = {}  # the standard's last journeys, by destination

    def passengers(self, blocks: int, rng: np.random.Generator) -> Passengers:
        if self.complete and blocks >= self.blocks:
            return self.sample(rng).passengers
        passengers = demand.drawn(self.demand, min(blocks, self.blocks), rng)
        goals = passengers.goals.astype(int)
        if any(goal not in self._until for goal in goals[goals >= 0].tolist()):
            return self._sampled(passengers).passengers
        for (block, lane), goal in np.ndenumerate(goals):
            passengers.until[block, :, lane] = self._until.get(goal, 0)
        return passengers

    def sample(self, rng: np.random.Generator) -> Sample:
        sample = self._sample or self._sampled(demand.drawn(self.demand, self.blocks, rng))
        if self.complete:
            self._sample = sample
        return sample

    def _sampled(self, passengers: Passengers) -> Sample:
        found, by_hour = journeys(*self._standard, passengers), passengers.by_hour()
        for (block, lane), goal in np.ndenumerate(passengers.goals):
            self._until[int(goal)] = found.last[block, :, lane].copy()
        means = self.hours.means(found.by_hour, by_hour)
        return Sample(passengers._replace(until=found.last), by_hour, found, means)

    def read(self, shifts: np.ndarray, sample: Sample) -> Reading:
        found = journeys(self.network, shifts, sample.passengers)
        means = self.hours.means(found.by_hour, sample.by_hour)
        served = self.hours.means(found.served, sample.by_hour)[OBJECTIVE]
        return Reading(means, float(served), found.lost(sample.journeys, sample.passengers))

    def estimates(
        self, shifts: np.ndarray, groups: Groups, passengers: Passengers, afterwards: float
    ) -> np.ndarray:
        """By group and amount, the minutes that the objective would grow. Amount 0 comes first."""
        rides, work, flows = self.plain.rides, work_for(self.plain), self._flows()
        stress = self.hours.stress / (self.hours.stress @ passengers.by_hour() or 1)
        passengers = passengers._replace(
            pace=(passengers.pace * stress).astype(np.float32), afterwards=np.float32(afterwards)
        )
        worth = np.zeros(groups.amounts.shape)
        scan_kernels.arrange(rides, shifts, work)
        for block in range(len(passengers.goals)):
            price_kernels.assign(rides, shifts, work, flows, passengers, block)
            price_kernels.price(
                rides, shifts, self.first_ride, work, flows, passengers, block, groups, worth
            )
        return (worth[:, :1] - worth) / 60

    def changes_made(self, shifts: np.ndarray, passengers: Passengers) -> tuple[np.ndarray, ...]:
        """Pairs of rides between which passengers change quickly, and their share. Pairs repeat."""
        rides, work, flows = self.plain.rides, work_for(self.plain), self._flows()
        pairs, shares = np.empty((2 * self.rides, 2), np.int64), np.empty(2 * self.rides)
        scan_kernels.arrange(rides, shifts, work)
        found = []
        for block in range(len(passengers.goals)):
            price_kernels.assign(rides, shifts, work, flows, passengers, block)
            count = connection_kernels.quick_changes(rides, shifts, work, flows, pairs, shares)
            found.append((pairs[:count].copy(), shares[:count].copy()))
        return tuple(np.concatenate(own) for own in zip(*found, strict=True))

    def _flows(self) -> Flows:
        rides = self.plain.rides
        return flows_for(max(len(rides.run), rides.first_row[-1] + 2, len(self.first_ride)))


_threads = threading.local()


def flows_for(size: int) -> Flows:
    """This thread's room, for up to so many rides, rows and movers."""
    if size > getattr(_threads, "size", 0):
        _threads.size = size
        _threads.flows = Flows(
            waiting=lanes(size),
            riding=lanes(size),
            changing=lanes(size),
            any_change=np.zeros(size, bool),
            row=np.empty(size, np.int32),
            next_row=np.empty((size, DELAYS), np.int32),
            first_changer=np.empty(size, np.int32),
            changer=np.empty(DELAYS * size, np.int32),
            ready=np.empty(DELAYS * size, np.float32),
            share=np.empty(DELAYS * size, np.float32),
            source=np.empty(size, np.int32),
            inside=np.zeros(size, bool),
            places=np.empty((size, 4), np.int32),
            slot=np.full(size, -1, np.int32),
            own=np.empty(size, np.int32),
            boarded=np.empty(size, np.int32),
        )
    return _threads.flows
