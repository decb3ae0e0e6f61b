"""The page's sections on what has changed, and on the transfers of a line plan."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from pesplib.report import words
from pesplib.report.comparison import Comparison, extremes
from pesplib.report.markup import Html, Row, join, note, number, section, table, tag
from pesplib.report.shifts import Record
from pesplib.report.transfers import Transfers
from pesplib.report.view import Side, View

SHOWN, FINDABLE = 8, 400  # rows of a ranking; the search also finds those that are not shown
MOST_SHIFTS = 2000


def before_and_after(comparison: Comparison) -> Html:
    view, figures = comparison.view, comparison.figures
    rows = []
    for figure in view.compared():
        old, new = figures[f"{figure.key}_before"], figures[figure.key]
        if figure.optional and not old and not new:
            continue
        label = tag("span", figure.label, class_="inset") if figure.inset else figure.label
        if figure.share:
            change = signed(100 * (new - old), "{:.1f} points".format, good=1)
        else:
            change = signed(new - old, figure.spell, good=-1)
        rows.append((label, figure.spell(old), figure.spell(new), change))
    remarks = []
    if "shorter_share" in figures:
        shorter, longer = (words.percent(figures[f"{x}_share"]) for x in ("shorter", "longer"))
        by = "a minute" if view.clock.per_minute else "a time unit"
        remarks.append(
            f"{shorter} of the journeys get shorter by {by} or more, and {longer} longer."
        )
    if lost := figures.get("unserved_share"):
        remarks.append(
            f"{100 * lost:.2g} % are served throughout the window by only one of the timetables. "
            "The mean journey counts them as stranded; the stations' figures leave them out."
        )
    listing = table(("", "Before", "After", "Change"), rows, "lrrr")
    return section("Before and after", listing, *(tag("p", x) for x in remarks), id="change")


def shifts(comparison: Comparison) -> list[Html]:
    view, records = comparison.view, comparison.shifts
    if not records:
        return []
    columns: dict[str, Callable[[Record], Any]] = {
        view.line_word: lambda x: x["line"] if x["shift"] is None else view.marked(x["line"]),
        "Towards": lambda x: x.get("towards", ""),
        "Shift": lambda x: "" if x["shift"] is None else signed(x["shift"], number),
        "Trip time": lambda x: _both(x, "trip_time", number),
        "Vehicles": lambda x: _both(x, "vehicles", number),
    }
    cells = {name: [cell(x) for x in records[:MOST_SHIFTS]] for name, cell in columns.items()}
    cells = {name: column for name, column in cells.items() if any(column)}
    stations: dict[str, set[str]] = {}
    for trip in comparison.after.trips:
        stations.setdefault(view.route(trip.line), set()).update(x.station for x in trip.calls)
    rows = [
        Row(own, [x["line"], *sorted(stations.get(x["line"], ()))])
        for x, *own in zip(records, *cells.values(), strict=False)
    ]
    lead = f"By how many {view.clock.unit} {view.shift_words} later (+) or earlier (−)."
    if any(x["shift"] is None for x in records):
        lead += " A row without a shift counts shared vehicles, or a route of other hours."
    if len(rows) < len(records):
        lead += f" These are the first {len(rows)} of {len(records)}."
    align = "".join("l" if name in ("Route", "Line", "Towards") else "r" for name in cells)
    narrow = len(cells) <= 3
    height = max(math.ceil(len(rows) / 3), SHOWN) if narrow else len(rows)
    parts = [
        tag("div", table(list(cells), rows[k : k + height], align), class_="half")
        for k in range(0, len(rows), height)
    ]
    listing = tag("div", *parts, class_="long pair thirds" if narrow else "long")
    return [section("Shifts", note(lead), listing, id="shifts")]


def stations(comparison: Comparison) -> list[Html]:
    view = comparison.view
    if not (ranked := extremes(comparison.stations, FINDABLE)):
        return []
    lead = f"{view.station_measure} in {view.clock.unit}"
    if (demand := view.instance.demand) and (demand.change_penalty or demand.origin_wait % 1):
        lead += ", with the penalty for changes and the weight of the first wait"
    lead += f", ranked by the difference times the {_weight(view)}."

    def row(x: Record) -> Row:
        return Row((x["station"], _count(x["passengers"]), *_times(x)), [x["station"]])

    header = ("Station", view.who, "Before", "After", "Change")
    halves = _rankings(ranked, header, row, "lrrrr")
    if ranked[-1]["gain"] > 0 and len(comparison.stations) > SHOWN:
        own = sorted(comparison.stations, key=lambda x: x["time_before"] - x["time"])[:SHOWN]
        least = table(header, map(row, own), "lrrrr")
        halves[1] = tag("div", tag("h3", "Gain least, on average"), least, class_="half")
    if lost := comparison.unserved[:FINDABLE]:
        rows = [
            Row((x["station"], _count(x["from"]), _count(x["to"])), [x["station"]], k >= SHOWN)
            for k, x in enumerate(lost)
        ]
        listing = table(("Station", f"{view.who} from here", "To here"), rows, "lrr")
        title = tag("h3", "Not served to the end of the window in one of the timetables")
        halves.append(tag("div", title, listing, class_="half"))
    content = tag("div", *halves, class_="pair")
    return [section("Stations that gain and lose", note(lead), content, id="gains")]


def pairs(comparison: Comparison) -> list[Html]:
    view = comparison.view
    if not (ranked := comparison.pairs(FINDABLE)):
        return []
    longer = words.percent(comparison.figures["longer_share"])
    by = "a minute" if view.clock.per_minute else "a time unit"
    lead = (
        f"The mean journey in {view.clock.unit}, ranked by the difference times the "
        f"{_weight(view)}. {longer} of the journeys get longer by {by} or more; search for a "
        "station to see more of them."
    )
    alike = len({x["passengers"] for x in ranked}) == 1 and view.who == "Pairs"

    def row(x: Record) -> Row:
        count = [] if alike else [_count(x["passengers"])]
        return Row((x["from"], x["to"], *count, *_times(x)), [x["from"], x["to"]])

    header = ("From", "To", *([] if alike else [view.who]), "Before", "After", "Change")
    halves = _rankings(ranked, header, row, "ll".ljust(len(header), "r"))
    content = tag("div", *halves, class_="pair")
    return [section("Pairs of stations that gain and lose", note(lead), content, id="pairs")]


def transfers(comparison: Comparison) -> list[Html]:
    view = comparison.view
    if not (ranked := comparison.transfers(FINDABLE)):
        return []
    lead = (
        f"From arrival to departure, in {view.clock.unit}, ranked by the difference times the "
        f"{_weight(view)}. {view.transfer_remark}"
    ).strip()
    skipped = 0 if view.has_lines else 1

    def row(x: Record) -> Row:
        cells = (*words.transfer_parts(x), _both(x, "passengers", _count), *_times(x))
        return Row(cells[skipped:], _names(x))

    header = ("At", "From", "To", view.who, "Before", "After", "Change")[skipped:]
    halves = _rankings(ranked, header, row, "lllrrrr"[skipped:])
    return [section("Transfers that gain and lose", note(lead), *halves, id="transfers")]


def busiest_transfers(view: View, side: Side) -> list[Html]:
    found = Transfers(view, side)
    passengers, time = found.on(side)
    rows: list[Row] = []
    for k in np.argsort(-passengers, kind="stable")[: min(FINDABLE, np.count_nonzero(passengers))]:
        x = found.describe(k)
        cells = (*words.transfer_parts(x), _count(passengers[k]), f"{time[k]:.1f}")
        rows.append(Row(cells, _names(x), spare=len(rows) >= SHOWN))
    listing = table(("At", "From", "To", view.who, "Minutes"), rows, "lllrr")
    lead = note("The mean time from arrival to departure.")
    return [section("Busiest transfers", lead, listing, id="busiest")] if rows else []


def signed(value: float, spell: Callable[[float], str], good: int = 0) -> Html:
    """`good` is the sign of a change for the better, if there is one."""
    if (text := spell(abs(value))) == spell(0):
        return join([text])
    style = "" if not good else "gain" if good * value > 0 else "loss"
    return tag("span", "+" if value > 0 else "−", text, class_=style)


def _rankings(
    ranked: list[Record], header: Sequence[str], row: Callable[[Record], Row], align: str
) -> list[Html]:
    halves = []
    for title, sign in (("Gain most", 1), ("Lose most", -1)):
        own = [x for x in ranked[::sign] if sign * x["gain"] > 0]
        rows = [row(x)._replace(spare=k >= SHOWN) for k, x in enumerate(own)]
        listing = table(header, rows, align) if rows else note("None.")
        halves.append(tag("div", tag("h3", title), listing, class_="half"))
    return halves


def _names(x: Record) -> list[str]:
    keys = ("station", "to_station", "from_line", "to_line", "from_event", "to_event")
    return [x[key] for key in keys if key in x]


def _times(x: Record) -> tuple[str, str, Html]:
    one = words.precision(x["time_before"], x["time"])
    return one(x["time_before"]), one(x["time"]), signed(x["time"] - x["time_before"], one, -1)


def _both(x: Record, key: str, spell: Callable[[float], str]) -> str:
    values = (spell(x[own]) for own in (f"{key}_before", key) if own in x)
    return " → ".join(dict.fromkeys(values))


def _count(value: float) -> str:
    rounded = round(value, 0 if value >= 10 else 1)
    return number(rounded) if rounded % 1 == 0 else f"{rounded:.1f}"


def _weight(view: View) -> str:
    return "number of pairs" if view.who == "Pairs" else view.who.lower()
