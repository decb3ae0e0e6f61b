"""A period's arrivals and departures on a dial, with labels that make room for each other."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pesplib.report import charts
from pesplib.report.clock import Clock
from pesplib.report.markup import Html, join, tag

RADIUS, HALF = 158, 312  # of the dial, and of the picture
TICK, LEADER = 5, 20  # how far from the dial a tick ends, and a label begins
LINE_HEIGHT, LETTER_WIDTH = 12.5, 6.0  # of the labels
CENTRE = 40  # the radius at which the dial's own times stand
INSIDE, OUTSIDE = -1, 1
_LETTERS = {INSIDE: 12, OUTSIDE: 22}  # that a label has room for
_TURN = 2 * math.pi


class Mark(NamedTuple):
    time: int
    line: str
    colour: str  # a class
    end: str  # where it comes from, or goes to


def dial(clock: Clock, arrivals: Sequence[Mark], departures: Sequence[Mark]) -> Html:
    """Arrivals stand inside, or on a dial of their own if there are too many for that."""
    leaving = _labels(clock, departures, OUTSIDE, "to")
    if len(arrivals) * _gap(clock, arrivals, INSIDE) <= _TURN:
        arriving = _labels(clock, arrivals, INSIDE, "from")
        return _face(clock, arriving + leaving, "Arrivals and departures")
    arriving = _labels(clock, arrivals, OUTSIDE, "from")
    faces = {"Arrivals": arriving, "Departures": leaving}
    return join(
        _face(clock, [*labels, tag("text", title, y=4, class_="name")], title, RADIUS - 30)
        for title, labels in faces.items()
    )


def _face(clock: Clock, labels: list[Html], title: str, ticks_at: float = CENTRE) -> Html:
    parts = [tag("circle", r=RADIUS, class_="dial")]
    for time in [x for x in charts.period_ticks(clock) if x < clock.period]:
        angle = _TURN * time / clock.period
        x, y = _point(angle, ticks_at)
        parts.append(tag("path", d=_path((angle, ticks_at + 16), (angle, RADIUS)), class_="grid"))
        parts.append(tag("text", clock.time(time), x=x, y=y + 4, text_anchor="middle"))
    box = f"{-HALF} {-HALF} {2 * HALF} {2 * HALF}"
    return tag("svg", *parts, *labels, viewBox=box, role="img", aria_label=title, class_="dials")


def spread(angles: Sequence[float], gap: float) -> np.ndarray:
    """Rising angles, moved as little as possible so that all are `gap` apart around the circle."""
    count, steps = len(angles), gap * np.arange(3 * len(angles))
    # Three rounds, so that the middle one feels its neighbours on both sides.
    wanted = np.concatenate([np.asarray(angles) + k * _TURN for k in (-1, 0, 1)]) - steps
    groups: list[list[float]] = []
    for value in wanted.tolist():
        groups.append([value])
        while len(groups) > 1 and np.mean(groups[-2]) > np.mean(groups[-1]):
            last = groups.pop()
            groups[-1] += last
    placed = np.concatenate([np.full(len(x), np.mean(x)) for x in groups]) + steps
    return np.asarray(placed[count : 2 * count])


def _gap(clock: Clock, marks: Sequence[Mark], side: int) -> float:
    """The angle between two labels at which they do not touch, where they are closest."""
    radius = RADIUS + side * LEADER
    if side == OUTSIDE:
        return LINE_HEIGHT / radius
    longest = max((len(_text(clock, [mark], side)) for mark in marks), default=0)
    return LINE_HEIGHT / (radius - LETTER_WIDTH * min(longest, _LETTERS[side]))


def _labels(clock: Clock, marks: Sequence[Mark], side: int, verb: str) -> list[Html]:
    if not marks:
        return []
    marks, letters = sorted(marks), _LETTERS[side]
    start, gap = RADIUS + side * LEADER, _gap(clock, marks, side)
    groups = _grouped(marks, clock.period, int(_TURN / gap))
    angles = spread([_TURN * group[0].time / clock.period for group in groups], gap)
    labels = []
    for group, angle in zip(groups, angles.tolist(), strict=True):
        flip = -1 if angle % _TURN > math.pi else 1  # so that no label is upside down
        text = tag(
            "text",
            charts.cut(_text(clock, group, side), letters),
            transform=f"rotate({math.degrees(angle) - 90 * flip:.2f})",
            x=flip * start,
            y=3.5,
            text_anchor="start" if flip == side else "end",
        )
        hint = "\n".join(f"{clock.time(x.time)} {x.line} {verb} {x.end}" for x in group)
        leaders = [_leader(clock, mark, angle, side) for mark in group]
        colour = group[0].colour if len({mark.line for mark in group}) == 1 else "several"
        labels.append(tag("g", tag("title", hint), *leaders, text, class_=colour))
    return labels


def _grouped(marks: Sequence[Mark], period: int, room: int) -> list[list[Mark]]:
    """Each by itself if there is room, or else in as many sectors as there is room for."""
    if len(marks) <= room:
        return [[mark] for mark in marks]
    sectors = defaultdict(list)
    for mark in marks:
        sectors[mark.time * room // period].append(mark)
    return list(sectors.values())


def _text(clock: Clock, group: Sequence[Mark], side: int) -> str:
    time = clock._replace(start=None).time(group[0].time)
    lines = ", ".join(dict.fromkeys(mark.line for mark in group))
    has_room = side == OUTSIDE and len(group) == 1
    return f"{time} {lines} {group[0].end}" if has_room else f"{time} {lines}"


def _leader(clock: Clock, mark: Mark, label_angle: float, side: int) -> Html:
    """From the mark's time on the dial to its label. It bends, so as not to cut across the dial."""
    angle = _TURN * mark.time / clock.period
    first, last = RADIUS + side * TICK, RADIUS + side * (LEADER - 3)
    bends = 2 + int(abs(label_angle - angle) / math.radians(10))
    way = zip(np.linspace(angle, label_angle, bends), np.linspace(first, last, bends), strict=True)
    return tag("path", d=_path((angle, RADIUS), *way), class_=mark.colour)


def _point(angle: float, radius: float) -> tuple[float, float]:
    return radius * math.sin(angle), -radius * math.cos(angle)


def _path(*points: tuple[float, float]) -> str:
    return "M" + "L".join("{:.0f} {:.0f}".format(*_point(*point)) for point in points)
