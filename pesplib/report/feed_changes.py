"""The page's sections on a feed's changes: their list, and the gain against their number."""

import math
from collections.abc import Sequence

from pesplib.report import charts, words
from pesplib.report.changes import signed
from pesplib.report.feed_days import share
from pesplib.report.markup import Html, Row, join, note, number, section, table, tag
from pesplib.shifts import wording
from pesplib.shifts.figures import Assessment, Change, Connection

MOST_CHANGES = 2000  # on the page; changes.csv has all
MOST_CONNECTIONS = 2  # made or broken that are shown beside a change
SHARES = (0.5, 0.8)  # of the whole gain, for which the number of changes is told
LEFT, BASE = 52, 190  # of the plot's axes


def changes(assessment: Assessment) -> Html:
    listed = assessment.changes
    if not listed:
        return section("Changes", tag("p", "No trip has moved."), id="changes")
    lead = (
        "The trips that leave between these two times of today run so many minutes later (+) or "
        "earlier (−). A gain is the part of the mean journey on its days that would be lost if "
        "the change were undone, with those that need it; so the gains do not add up."
    )
    if any(change.estimated for change in listed):
        lead += " One marked ≈ is the search's estimate."
    if len(listed) > MOST_CHANGES:
        lead += f" These are the first {MOST_CHANGES}; changes.csv has all {len(listed)}."
    header = ("No.", "Route", "Days", "Today", "Trips", "Shift", "Gain", "Connections")
    listing = table(header, map(_row, listed[:MOST_CHANGES]), "rlllrrrl")
    return section("Changes", note(lead), tag("div", listing, class_="long"), id="changes")


def gain_by_changes(assessment: Assessment) -> list[Html]:
    curve = sorted({(0, 0.0), *assessment.curve})
    total, whole = curve[-1]
    if total < 2 or whole <= 0:
        return []
    steps = {next(point for point in curve if point[1] >= part * whole) for part in SHARES}
    rows = [
        (number(count), f"{gain:.2f} %", f"{100 * gain / whole:.0f} %")
        for count, gain in sorted(steps | {curve[-1]})
    ]
    lead = (
        "How much shorter the mean journey of all days gets with the first changes of the list "
        "alone. To find the best few, give their number with --max-changes."
    )
    listing = table(("First changes", "Gain", "Of the whole"), rows, "rrr")
    pair = tag("div", _plot(curve), listing, class_="pair")
    return [section("Gain against the number of changes", note(lead), pair, id="gain")]


def _row(change: Change) -> Row:
    gain = signed(change.gain, lambda value: f"{value:.3f} %")
    gain = join(["≈ ", gain]) if change.estimated else gain
    if change.needed_by:
        gain = join([gain, _small(f"needed by {_some(change.needed_by)}")])
    times = dict.fromkeys(wording.time(time) for time in (change.first, change.last))
    cells = (
        change.number,
        join([tag("b", change.route), " ", change.direction]),
        tag("span", change.days, class_="r"),
        tag("span", "–".join(times), class_="r"),
        change.trips,
        signed(change.minutes, number),
        gain,
        join([*_connections(change.made, "makes"), *_connections(change.broken, "breaks")]),
    )
    return Row(cells, [change.route, *(own.place for own in change.made + change.broken)])


def _some(numbers: Sequence[int], most: int = 2) -> str:
    shown = ", ".join(map(str, numbers[:most]))
    return f"{shown} and {len(numbers) - most} more" if len(numbers) > most else shown


def _connections(connections: Sequence[Connection], verb: str) -> list[Html]:
    """The others show when the pointer rests on the last."""
    word = tag("span", verb, class_="gain" if verb == "makes" else "loss")
    lines = []
    for k, own in enumerate(connections[:MOST_CONNECTIONS], 1):
        text, hint = wording.connection(own), f"{share(own.share)} of the day's passengers"
        if k == MOST_CONNECTIONS and (others := connections[k:]):
            text += f" (and {len(others)} more)"
            hint = "\n".join([hint, *map(wording.connection, others)])
        lines.append(_small(word, " ", text, title=hint))
    return lines


def _small(*content: str, **attributes: str) -> Html:
    return tag("div", *content, class_="small", **attributes)


def _plot(curve: list[tuple[int, float]]) -> Html:
    most, top = curve[-1][0], max(gain for _, gain in curve)
    bottom = min(gain for _, gain in curve)

    def x(count: float) -> float:
        return LEFT + (charts.RIGHT - LEFT) * count / most

    def y(gain: float) -> float:
        return BASE - (BASE - charts.TOP) * (gain - bottom) / (top - bottom)

    shown = [*curve[: -1 : math.ceil(len(curve) / charts.MOST_POINTS)], curve[-1]]
    line = "M" + "L".join(f"{x(count):.1f} {y(gain):.1f}" for count, gain in shown)
    marks = [tag("path", d=line, class_="c0")]
    for count, gain in shown[1:]:
        hint = tag("title", f"{gain:.2f} % with {words.counted(count, 'change')}")
        marks.append(tag("circle", hint, cx=x(count), cy=y(gain), r=2.5, class_="c0"))
    levels = [(y(gain), f"{gain:.3g} %") for gain in charts.ticks(top)]
    counts = [(x(count), f"{count:g}") for count in charts.ticks(most) if count == round(count)]
    title = "The gain against the number of changes"
    return charts.framed(title, LEFT, BASE, levels, counts, "changes", marks)
