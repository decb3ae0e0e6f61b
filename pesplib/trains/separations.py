"""A railway's separations, as the kernels check them."""

import numpy as np

from pesplib.passengers.stations import firsts
from pesplib.trains.nodes import Nodes
from pesplib.trains.railway import Course, Moment, Railway
from pesplib.trains.separation_kernels import MOMENT, UNBOUNDED, Separations, Spacing


def separations_of(railway: Railway, nodes: Nodes) -> Separations:
    rules = railway.separations
    courses = {_key(x): x for rule in rules for x in (rule.first, rule.second)}
    number = {key: k for k, key in enumerate(courses)}
    first_place = np.cumsum([0, *(x.events.shape[1] for x in courses.values())])
    event = _joined([course.events[0] for course in courses.values()])
    course_of = np.repeat(np.arange(len(courses)), np.diff(first_place))
    node, own_courses = np.unique(np.array([nodes.of_event[event], course_of]), axis=1)
    ruled = [(number[_key(x)], k) for k, rule in enumerate(rules) for x in rule[:2]]
    course, own_rules = np.unique(np.array(ruled, np.int64).reshape(-1, 2), axis=0).T

    def moment(course: Course, at: Moment) -> tuple[int, int, int]:
        place = int(first_place[number[_key(course)]]) + at.place
        return place, at.share.numerator, at.share.denominator

    bands = [(rule, band) for rule in rules for band in rule.bands]
    ranges = np.array([(band.least, band.most) for _, band in bands]).reshape(-1, 2)
    offsets = [np.unique((x.second.starts - x.first.starts[:, None]) % nodes.period) for x in rules]
    return Separations(
        period=nodes.period,
        first_course=firsts(node, len(nodes)),
        courses=own_courses.copy(),
        first_place=first_place,
        event=event,
        least=_joined([np.append(0, course.least) for course in courses.values()]),
        first_rule=firsts(course, len(courses)),
        rules=own_rules.copy(),
        first_band=np.cumsum([0, *(len(rule.bands) for rule in rules)]),
        starts=np.array([moment(rule.first, band.start) for rule, band in bands], MOMENT),
        ends=np.array([moment(rule.second, band.end) for rule, band in bands], MOMENT),
        ranges=ranges.clip(-UNBOUNDED, UNBOUNDED).astype(np.int64),
        first_offset=np.cumsum([0, *map(len, offsets)]),
        offsets=_joined(offsets),
    )


def new_spacing(separations: Separations) -> Spacing:
    return Spacing(
        clock=np.zeros(len(separations.event), np.int64),
        moved=np.zeros(len(separations.first_place) - 1, np.bool_),
        broken=np.zeros(len(separations.first_band) - 1, np.int64),
    )


def _key(course: Course) -> int:
    return int(course.events[0, 0])


def _joined(parts: list[np.ndarray]) -> np.ndarray:
    return np.concatenate([np.zeros(0, np.int64), *parts])
