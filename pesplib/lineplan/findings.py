"""Which of a plan's rules a timetable breaks, and which it only just keeps, in the plan's words."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pesplib.lineplan.activities import located
from pesplib.lineplan.network import Network
from pesplib.model.instance import Instance
from pesplib.model.units import clock_time

# By the type of their activities. Running times, intervals and changes are no rules here; couplings
# leave no room at all, and vehicles are counted.
_KINDS = {
    "pin": "Pins",
    "guarantee": "Connections",
    "headway": "Headways",
    "single track": "Single tracks",
    "spread": "Spreads",
    "turnaround": "Turns",
    "shift": "Shifts",
}


class Finding(NamedTuple):
    kind: str
    rule: str  # with its place in the plan
    cases: list[str]  # where it is at its limit


def binding(network: Network, instance: Instance, times: np.ndarray) -> list[Finding]:
    """The rules with no room to spare in some direction, whose relaxing may shorten journeys."""
    found: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)
    sources = (_tight_activities(network, instance, times), _tight_counts(network, times))
    for source in (*sources, _tight_separations(network, times), _longest_steps(network, times)):
        for kind, rule, case in source:
            found[kind, rule][case] = None
    return [Finding(kind, rule, list(filter(None, cases))) for (kind, rule), cases in found.items()]


def broken(network: Network, instance: Instance, times: np.ndarray) -> list[str]:
    """Each rule with its place, and for rules on tracks the trains that break it."""
    separations = network.infrastructure.separations
    by_trains = [x.fault(times) for x in separations if not x.holds(times)]
    rows = np.flatnonzero(instance.slack(times) > instance.span)
    numbers, first = np.unique(network.reason_of[rows], return_index=True)
    others = [
        f"{reason}; {what_happens(network, instance, row, times)}"
        for number, row in zip(numbers, rows[first], strict=True)
        if (reason := network.reason_texts[number])
        and not any(fault.startswith(reason) for fault in by_trains)
    ]
    return list(dict.fromkeys([*others, *by_trains, *network.faults(times)]))


def what_happens(network: Network, instance: Instance, activity: int, times: np.ndarray) -> str:
    """The times at the two ends of an activity, for someone who knows only the plan."""
    labels, period = instance.event_labels, instance.period
    parts, now = [], 0
    for event in dict.fromkeys([instance.tail[activity], instance.head[activity]]):
        if labels["line"][event]:
            now += int(times[event] - now) % period
            verb = "reaches" if labels["name"][event].endswith("arr") else "leaves"
            verb = "passes" if labels["type"][event] == "passing" else verb
            parts.append(
                f"'{labels['line'][event]}' {verb} '{labels['station'][event]}' at "
                f"{clock_time(now, network.per_minute)}"
            )
    return " and ".join(parts) or "it has moved further"


Case = tuple[str, str, str]  # the kind of rule, the rule, and where it is at its limit


def _tight_activities(network: Network, instance: Instance, times: np.ndarray) -> Iterator[Case]:
    assert instance.activity_types is not None
    slack = instance.slack(times)
    tight = np.isin(instance.activity_types, list(_KINDS)) & (
        (slack == 0) | (slack == instance.span)
    )
    separated = {located(x.reason.row, x.reason.words) for x in network.infrastructure.separations}
    rows = np.flatnonzero(tight)
    numbers, first = np.unique(network.reason_of[rows], return_index=True)
    for number, row in zip(numbers, rows[first], strict=True):
        kind, reason = instance.activity_types[row], network.reason_texts[number]
        moves_with_route = kind == "shift" and instance.tail[row] != network.layout.zero
        if reason in separated or moves_with_route:
            continue
        own = rows[network.reason_of[rows] == number]
        if kind == "shift":
            lines = instance.event_labels["line"][instance.head[own]]
            yield from ((_KINDS[kind], reason, line and f"'{line}'") for line in lines)
        else:
            lengths = (times[instance.head[own]] - times[instance.tail[own]]) % instance.period
            nearest = own[lengths.argmin()]
            yield _KINDS[kind], reason, what_happens(network, instance, nearest, times)


def _tight_separations(network: Network, times: np.ndarray) -> Iterator[Case]:
    for separation in network.infrastructure.separations:
        kind, row, words = separation.reason
        if kind in _KINDS and separation.at_limit(times):
            yield _KINDS[kind], located(row, words), separation.case(times)


def _tight_counts(network: Network, times: np.ndarray) -> Iterator[Case]:
    for limit in network.fleet.limits:
        if sum(circuit.vehicles(times) for circuit in limit.circuits) == limit.vehicles:
            # Where every turn has time to spare, the next vehicle is not needed yet.
            for turn in (x for circuit in limit.circuits for x in circuit.turnarounds):
                if turn.lengths(times).min() == turn.least:
                    case = f"'{turn.course.line.name}' turns at '{turn.course.stations[-1]}'"
                    yield "Vehicles", located(limit.row, limit.words), f"{case} in the least time"
    platforms = network.infrastructure.platforms
    needed = platforms.needed(times)
    for station, count, trains, words in platforms.limits:
        calls = sum(len(train[0].course.starts) for train in trains)
        if needed[station.name] == count < calls:
            yield "Platforms", located(station, words), "all are in use at once"


def _longest_steps(network: Network, times: np.ndarray) -> Iterator[Case]:
    for course in network.layout.courses:
        steps = np.diff(course.unrolled(times))
        for k in np.flatnonzero((steps == course.most) & (course.most > course.least)).tolist():
            stop, minutes = course.stops[k // 2 + 1], steps[k] / network.per_minute
            what = "stands at most {:g} minutes at" if k % 2 else "takes at most {:g} minutes to"
            words = f"the line '{course.line.name}' {what.format(minutes)} '{stop.station}'"
            yield (
                "Longest dwells and runs",
                located(stop, words),
                f"towards '{course.stations[-1]}'",
            )
