"""The page's sections on lines and stations."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import NamedTuple

from pesplib.model import trips
from pesplib.model.trips import Trip
from pesplib.report import charts
from pesplib.report.markup import Html, fold, note, section, table, tag
from pesplib.report.shifts import Record
from pesplib.report.view import Side, View
from pesplib.report.words import counted

MOST_CALLS = 12_000  # in each section, so that a browser still opens the page quickly
INFERRED = "The input does not name them, so they are inferred from the activities and numbered."

Entry = tuple[str, Html, list[str], int]  # a remark, the content, what finds it, and its size


class Departure(NamedTuple):
    time: int
    route: str
    next_stop: str
    destination: str
    arrival: int | None  # there; it runs on from `time`
    platform: str


def sections(view: View, side: Side, gains: Mapping[str, Record]) -> list[Html]:
    """`gains` has the mean journey from each station before and after, where that is known."""
    if not view.has_lines:
        hint = "Give the events' lines and stations with --events to get diagrams and departures."
        return [section("Lines and stations", note(hint))]
    by_line: dict[str, list[Trip]] = defaultdict(list)
    by_station: dict[str, list[Departure]] = defaultdict(list)
    for trip in side.trips:
        by_line[trip.line].append(trip)
        for station, departure in _departures(view, trip):
            by_station[station].append(departure)

    def diagram(line: str) -> Entry:
        calls = max((trip.calls for trip in by_line[line]), key=len)
        stations = [call.station for trip in by_line[line] for call in trip.calls]
        figure = charts.time_distance(view, by_line[line])
        remark = f"{calls[0].station} – {calls[-1].station}"
        return remark, figure, [view.route(line), *stations], len(stations)

    def departures(station: str) -> Entry:
        rows = sorted(by_station.get(station, ()), key=lambda row: (row.time, row.route))
        remark = counted(len(rows), "departure")
        if x := gains.get(station):
            remark += f"; mean journey {x['time_before']:.1f} → {x['time']:.1f}"
        content = _board(view, rows) if rows else note("No regular trip leaves here.")
        return remark, content, [row.route for row in rows], max(len(rows), 1)

    guessed, stations = view.inferred is not None, {*by_station, *gains}
    return [
        _folds("Lines", "A time-distance diagram for each.", by_line, diagram, guessed),
        _folds("Stations", "The departures in each period.", stations, departures, guessed),
    ]


def _departures(view: View, trip: Trip) -> Iterator[tuple[str, Departure]]:
    """Where passengers can board."""
    calls = [call for call in trip.calls if not call.passes]
    for k, call in enumerate(calls):
        if call.departure is None or not call.boards:
            continue
        time, last = call.departure % view.clock.period, calls[-1]
        onward = next((x for x in itertools.islice(calls, k + 1, None) if x.alights), None)
        arrival = None if last.arrival is None else time + last.arrival - call.departure
        yield (
            call.station,
            Departure(
                time=time,
                route=view.route(trip.line),
                next_stop=onward.station if onward else "",
                destination=last.station if onward else "",
                arrival=arrival if onward else None,
                platform=call.platform,
            ),
        )


def _board(view: View, departures: list[Departure]) -> Html:
    clock, has_platforms = view.clock, any(x.platform for x in departures)
    header = ["Departs", view.line_word, "Next stop", "To", "Arrives"]
    rows = []
    for x in departures:
        arrival = "" if x.arrival is None else clock.running(x.arrival)
        row = [clock.running(x.time), view.marked(x.route), x.next_stop, x.destination, arrival]
        rows.append([*row, x.platform] if has_platforms else row)
    if has_platforms:
        return table([*header, "Platform"], rows, "rlllrr")
    return table(header, rows, "rlllr")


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
        f"{title} (inferred)" if inferred else title,
        note(f"{lead} {INFERRED}" if inferred else lead),
        tag("div", *folds, class_="folds long" if len(folds) > 40 else "folds"),
        id=title.lower(),
    )
