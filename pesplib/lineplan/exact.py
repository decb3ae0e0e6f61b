"""Whether a plan has a timetable, decided by SAT with every rule and nothing more.

The unknowns are the times of each course's first trip, which run on past the period's end, and for
each turnaround its lag. Each row of the plan has a switch, so that a refutation names rows.
"""

import itertools
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from pesplib.errors import LimitError
from pesplib.lineplan.activities import located
from pesplib.lineplan.builder import times_of_line
from pesplib.lineplan.formula import TRUE, Formula, Gap, Number
from pesplib.lineplan.layout import Course
from pesplib.lineplan.moved import limit_in_words
from pesplib.lineplan.network import Network
from pesplib.lineplan.platforms import StationLimit, Stay
from pesplib.lineplan.separations import Separation
from pesplib.lineplan.tracks import Moment
from pesplib.lineplan.turnarounds import Turnaround
from pesplib.lineplan.vehicles import Limit
from pesplib.model.budget import Budget
from pesplib.model.instance import Instance
from pesplib.model.trips import of_type
from pesplib.worker import isolated

LEAST_SECONDS = 1.0  # of processor time, so that starting the solver cannot use up the budget
_BUILT_IN = ("drive", "wait", "sync")  # the types of activity that the unknowns themselves keep


class Verdict(NamedTuple):
    """A timetable, or rows that cannot hold together, or neither."""

    times: np.ndarray | None = None
    conflict: list[str] | None = None


def decide(
    network: Network,
    instance: Instance,
    budget: Budget,
    near: np.ndarray | None = None,
) -> Verdict:
    """`instance` is the network's own. The solver starts from the times `near`, valid or not."""
    arguments = (network, instance, near)
    last = deque(isolated(_decide, arguments, budget, least=LEAST_SECONDS), maxlen=1)
    return last[0] if last else Verdict()


def _decide(send: Callable[[Verdict], None], *arguments: Any) -> None:
    try:
        for verdict in verdicts(*arguments):
            send(verdict)
    except LimitError:  # the question stays open, and the search goes on without an answer
        return


def verdicts(
    network: Network, instance: Instance, near: np.ndarray | None = None
) -> Iterator[Verdict]:
    """A timetable, or ever smaller conflicts until each rule in the last is needed."""
    encoding = _Encoding(network, instance)
    if near is not None:
        encoding.prefer(near)
    formula, needed = encoding.formula, list[int]()
    core = formula.core(list(encoding.switches.values()))
    while core is None and encoding.rule_out_crowding():
        core = formula.core(list(encoding.switches.values()))
    if core is None:
        yield Verdict(times=encoding.times())
        return
    yield Verdict(conflict=encoding.rows(core))
    untested = sorted(core)
    while untested:
        switch = untested.pop()
        if (core := formula.core(needed + untested)) is None:
            needed.append(switch)
        else:
            untested = [other for other in untested if other in core]
            yield Verdict(conflict=encoding.rows({*needed, *untested}))


