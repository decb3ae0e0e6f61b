"""One kind of day, measured in full."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from pesplib.errors import InputError
from pesplib.gtfs.inputs import ChangeRule, Counts
from pesplib.gtfs.values import seconds
from pesplib.model import clock
from pesplib.settings.feed import FeedSettings
from pesplib.shifts.days import Kind, NewTimes
from pesplib.shifts.demand import Demand, Gravity, Passengers, counted, drawn
from pesplib.shifts.journeys import Journeys, journeys
from pesplib.shifts.places import Places
from pesplib.shifts.rides import Network, network
from pesplib.shifts.scan_kernels import HOURS
from pesplib.shifts.vehicles import Vehicles

# The first and the last part take in the night before and after them.
BANDS = {"05-09": (0, 9), "09-15": (9, 15), "15-19": (15, 19), "19-24": (19, HOURS)}
BRIEF = 1e4  # rides times blocks of destinations; a pause of the machine outlasts such a scan
TIMINGS = 3  # of a brief scan


class Hours:
    """Weights of the hours: in each part of the day, and in the objective."""

    def __init__(self, settings: FeedSettings) -> None:
        hour = np.arange(HOURS)
        parts = {name: (first <= hour) & (hour < end) for name, (first, end) in BANDS.items()}
        self.stress = np.ones(HOURS)
        if settings.start is not None:
            try:
                first = seconds(settings.start) / 3600
            except ValueError:
                raise InputError(
                    f"'{settings.start}' is not a time of day; write it like 10:00"
                ) from None
            end = first + settings.window / 60
            inside = (np.minimum(hour + 1, end) - np.maximum(hour, first)).clip(0)
            parts |= {"window": inside, "outside the window": 1 - inside}
            self.stress += (settings.emphasis - 1) * inside
        self.names = list(parts)
        self.give_up = settings.give_up
        self.weights = np.array([self.stress, np.ones(HOURS), *parts.values()], float)

    def means(self, saved: np.ndarray, passengers: np.ndarray) -> np.ndarray:
        """Minutes: the objective, the whole day, and then each part; 0 where nobody travels."""
        counted = self.weights @ passengers
        return np.where(counted > 0, self.give_up - self.weights @ saved / (counted + 1e-30), 0)


OBJECTIVE, WHOLE_DAY, PARTS = 0, 1, slice(2, None)  # in `Hours.means`


class Outcome(NamedTuple):
    means: np.ndarray  # as `Hours.means`
    served: float  # the whole day's mean if nobody who comes after today's last journey gains
    punctual: float  # the whole day's mean if no vehicle is late
    journeys: Journeys  # with delays, but the last journeys without


class Day:
    """Places, demand and hours all come from today's times."""

    def __init__(
        self,
        places: Places,
        kind: Kind,
        settings: FeedSettings,
        rules: list[ChangeRule],
        counts: Counts | None,
        block: np.ndarray,
        blocks: int,
    ) -> None:
        """`block` is as `Vehicles` takes it, and `blocks` the most blocks of destinations."""
        self.feed, self.places, self.kind = places.feed, places, kind
        self.settings, self.rules = settings, rules
        self._counts, self._blocks, self.hours = counts, blocks, Hours(settings)
        self._today: Journeys | None = None
        self.seconds = 0.0  # that the last outcome took
        self.scan_seconds = 0.0  # of those, for one scan and without any loading of kernels
        self.vehicles = Vehicles(self.feed, kind, places, block)

    @cached_property
    def demand(self) -> Demand:
        if self._counts is None:
            return Gravity(self.places, self.kind.runs)
        return counted(self.places, self.kind.runs, self._counts)

    @cached_property
    def passengers(self) -> Passengers:
        return drawn(self.demand, self._blocks, np.random.default_rng(0))

    @property
    def sampled(self) -> bool:
        return bool((self.passengers.goals >= 0).sum() < np.count_nonzero(self.demand.attraction))

    @cached_property
    def network(self) -> Network:
        everywhere = np.arange(len(self.places))
        return network(self.places, self.kind.runs, self.rules, self.settings, everywhere)

    def outcome(self, new: NewTimes) -> Outcome:
        own, by_hour = self.network.stretched(new.stretch), self.passengers.by_hour()
        began = clock.now()
        if self._today is None:
            self._today = journeys(self.network, np.zeros_like(new.shifts), self.passengers)
        if new.shifts.any() or new.stretch is not None:
            late = journeys(own, new.shifts, self.passengers._replace(until=self._today.last))
        else:
            late = self._today
        halfway = clock.now()
        punctual = journeys(own.punctual(), new.shifts, self.passengers)
        self.seconds, self.scan_seconds = clock.now() - began, clock.now() - halfway
        if own.rides.leaves.size * len(self.passengers.goals) < BRIEF:
            self.scan_seconds = self._brief_scan_seconds
        return Outcome(
            self.hours.means(late.by_hour, by_hour),
            float(self.hours.means(late.served, by_hour)[WHOLE_DAY]),
            float(self.hours.means(punctual.by_hour, by_hour)[WHOLE_DAY]),
            late._replace(last=punctual.last),
        )

    @cached_property
    def _brief_scan_seconds(self) -> float:
        """The least of several, since predictions multiply it by hundreds."""
        network, shifts = self.network.punctual(), np.zeros(len(self.feed.trip_ids), np.int64)
        seconds = []
        for _ in range(TIMINGS):
            began = clock.now()
            journeys(network, shifts, self.passengers)
            seconds.append(clock.now() - began)
        return min(seconds)
