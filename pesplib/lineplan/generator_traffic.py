"""Places the generator's lines clear of each other, and states the rules that they then keep."""

import itertools
from collections import defaultdict
from collections.abc import Iterator
from random import Random
from typing import Any, NamedTuple

import numpy as np

from pesplib.lineplan.activities import Activities
from pesplib.lineplan.layout import Course
from pesplib.lineplan.plan import Headway, Plan, Row, SingleTrack
from pesplib.lineplan.separations import Band, Reason, Separation, following, opposing
from pesplib.lineplan.tracks import Moment
from pesplib.settings.generate import GenerateSettings

HEADWAY, CLEARING = 2, 1  # in minutes

Ends = tuple[Moment, Moment]  # of a run


class Rule(NamedTuple):
    """A headway or a single track between the new line and another, or itself."""

    single: bool
    start: str
    end: str
    other: str


class Traffic:
    def __init__(self, plan: Plan, settings: GenerateSettings, minute: int, rng: Random) -> None:
        self.plan, self.settings, self.minute, self.rng = plan, settings, minute, rng
        self.period, self.clear, self.n_events = settings.period, set[Rule](), 0
        self.passages: dict[tuple[str, str], list[tuple[Course, Ends]]] = defaultdict(list)
        self.single: dict[frozenset[str], bool] = defaultdict(
            lambda: rng.random() < settings.single_tracks
        )

    def place(self, out: Course, back: Course, turn: tuple[int, int] | None) -> None:
        """Shift each direction's `today` to where it keeps the most rules, and add those."""
        wanted: dict[Rule, bool] = {}
        for course in (out, back):
            # Each line was laid out alone, so any two would have the same events.
            course.events = course.events - course.events.min() + self.n_events
            self.n_events += course.events.size
            kept, rules = np.zeros(self.period, dtype=np.int64), list(self._rules(course))
            for _, allowed in rules:
                kept += allowed
            if course is back and turn:
                activities = Activities(self.period)
                activities.within("turnaround", out.events[0, -1], back, 0, *turn)
                kept += self._shifts(activities, out, back)
            best = np.flatnonzero(kept == kept.max())
            shift = int(best[self.rng.randrange(len(best))])
            assert course.today is not None
            course.today += shift
            for rule, allowed in rules:
                # A single track between two lines concerns both directions of each.
                wanted[rule] = wanted.get(rule, True) and bool(allowed[shift])
            for k, hop in enumerate(itertools.pairwise(course.stations)):
                self.passages[hop].append((course, (Moment(2 * k), Moment(2 * k + 1))))
        self._state(out.line.name, [rule for rule, held in wanted.items() if held])

    def _state(self, own: str, rules: list[Rule]) -> None:
        # On a single track, each of the two lines must also be clear of itself.
        self.clear.update(rule for rule in rules if rule.single and rule.other == own)
        for rule in rules:
            lines = own if rule.other == own else f"{rule.other}, {own}"
            where: dict[str, Any] = {"origin": rule.start, "destination": rule.end, "lines": lines}
            if not rule.single:
                self.plan.headways.append(Headway(**where, minutes=HEADWAY, one_way=True))
            elif {rule, rule._replace(other=own)} <= self.clear:
                self.plan.single_tracks.append(SingleTrack(**where, margin=CLEARING))

    def _rules(self, course: Course) -> Iterator[tuple[Rule, np.ndarray]]:
        """Each rule between this course and an earlier one, with the shifts that keep it."""
        gap = HEADWAY * self.minute
        dense = course.shortest_gap < gap
        for k, (start, end) in enumerate(itertools.pairwise(course.stations)):
            own = Moment(2 * k), Moment(2 * k + 1)
            ahead = self.passages[start, end] if self.settings.headways and not dense else []
            for other, ends in ahead:
                if other.shortest_gap >= gap:
                    bands = [following(ends[side], own[side], gap, self.period) for side in (0, 1)]
                    yield (
                        Rule(False, start, end, other.line.name),
                        self._clear(other, course, bands),
                    )
            for other, ends in (
                self.passages[end, start] if self.single[frozenset((start, end))] else ()
            ):
                bands = opposing(ends, own, CLEARING * self.minute, self.period)
                rule = Rule(True, min(start, end), max(start, end), other.line.name)
                yield rule, self._clear(other, course, bands)

    def _clear(self, placed: Course, moving: Course, bands: list[Band]) -> np.ndarray:
        activities = Activities(self.period)
        Separation(placed, moving, bands, Reason("", Row(), "")).add_to(activities, sufficient=True)
        return self._shifts(activities, placed, moving)

    def _shifts(self, activities: Activities, placed: Course, moving: Course) -> np.ndarray:
        """Marks the shifts of `moving` that keep all these activities between the two."""
        (tail, head, lower, upper), period = activities.columns()[0], self.period
        if (tail == head).any():  # the rule can never hold
            return np.zeros(period, dtype=bool)
        times = np.concatenate([(x.starts[:, None] + x.today).ravel() for x in (placed, moving)])
        tail, head = np.searchsorted(np.append(placed.events, moving.events), [tail, head])
        slack, span = (times[head] - times[tail] - lower) % period, upper - lower
        first = np.where(head >= placed.events.size, -slack, slack - span) % period
        steps = np.bincount(first, minlength=2 * period) - np.bincount(
            first + span + 1, minlength=2 * period
        )
        return np.cumsum(steps).reshape(2, period).sum(axis=0) == len(first)
