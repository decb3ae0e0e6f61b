"""A feed on all its kinds of day: what new times are worth, and which rules they break."""

import threading
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from pesplib.gtfs.days import spelled
from pesplib.gtfs.feed import Feed
from pesplib.gtfs.inputs import ChangeRule, Counts, Limits
from pesplib.model.budget import Budget
from pesplib.model.threads import on_cores
from pesplib.settings.feed import FeedSettings
from pesplib.shifts import rules
from pesplib.shifts.day import OBJECTIVE, PARTS, Day, Outcome
from pesplib.shifts.days import NewTimes, kinds_of_day
from pesplib.shifts.places import Places
from pesplib.shifts.scan_kernels import LANES

MOST_WORK = 2e7  # rides times blocks of destinations, for all days; beyond that they are sampled
MOST_PAIRS = 2.5e7  # the same, of origins and destinations; each takes about 40 bytes
LEAST_BLOCKS = 2
LARGE_RIDES = 1e6  # in a day; beyond that a feed is searched in bulk, and priced by districts
WORSE = 2e-4  # the share by which a mean must grow to count as worse
REMEMBERED = 4  # outcomes for each day


class WholeDays:
    """`days[0]` is the chosen date's kind. `weights` are the kinds' shares of all dates."""

    def __init__(
        self,
        feed: Feed,
        settings: FeedSettings,
        date: int,
        *,
        frozen: np.ndarray | None = None,
        change_rules: Sequence[ChangeRule] = (),
        counts: Counts | None = None,
        limits: Sequence[Limits] = (),
    ) -> None:
        """`frozen` marks routes. `limits` come on top of those of `rules.py`."""
        self.feed, self.settings, self.counts = feed, settings, counts
        self.frozen = np.zeros(len(feed.route_ids), bool) if frozen is None else frozen
        self.kinds = kinds_of_day(feed, date)
        sizes = np.array([len(kind.dates) for kind in self.kinds])
        self.weights = sizes / sizes.sum()
        self.rides = [int((np.diff(feed.first)[x.runs.trip] - 1).sum()) for x in self.kinds]
        self.large = max(self.rides, default=0) > LARGE_RIDES
        self.today = NewTimes(np.zeros(len(feed.trip_ids), np.int64))
        self.step = max(round(60 * settings.step), 1)
        self.cores = 1  # for measuring several days at once
        self._change_rules, self._more_limits = list(change_rules), list(limits)
        self._outcomes: list[dict[bytes, Outcome]] = [{} for _ in self.kinds]
        self._lock = threading.RLock()

    @cached_property
    def days(self) -> list[Day]:
        names, block = np.unique(self.feed.block, return_inverse=True)
        block = np.where(names[block] == "", -1, block)
        places = [Places(self.feed, kind.runs, self.settings) for kind in self.kinds]
        by_work = MOST_WORK / max(sum(self.rides), 1)
        blocks = max(int(min(by_work, MOST_PAIRS / LANES / sum(map(len, places)))), LEAST_BLOCKS)
        given = self.settings, self._change_rules, self.counts, block, blocks
        return [Day(own, kind, *given) for own, kind in zip(places, self.kinds, strict=True)]

    @cached_property
    def pattern(self) -> np.ndarray:
        return rules.patterns(self.feed)

    @cached_property
    def beats(self) -> tuple[Limits, Limits]:
        return rules.beats(self.feed, self.kinds, self.pattern)

    @cached_property
    def limits(self) -> list[Limits]:
        """All that new times must keep, and that limits can state exactly."""
        return [
            *rules.reaches(self.feed, self.kinds, self.settings, self.frozen),
            *self._more_limits,
            *self.beats,
            *rules.layovers(self.days, self.settings),
        ]

    def chains(self, new: NewTimes) -> list[Limits]:
        """With these the fleet cannot grow either. They hold for `new`, and perhaps not today."""
        if not self.settings.keep_vehicles:
            return []
        self.fleets(self.today)
        return [rules.fleet_chains(self.feed, self.days, new)]

    def fleets(self, new: NewTimes) -> list[np.ndarray]:
        """By day, as `Vehicles.fleets`."""
        return on_cores(lambda day: day.vehicles.fleets(new), self.days, Budget(cores=self.cores))

    def outcomes(self, new: NewTimes) -> list[Outcome]:
        days = range(len(self.days))
        with self._lock:
            return on_cores(lambda k: self.outcome(k, new), days, Budget(cores=self.cores))

    def outcome(self, number: int, new: NewTimes) -> Outcome:
        known, trips = self._outcomes[number], self.kinds[number].trips
        key = new.digest(trips)
        found = known.pop(key, None) or self.days[number].outcome(new)
        known[key] = found
        if len(known) > REMEMBERED:
            known.pop(next(x for x in known if x != self.today.digest(trips)))
        return found

    def measuring_seconds(self) -> float:
        """About what `outcomes` takes for new times."""
        self.outcomes(self.today)
        seconds = [day.seconds for day in self.days]
        return max(sum(seconds) / self.cores, *seconds)

    def value(self, new: NewTimes) -> float:
        """The mean journey in minutes over all days, with any emphasis on the window."""
        return float(self.weights @ [own.means[OBJECTIVE] for own in self.outcomes(new)])

    def operating_faults(self, new: NewTimes, base: NewTimes) -> list[str]:
        """The hours of service may be those of `base`."""
        feed, settings = self.feed, self.settings
        found = [fault for own in self.limits for fault in rules.broken(feed, own, new)]
        found += [
            f"a shift of the route '{feed.route_names[route]}' is no multiple of "
            f"{settings.step:g} minutes"
            for route in np.unique(feed.route[new.shifts % self.step != 0])
        ]
        if settings.keep_vehicles:
            self.fleets(new)  # on all cores; each day remembers it
        for day in self.days:
            own, when = day.vehicles, spelled(day.kind.date)
            if settings.keep_vehicles and (own.fleets(new) > own.fleets_today).any():
                found.append(f"the fleet grows on {when}")
            if settings.keep_hours and own.seconds_of_service(new) > own.seconds_of_service(base):
                found.append(f"the hours of service grow on {when}")
        return found

    def journey_faults(self, new: NewTimes, standard: NewTimes) -> list[list[str]]:
        """By day, what is worse for the passengers than with `standard`."""
        days = zip(self.days, self.outcomes(standard), self.outcomes(new), strict=True)
        return [self._worse(day, old, own) for day, old, own in days]

    def _worse(self, day: Day, old: Outcome, new: Outcome) -> list[str]:
        found, when = [], spelled(day.kind.date)
        if self.settings.keep_parts:
            worse = new.means[PARTS] > old.means[PARTS] * (1 + WORSE)
            parts = [name for name, own in zip(day.hours.names, worse, strict=True) if own]
            found += [f"journeys get longer on {when}, in the part '{name}'" for name in parts]
            if new.punctual > old.punctual * (1 + WORSE):
                found.append(f"journeys get longer on {when}, if vehicles are on time")
        lost = new.journeys.lost(old.journeys, day.passengers)
        if lost > self.settings.last_journeys:
            found.append(f"{lost:.1%} of the passengers lose their last journey on {when}")
        return found
