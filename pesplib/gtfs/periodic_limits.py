"""What the whole feed must keep, as activities in the network of its regular service."""

from dataclasses import replace

import numpy as np

from pesplib.gtfs.conversion import Conversion
from pesplib.gtfs.inputs import Limits
from pesplib.gtfs.limits import tightest
from pesplib.gtfs.slots import Slots, Slotted, slotted
from pesplib.lineplan.builder import Builder
from pesplib.lineplan.checks import check
from pesplib.lineplan.layout import Layout
from pesplib.lineplan.network import Network
from pesplib.lineplan.plan import Plan, Route, Row
from pesplib.lineplan.rules import reach_of
from pesplib.model.instance import Instance

# By two slots: the seconds by which the first may move later than the second, and why no more.
Margins = dict[tuple[int, int], tuple[int, str]]


def bound_network(
    conversion: Conversion, plan: Plan, limits: list[Limits], changes: bool = True
) -> tuple[Instance, Network, Slotted]:
    """Any timetable of this network keeps the limits on the whole feed.

    Without `changes` it has no demand either.
    """
    check(plan)
    layout = Layout(plan)
    times = slotted(conversion, layout)
    margins = _margins(limits, times)
    routes = _routes(conversion, layout, times.slots, margins)
    builder = Builder(replace(plan, feed=conversion.plan.feed, routes=routes))
    _add_activities(builder, times.slots, margins)
    if changes:
        return *builder.finish(), times
    instance, reasons = builder.network()
    return instance, Network(builder.layout, list(builder.activities.reasons), reasons), times


def _margins(limits: list[Limits], times: Slotted) -> Margins:
    # The last is for `CLOCK`, which is in the slot that never moves.
    slot = np.append(np.column_stack([times.arrival, times.departure]).ravel(), 0)
    margins: Margins = {}
    for own in limits:
        first, second, margin, why = tightest(
            [(slot[own.first], slot[own.second], own.margin)], own.why
        )
        for a, b, seconds in zip(first.tolist(), second.tolist(), margin.tolist(), strict=True):
            if (a, b) not in margins or seconds < margins[a, b][0]:
                margins[a, b] = seconds, why
    return margins


def _reach(layout: Layout, routes: list[Route], slots: Slots) -> np.ndarray:
    """By slot: how far its route can move either way, in seconds."""
    listed = {route.name: route for route in routes}
    reach = [max(reach_of(layout, listed[name])) for name in layout.shift_event]
    return np.array([*reach, 0])[slots.route] * (60 // layout.per_minute)


def _routes(conversion: Conversion, layout: Layout, slots: Slots, margins: Margins) -> list[Route]:
    """The plan's routes, within what the settings allow and what the period can tell apart.

    Between two routes, a periodic network sees only the difference of their shifts modulo the
    period. Within a third of the period each, that leaves no doubt.
    """
    feed, service, settings = conversion.feed, conversion.service, conversion.settings
    routes = {route.name: route for route in layout.plan.routes}
    for route in conversion.plan.routes:
        if route.name in layout.shift_event:
            routes.setdefault(route.name, route)
    reach = _reach(layout, list(routes.values()), slots) + slots.play
    names, most = list(layout.shift_event), dict.fromkeys(routes, layout.period)
    for (a, b), (margin, _) in margins.items():
        own = slots.route[[a, b]]
        if own[0] != own[1] and own.min() >= 0 and margin < reach[a] + reach[b]:
            most |= {names[k]: (layout.period - 1) // 3 for k in own}
    frozen = np.isin(feed.route, list(conversion.frozen()))
    most |= {service.groups[k]: 0 for k in np.unique(service.group[frozen])}
    step = max(round(settings.step * layout.per_minute), 1)
    limited = []
    for name, route in routes.items():
        limit = min(most[name], layout.units(settings.max_shift))
        earlier, later = (
            min(units, limit) // step * step / layout.per_minute
            for units in reach_of(layout, route)
        )
        limited.append(replace(route, earlier=earlier, later=later))
    return limited


def _add_activities(builder: Builder, slots: Slots, margins: Margins) -> None:
    """One between each two slots that could otherwise move too far apart."""
    layout = builder.layout
    unit, names = 60 // layout.per_minute, list(layout.shift_event)
    reach = _reach(layout, layout.plan.routes, slots)
    for a, b in sorted({(min(pair), max(pair)) for pair in margins}):
        apart = slots.play[a] + slots.play[b]
        if slots.route[a] != slots.route[b]:
            apart += reach[a] + reach[b]
        sides = [margins.get(pair, (apart, "")) for pair in ((a, b), (b, a))]
        reasons = dict.fromkeys(why for margin, why in sides if margin < apart)
        if not reasons:
            continue
        unambiguous = max(layout.period * unit - apart - 1, 0)
        earlier, later = (min(margin, apart, unambiguous) for margin, _ in sides)
        routes = dict.fromkeys(f"'{names[k]}'" for k in slots.route[[a, b]] if k >= 0)
        builder.activities.because(
            Row(), f"in the feed, for {' and '.join(routes)}: {' and '.join(reasons)}"
        )
        today = slots.time[b] - slots.time[a]
        lower, upper = -((earlier - today) // unit), (today + later) // unit
        builder.activities.rule("feed", slots.event[a], slots.event[b], lower, upper)