class _Encoding:
    def __init__(self, network: Network, instance: Instance) -> None:
        self.formula, self._layout = Formula(), network.layout
        self.switches: dict[str, int] = {}  # by the words of their rules
        self._lines: dict[int, set[str]] = {}  # by switch: the lines that its rule is about
        self._period, self._platforms = self._layout.period, network.infrastructure.platforms
        sums, limited = network.symmetry.sums, network.max_changes is not None
        self._floating = self._layout.zero is None and not sums and not limited  # all may turn
        self._runs = {course: self._run(course) for course in self._layout.courses}
        self._moments: dict[tuple[Course, Moment], Number] = {}
        self._lags: dict[Course, Number] = {}
        self._events = self._all_events()
        self._line_of = instance.event_labels["line"]
        self._add_activities(network, instance)
        for first, second, total, every, words in sums:
            gap = Gap(-self._events[first], self._events[second], total, total)
            self.formula.periodic([gap], every, self._off(words, self._line_of[[first, second]]))
        if network.max_changes is not None:
            self._add_max_changes(network.max_changes)
        for separation in network.infrastructure.inexact:
            self._add_separation(separation)
        for limit in network.fleet.limits:
            self._add_vehicles(limit)
        for station in self._platforms.limits:
            self._add_platforms(station)

    def times(self) -> np.ndarray:
        return np.array([self.formula.value(event) for event in self._events]) % self._period

    def rule_out_crowding(self) -> bool:
        """Whether the last solution needs too many platforms; its times there are then excluded.

        The formula counts a coupled train as its fullest portion. That is too little where one
        portion still stands when the other's next trip comes.
        """
        needed, formula = self._platforms.needed(self.times()), self.formula
        crowded = [x for x in self._platforms.limits if needed[x.station.name] > x.platforms]
        for limit in crowded:
            differs = [self._off(located(limit.station, limit.words), ())]
            for stay in (stay for train in limit.trains for stay in train):
                end = (
                    (stay.end.after, Moment(0))
                    if isinstance(stay.end, Turnaround)
                    else (stay.course, stay.end)
                )
                for number in (self._moment(stay.course, stay.start), self._moment(*end)):
                    value = formula.value(number)
                    differs += [number.at_most(value - 1), -number.at_most(value)]
            formula.either(*differs)
        return bool(crowded)

    def rows(self, switches: set[int]) -> list[str]:
        """With the running times of the lines concerned, which hold without a switch."""
        names = {name for switch in switches for name in self._lines[switch]}
        lines = [line for line in self._layout.plan.lines if line.name in names]
        rules = [words for words, switch in self.switches.items() if switch in switches]
        return rules + [located(line, times_of_line(line)) for line in lines]

    def prefer(self, times: np.ndarray) -> None:
        times = times - times[0] if self._floating else times
        values: list[tuple[Number, int]] = []
        for course, run in self._runs.items():
            own = course.unrolled(times)
            if self._trips_alike(course):
                own -= own[0] // course.every * course.every
            values += zip(run, own.tolist(), strict=True)
        self.formula.prefer(values)

    def _off(self, words: str, lines: Iterable[str]) -> int:
        """The literal that switches a rule off."""
        if words not in self.switches:
            self.switches[words] = self.formula.literal()
        self._lines.setdefault(self.switches[words], set()).update(lines)
        return -self.switches[words]

    def _trips_alike(self, course: Course) -> bool:
        """Whether no rule tells its trips apart, so that the earliest may be called the first."""
        return not (course.line.route or len(course.line.offsets) > 1 or self._layout.plan.feed)

    def _run(self, course: Course) -> list[Number]:
        latest = (course.every if self._trips_alike(course) else self._period) - 1
        if self._floating and course is self._layout.courses[0]:
            latest = 0
        run = [self.formula.number(0, latest)]
        for least, most in zip(course.least.tolist(), course.most.tolist(), strict=True):
            before = run[-1]
            if least == most:
                run.append(before + least)
                continue
            run.append(self.formula.number(before.low + least, before.high + most))
            self.formula.at_least(before, run[-1], least)
            self.formula.at_most(before, run[-1], most)
        return run

    def _all_events(self) -> list[Number]:
        layout = self._layout
        events = [
            number + start
            for course, run in self._runs.items()
            for start in course.starts.tolist()
            for number in run
        ]
        events += [self.formula.number(0, self._period - 1) for _ in layout.shift_event]
        if layout.zero is not None:
            events.append(Number(0))
        return events

    def _moment(self, course: Course, moment: Moment) -> Number:
        run, formula = self._runs[course], self.formula
        place, earliest, latest = moment.anchor(course)
        if earliest == latest:
            return run[place] + earliest
        if (course, moment) not in self._moments:
            leaves, arrives = run[moment.place : moment.place + 2]
            least, most = course.between(moment.place, moment.place + 1)
            earliest, latest = moment.offset(least), moment.offset(most)
            passes = formula.number(leaves.low + earliest, leaves.high + latest)
            formula.at_least(leaves, passes, earliest)
            formula.at_most(leaves, passes, latest)
            for time in range(least, most):
                if moment.offset(time + 1) > moment.offset(time):
                    slower = formula.literal()
                    formula.at_most(leaves, arrives, time, slower)
                    formula.at_most(leaves, passes, moment.offset(time), slower)
                    formula.at_least(leaves, arrives, time + 1, -slower)
                    formula.at_least(leaves, passes, moment.offset(time + 1), -slower)
            self._moments[course, moment] = passes
        return self._moments[course, moment]

    def _lag(self, turn: Turnaround) -> Number:
        """It may be above the true one, since that never saves a vehicle or a platform."""
        if turn.course not in self._lags:
            arrives, leaves = self._runs[turn.course][-1], self._runs[turn.after][0]

            def needed(lag: int) -> int:
                """From the first trip's arrival to the next course's first departure."""
                return turn.least + int((turn.course.starts - turn.starts(lag)).max())

            low = 0
            while needed(low) <= leaves.high - arrives.low:
                low -= 1
            while needed(low) > leaves.high - arrives.low:
                low += 1
            high = next(k for k in itertools.count(low) if needed(k) <= leaves.low - arrives.high)
            lag = self._lags[turn.course] = self.formula.number(low, high)
            for value in range(low, high):
                self.formula.at_least(arrives, leaves, needed(value), -lag.at_most(value))
        return self._lags[turn.course]

    def _add_activities(self, network: Network, instance: Instance) -> None:
        rules = np.flatnonzero(~instance.free & ~of_type(instance, _BUILT_IN))
        columns = (instance.tail, instance.head, instance.lower, instance.span, network.reason_of)
        seen = set()
        for tail, head, lower, span, reason in zip(
            *(x[rules].tolist() for x in columns), strict=True
        ):
            start, end = self._events[tail], self._events[head]
            # Other trips of the same two courses often say the same.
            offset = (end.low - start.low - lower) % self._period
            key = (id(start.literals), id(end.literals), offset, span, reason)
            if key not in seen:
                seen.add(key)
                off = self._off(network.reason_texts[reason], self._line_of[[tail, head]])
                self.formula.periodic([Gap(start, end, lower, lower + span)], self._period, off)

    def _add_max_changes(self, most: int) -> None:
        formula, counts = self.formula, []
        for courses in self._layout.of_line.values():
            moves = formula.literal()
            counts.append(Number(0, [-moves]))
            for course in courses:
                assert course.today is not None
                for event, time in zip(self._runs[course], course.today.tolist(), strict=True):
                    formula.periodic([Gap(Number(0), event, time, time)], course.every, moves)
        off = self._off(limit_in_words(self._layout), ())
        formula.either(formula.total(counts, most).at_most(most), off)

    def _add_separation(self, separation: Separation) -> None:
        first, second, (_, row, words) = separation.first, separation.second, separation.reason
        off = self._off(located(row, words), (first.line.name, second.line.name))
        for offset in separation.offsets.tolist():
            gaps = [
                Gap(self._moment(first, start), self._moment(second, end) + offset, least, most)
                for start, end, least, most in separation.bands
            ]
            self.formula.periodic(gaps, self._period, off)

    def _add_vehicles(self, limit: Limit) -> None:
        if sum(circuit.most for circuit in limit.circuits) <= limit.vehicles or limit.spare < 0:
            return  # it cannot bind, or an activity already refutes it
        counts = []
        for circuit in limit.circuits:
            most = circuit.fewest + limit.spare
            lags = self.formula.total([self._lag(turn) for turn in circuit.turnarounds], most)
            counts.append(self.formula.number(circuit.fewest, most + 1))
            self.formula.at_least(lags, counts[-1], 0)
        lines = [name for circuit in limit.circuits for name in circuit.lines]
        off = self._off(located(limit.row, limit.words), lines)
        self.formula.either(self.formula.total(counts, limit.vehicles).at_most(limit.vehicles), off)

    def _add_platforms(self, limit: StationLimit) -> None:
        lines = [stay.course.line.name for train in limit.trains for stay in train]
        off = self._off(located(limit.station, limit.words), lines)
        formula, most = self.formula, limit.platforms
        for instant in range(self._period):
            counts = []
            for train in limit.trains:
                portions = [list(self._standing(stay, instant)) for stay in train]
                if len(portions) == 1:
                    counts += portions[0]
                    continue
                counts.append(formula.number(0, most + 1))
                for portion in portions:
                    formula.at_least(formula.total(portion, most), counts[-1], 0)
            formula.either(formula.total(counts, most).at_most(most), off)

    def _standing(self, stay: Stay, instant: int) -> Iterator[Number]:
        """For each trip, of any period, that may be there at this instant: 1 if it is."""
        course, formula = stay.course, self.formula
        begins = self._moment(course, stay.start) + -stay.lead
        for trip, start in enumerate(course.starts.tolist()):
            ends = self._ends(stay, trip)
            first = begins.low + (instant - start - begins.low) % self._period
            for now in range(first, max(end.high for _, end in ends), self._period):
                absent = formula.literal()
                for unless, end in ends:
                    formula.either(-begins.at_most(now), end.at_most(now), unless, -absent)
                yield Number(0, [absent])

    def _ends(self, stay: Stay, trip: int) -> list[tuple[int, Number]]:
        """Times before which the platform is not free, unless the literal beside them holds."""
        if not isinstance(turn := stay.end, Turnaround):
            return [(-TRUE, self._moment(stay.course, turn) + stay.margin)]
        lag = self._lag(turn)
        leaves = self._runs[turn.after][0] + (stay.margin - stay.course.starts[trip])
        return [
            (lag.at_most(value - 1), leaves + turn.starts(value)[trip])
            for value in range(lag.low, lag.high + 1)
        ]
