"""The page of a trade-off: the curve with today's point, and its table."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pesplib.report import charts
from pesplib.report import words as figure_words
from pesplib.report.markup import Html, note, section, table, tag
from pesplib.report.page import write_document
from pesplib.tradeoff import words

LEFT, BASE, MARGIN = 52, 250, 16  # of the chart's frame, and the room inside it
Row = Mapping[str, Any]


def write_page(path: Path, summary: Mapping[str, Any]) -> None:
    name, points = summary["instance"], summary["points"]
    if points:
        lead = "Each point is the best timetable that was found with so many vehicles."
        notes = [lead, words.today(summary), *words.remarks(summary)]
        both = tag("div", _chart(points, summary), _table(points, summary), class_="pair")
        content = section("What a vehicle buys", both, *(note(text) for text in notes if text))
    elif summary["status"] == "infeasible":
        advice = tag("p", "No timetable keeps all of this, with any number of vehicles.")
        rules = tag("ul", *(tag("li", row) for row in summary["conflict_rows"]))
        content = section("Conflict", advice, rules)
    else:
        content = section("No timetable yet", tag("p", "Allow more time with --time-limit."))
    write_document(path, f"{name}: vehicles and journeys", [tag("h1", name), tag("main", content)])


def _table(points: Sequence[Row], summary: Mapping[str, Any]) -> Html:
    today = summary.get("mean_journey_time_before")
    rows = []
    for point in points:
        gain, minutes = point["gain_per_vehicle"], point["mean_journey_time"]
        row = {
            "Vehicles": tag("a", point["vehicles"], href=f"{point['timetable']}/departures.csv"),
            "Minutes": f"{minutes:.2f}",
            "Gain a vehicle": "" if gain is None else f"{gain:.3f}",
        }
        if today is not None:
            row["Against today"] = figure_words.change(today, minutes)
        row["Direct"] = figure_words.percent(point["direct_share"])
        if "conflicts" in point:
            row["Conflicts"] = point["conflicts"]
        rows.append(row)
    return table(list(rows[0]), [list(row.values()) for row in rows], "r" * len(rows[0]))


def _chart(points: Sequence[Row], summary: Mapping[str, Any]) -> Html:
    """Steps, since a size between two points does no better than the smaller one."""
    curve = [(point["vehicles"], point["mean_journey_time"]) for point in points]
    today = []
    if "vehicles_before" in summary:
        today = [(summary["vehicles_before"], summary["mean_journey_time_before"])]
    sizes, journeys = zip(*curve, *today, strict=True)
    across = _Axis(min(sizes), max(sizes), LEFT + MARGIN, charts.RIGHT - MARGIN, least_step=1)
    up = _Axis(min(journeys), max(journeys), BASE - MARGIN, charts.TOP + MARGIN, least_step=0.01)

    def dot(vehicles: int, minutes: float, style: str, radius: float) -> Html:
        hint = tag("title", f"{vehicles} vehicles, {minutes:.2f} minutes")
        return tag(
            "circle", hint, cx=across.at(vehicles), cy=up.at(minutes), r=radius, class_=style
        )

    path = f"M{across.at(curve[0][0]):.1f} {up.at(curve[0][1]):.1f}"
    path += "".join(f"H{across.at(size):.1f}V{up.at(minutes):.1f}" for size, minutes in curve[1:])
    marks = [tag("path", d=path, class_="c0")]
    for size, minutes in today:  # beneath the curve's dots, one of which it may be
        place = {"x": across.at(size), "y": up.at(minutes) - 9}
        marks += [dot(size, minutes, "c1", 6), tag("text", "today", **place, text_anchor="middle")]
    marks += [dot(size, minutes, "c0", 3.5) for size, minutes in curve]
    title = "The mean journey in minutes, by the number of vehicles"
    figure = charts.framed(title, LEFT, BASE, up.ticks(), across.ticks(), "vehicles", marks)
    return tag("div", tag("h3", "Mean journey in minutes"), figure)


class _Axis:
    """Values from `low` to `high`, drawn from `start` to `end`."""

    def __init__(self, low: float, high: float, start: int, end: int, least_step: float) -> None:
        if high - low < least_step:
            low, high = low - least_step, high + least_step
        self._low, self._high, self._start, self._end = low, high, start, end
        self._step = max(charts.ticks(high - low)[1], least_step)

    def at(self, value: float) -> float:
        share = (value - self._low) / (self._high - self._low)
        return self._start + (self._end - self._start) * share

    def ticks(self) -> list[tuple[float, str]]:
        first, last = math.ceil(self._low / self._step), math.floor(self._high / self._step)
        values = (k * self._step for k in range(first, last + 1))
        return [(self.at(value), f"{value:g}") for value in values]
