"""The figures of new times, before and after, on every kind of day."""

import numpy as np

from pesplib.gtfs.days import spelled
from pesplib.shifts.board import Terms
from pesplib.shifts.day import PARTS, WHOLE_DAY, Day, Outcome
from pesplib.shifts.days import NewTimes, weekdays
from pesplib.shifts.figures import Assessment, Compared, DayFigures, PairLoss, PlaceFigures
from pesplib.shifts.reasons import Reasons
from pesplib.shifts.whole_days import WholeDays

NOTICED = 1.0  # minutes by which a pair's mean journey must change for it to win or lose
WORST_PAIRS = 10


def assess(days: WholeDays, terms: Terms, new: NewTimes, old: NewTimes) -> Assessment:
    """The changes are listed only if `old` is today."""
    outcomes = zip(days.days, days.outcomes(old), days.outcomes(new), strict=True)
    by_day = [
        _figures(day, (old, new), (before, after), day is days.days[0])
        for day, before, after in outcomes
    ]
    weights = days.weights * [own.journey.before > 0 for own in by_day]  # where anyone travels
    weights /= weights.sum() or 1
    journey = Compared(
        float(weights @ [own.journey.before for own in by_day]),
        float(weights @ [own.journey.after for own in by_day]),
    )
    changes, curve = [], [(0, 0.0)]
    if any(new.shifts[kind.trips].any() for kind in days.kinds) and not old.shifts.any():
        reasons = Reasons(days, terms, new)
        changes, curve = reasons.listed(), reasons.curve(journey.gain)
    return Assessment(by_day, journey, days.counts is None, changes, curve)


def _figures(
    day: Day, times: tuple[NewTimes, NewTimes], outcomes: tuple[Outcome, Outcome], chosen: bool
) -> DayFigures:
    kind, feed, (old, new), daily = day.kind, day.feed, outcomes, day.passengers.daily
    saved = new.journeys.by_pair - old.journeys.by_pair
    each = np.arange(2 * len(feed.trip))
    moved = times[0].shifts != times[1].shifts
    if any(own.stretch is not None for own in times):
        moved[feed.trip[each[times[0].of(feed, each) != times[1].of(feed, each)] // 2]] = True
    parts = zip(day.hours.names, old.means[PARTS].tolist(), new.means[PARTS].tolist(), strict=True)
    return DayFigures(
        date=spelled(kind.date),
        name=weekdays(kind.dates),
        days=len(kind.dates),
        trips=len(kind.runs.trip),
        trips_moved=int(moved[kind.runs.trip].sum()),
        journey=Compared(float(old.means[WHOLE_DAY]), float(new.means[WHOLE_DAY])),
        served=Compared(old.served, new.served),
        on_time=Compared(old.punctual, new.punctual),
        parts={name: Compared(before, after) for name, before, after in parts if before},
        vehicles=Compared(*(int(day.vehicles.fleets(own).sum()) for own in times)),
        hours_of_service=Compared(*(day.vehicles.seconds_of_service(x) / 3600 for x in times)),
        winners=float(daily[saved > NOTICED * daily].sum()),
        losers=float(daily[saved < -NOTICED * daily].sum()),
        last_journey_lost=new.journeys.lost(old.journeys, day.passengers),
        worst_pairs=_worst_pairs(day, old, new),
        sampled=day.sampled,
        places=_places(day, old, new) if chosen else [],
    )


def _worst_pairs(day: Day, old: Outcome, new: Outcome) -> list[PairLoss]:
    daily, before, after = day.passengers.daily, old.journeys.by_pair, new.journeys.by_pair
    losing = np.flatnonzero(before - after > NOTICED * daily)
    found = []
    for pair in losing[np.argsort((after - before).ravel()[losing])[:WORST_PAIRS]]:
        block, origin, lane = np.unravel_index(pair, daily.shape)
        found.append(
            PairLoss(
                origin=day.places.name(int(origin)),
                destination=day.places.name(int(day.passengers.goals[block, lane])),
                share=float(daily.flat[pair]),
                journey=_journey(day, before.flat[pair], after.flat[pair], daily.flat[pair]),
            )
        )
    return found


def _places(day: Day, old: Outcome, new: Outcome) -> list[PlaceFigures]:
    share, before, after = (
        own.sum(axis=(0, 2), dtype=float)
        for own in (day.passengers.daily, old.journeys.by_pair, new.journeys.by_pair)
    )
    return [
        PlaceFigures(
            name=day.places.name(place),
            latitude=float(day.feed.latitude[day.places.stop[place]]),
            longitude=float(day.feed.longitude[day.places.stop[place]]),
            share=float(share[place]),
            journey=_journey(day, before[place], after[place], share[place]),
        )
        for place in np.flatnonzero(share).tolist()
    ]


def _journey(day: Day, saved_before: float, saved_after: float, share: float) -> Compared:
    give_up = day.settings.give_up
    return Compared(float(give_up - saved_before / share), float(give_up - saved_after / share))
