"""The page's sections on lines and stations."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from pesplib.model import trips
from pesplib.model.derive import changed
from pesplib.model.instance import Instance
from pesplib.model.trips import Trip
from pesplib.network import lines
from pesplib.report import charts
from pesplib.report.markup import Html, note, table, tag

MOST_CALLS = 12_000  # in each section, so that a browser still opens the page quickly
MOST_INFERRED = 50_000  # events
INFERRED = "The input does not name them, so they are inferred from the activities and numbered."


def with_lines(instance: Instance) -> tuple[Instance, np.ndarray | None]:
    """The instance with lines and stations inferred where it has none, and what vehicles follow.

    Nothing is inferred for a network that does not look like one of lines.
    """
    if trips.has_lines(instance) or instance.n_events > MOST_INFERRED:
        return instance, None
    running = lines.running(instance)
    if running.sum() < 0.6 * instance.n_events or not instance.free.any():
        return instance, None
    labels = dict(instance.event_labels)
    for key, grouping in (("line", lines.lines(instance)), ("station", lines.stations(instance))):
        prefix = key[0].upper() if grouping.inferred else ""
        labels[key] = np.array([prefix + name for name in grouping.names], object)[
            grouping.of_event
        ]
    return changed(instance, event_labels=labels), running


def sections(instance: Instance, times: np.ndarray, inferred: np.ndarray | None) -> list[Html]:
    """`inferred` is the second result of `with_lines`."""
    if not trips.has_lines(instance):
        hint = "Give the events' lines and stations with --events to get diagrams and departures."
        return [tag("section", tag("h2", "Lines and stations"), note(hint))]
    by_line: dict[str, list[Trip]] = defaultdict(list)
    by_station: dict[str, list[tuple[Any, ...]]] = defaultdict(list)
    for trip in trips.trips(instance, times, inferred):
        by_line[trip.line].append(trip)
        last = trip.calls[-1]
        for call, onward in zip(trip.calls, [*trip.calls[1:], None], strict=True):
            if call.departure is not None:
                end = "" if last.arrival is None else last.arrival % instance.period
                way = (onward.station, last.station, end) if onward else ("", "", "")
                by_station[call.station].append((call.departure % instance.period, trip.line, *way))

    def diagram(line: str) -> tuple[str, Html, int]:
        calls = max((trip.calls for trip in by_line[line]), key=len)
        size = sum(len(trip.calls) for trip in by_line[line])
        figure = charts.time_distance(by_line[line], instance.period)
        return f"{calls[0].station} – {calls[-1].station}", figure, size

    def departures(station: str) -> tuple[str, Html, int]:
        rows = sorted(by_station[station], key=lambda row: row[:2])
        header = ("Departs", "Line", "Next stop", "To", "Arrives")
        count = f"{len(rows)} departure{'s' * (len(rows) > 1)}"
        return count, table(header, rows, "rlllr"), len(rows)

    guessed = inferred is not None
    return [
        _folds("Lines", "A time-distance diagram for each.", by_line, diagram, guessed),
        _folds("Stations", "The departures in each period.", by_station, departures, guessed),
    ]


def _folds(
    title: str,
    lead: str,
    groups: Mapping[str, Sequence[Any]],
    render: Callable[[str], tuple[str, Html, int]],
    inferred: bool,
) -> Html:
    folds: list[Html] = []
    room = MOST_CALLS
    for name in sorted(groups, key=trips.natural):
        if room <= 0:
            lead += (
                f" Only the first {len(folds)} of {len(groups)} are shown; "
                "`pesp export` writes the whole timetable."
            )
            break
        remark, content, size = render(name)
        label = f"{title[:-1]} {name}" if name.isdecimal() else name
        summary = tag(
            "summary", tag("b", label or "(no name)"), " ", tag("span", remark, class_="note")
        )
        folds.append(tag("details", summary, content, **({"open": ""} if len(folds) < 2 else {})))
        room -= size
    return tag(
        "section",
        tag("h2", title + " (inferred)" * inferred),
        note(f"{lead} {INFERRED}" if inferred else lead),
        tag("div", *folds, class_="folds"),
        id=title.lower(),
    )
