"""The page's sections on lines and stations."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from pesplib.model import trips
from pesplib.model.trips import Trip
from pesplib.report import charts
from pesplib.report.markup import Html, fold, note, section, table, tag
from pesplib.report.shifts import Record
from pesplib.report.view import Side, View

MOST_CALLS = 12_000  # in each section, so that a browser still opens the page quickly
INFERRED = "The input does not name them, so they are inferred from the activities and numbered."

Entry = tuple[str, Html, list[str], int]  # a remark, the content, what finds it, and its size


def sections(view: View, side: Side, gains: Mapping[str, Record]) -> list[Html]:
    """`gains` has the mean journey from each station before and after, where that is known."""
    if not view.has_lines:
        hint = "Give the events' lines and stations with --events to get diagrams and departures."
        return [section("Lines and stations", note(hint))]
    clock = view.clock
    by_line: dict[str, list[Trip]] = defaultdict(list)
    by_station: dict[str, list[tuple[Any, ...]]] = defaultdict(list)
    for trip in side.trips:
        by_line[trip.line].append(trip)
        last, route = trip.calls[-1], view.route(trip.line)
        end = "" if last.arrival is None else clock.time(last.arrival % clock.period)
        for call, onward in zip(trip.calls, [*trip.calls[1:], None], strict=True):
            if call.departure is not None:
                time = call.departure % clock.period
                if clock.start is not None and last.arrival is not None:  # a time of day runs on
                    end = clock.time(time + last.arrival - call.departure)
                way = (onward.station, last.station, end) if onward else ("", "", "")
                by_station[call.station].append((time, route, *way))

    def diagram(line: str) -> Entry:
        calls = max((trip.calls for trip in by_line[line]), key=len)
        stations = [call.station for trip in by_line[line] for call in trip.calls]
        figure = charts.time_distance(by_line[line], clock)
        remark = f"{calls[0].station} – {calls[-1].station}"
        return remark, figure, [view.route(line), *stations], len(stations)

    def departures(station: str) -> Entry:
        rows = sorted(by_station.get(station, ()), key=lambda row: row[:2])
        header = ("Departs", view.line_word, "Next stop", "To", "Arrives")
        remark = f"{len(rows)} departure{'s' * (len(rows) != 1)}"
        if x := gains.get(station):
            remark += f"; mean journey {x['time_before']:.1f} → {x['time']:.1f}"
        listing = table(header, [(clock.time(t), *rest) for t, *rest in rows], "rlllr")
        content = listing if rows else note("No regular trip leaves here.")
        return remark, content, [row[1] for row in rows], max(len(rows), 1)

    guessed, stations = view.inferred is not None, {*by_station, *gains}
    return [
        _folds("Lines", "A time-distance diagram for each.", by_line, diagram, guessed),
        _folds("Stations", "The departures in each period.", stations, departures, guessed),
    ]


def _folds(
    title: str, lead: str, names: Iterable[str], render: Callable[[str], Entry], inferred: bool
) -> Html:
    folds: list[Html] = []
    room, names = MOST_CALLS, sorted(names, key=lambda name: (trips.natural(name), name))
    for name in names:
        if room <= 0:
            lead += (
                f" Only the first {len(folds)} of {len(names)} are shown; "
                "`pesp export` writes the whole timetable."
            )
            break
        remark, content, related, size = render(name)
        label = f"{title[:-1]} {name}" if name.isdecimal() else name or "(no name)"
        folds.append(fold(label, remark, [content], [name, label, *related], len(folds) < 2))
        room -= size
    return section(
        title + " (inferred)" * inferred,
        note(f"{lead} {INFERRED}" if inferred else lead),
        tag("div", *folds, class_="folds long" if len(folds) > 40 else "folds"),
        id=title.lower(),
    )
