"""The network of a plan that belongs to a feed, with all that the feed must keep."""

import io
import json
import logging
from dataclasses import replace
from typing import Any

import numpy as np

from pesplib.gtfs import days
from pesplib.gtfs.conversion import Conversion
from pesplib.gtfs.fleets import Fleets
from pesplib.gtfs.guards import WHY, Guards
from pesplib.gtfs.rides import day_rides
from pesplib.gtfs.slots import Slots, slotted
from pesplib.lineplan.builder import Builder
from pesplib.lineplan.checks import check
from pesplib.lineplan.layout import Layout
from pesplib.lineplan.network import Network
from pesplib.lineplan.plan import Plan, Row
from pesplib.lineplan.rules import reach_of
from pesplib.model.instance import Instance

log = logging.getLogger(__name__)

Margins = dict[tuple[int, int], tuple[int, int]]


def bound_instance(conversion: Conversion, plan: Plan) -> tuple[Instance, Network, bytes]:
    """`plan` is the conversion's own, or that after editing."""
    check(plan)
    feed, service, layout = conversion.feed, conversion.service, Layout(plan)
    times, fleets = slotted(conversion, layout), Fleets(feed)
    slots, unit = times.slots, 60 // layout.per_minute
    margins = Guards(conversion, times, fleets).margins
    plan = replace(
        plan, feed=conversion.plan.feed, routes=_routes(conversion, layout, slots, margins)
    )
    builder = Builder(plan)
    _add_guards(builder, slots, margins, unit)
    instance, network = builder.finish()

    rides, stations, plain = day_rides(conversion, plan, times)
    runs = feed.runs_on(service.date)
    facts = {
        "digest": feed.archive.digest(),
        "stations": stations,
        "fleets": fleets.names,
        "regular_share": round(service.share, 4),
        "irregular": conversion.irregular(),
    }
    arrays: dict[str, Any] = {
        "facts": np.frombuffer(json.dumps(facts).encode(), np.uint8),
        "slots": np.array(slots),
        "guards": np.array([(*key, *x) for key, x in margins.items()], np.int64).reshape(-1, 4).T,
        "duties": np.array(fleets.duties(runs)),
        "duty_slots": [
            times.departure[feed.first[runs.trip]],
            times.arrival[feed.first[runs.trip + 1] - 1],
        ],
        "plain_change": plain,
    }
    stored = io.BytesIO()
    np.savez_compressed(stored, **arrays, **rides._asdict())
    return instance, network, stored.getvalue()


def announce(conversion: Conversion) -> None:
    feed, service = conversion.feed, conversion.service
    chosen = "" if conversion.settings.date else ", a typical weekday"
    log.info(
        "%s%s, from %s: %.0f%% of the trips repeat every %g minutes, as %d lines; %d do not",
        *(days.spelled(service.date), chosen, conversion.plan.feed["start"], 100 * service.share),
        *(service.period / 60, len(service.patterns), len(service.irregular.trip)),
    )
    inexact = np.unique(feed.route[conversion.runs.trip[feed.inexact[conversion.runs.trip]]])
    if len(inexact) and conversion.settings.move_headways:
        log.warning(
            "the feed gives only headways for %d routes, such as '%s'; a gain on them holds only "
            "if they run to the new times (--set feed.move_headways=false leaves them alone)",
            *(len(inexact), feed.route_names[inexact[0]]),
        )


def _reach(layout: Layout, slots: Slots, unit: int) -> np.ndarray:
    """By slot: how far its route can move either way, in seconds."""
    listed = {route.name: route for route in layout.plan.routes}
    reach = [max(reach_of(layout, listed[name])) for name in layout.shift_event]
    return np.array([*reach, 0])[slots.route] * unit


def _routes(conversion: Conversion, layout: Layout, slots: Slots, margins: Margins) -> list[Any]:
    """The plan's routes, within what the settings allow and what the period can tell apart.

    Between two routes, a periodic network sees only the difference of their shifts modulo the
    period. Within a third of the period each, that leaves no doubt.
    """
    feed, service, unit = conversion.feed, conversion.service, 60 // layout.per_minute
    routes = {route.name: replace(route) for route in layout.plan.routes}
    for route in conversion.plan.routes:
        if route.name in layout.shift_event and route.name not in routes:
            routes[route.name] = route
    layout.plan = replace(layout.plan, routes=list(routes.values()))
    reach, names = _reach(layout, slots, unit) + slots.play, list(layout.shift_event)
    limits: dict[str, int] = {}
    for (a, b), (margin, _) in margins.items():
        own = slots.route[[a, b]]
        if own[0] != own[1] and own.min() >= 0 and margin < reach[a] + reach[b]:
            limits |= {names[k]: (layout.period - 1) // 3 for k in own}
    frozen = np.isin(feed.route, list(conversion.frozen()))
    limits |= {service.groups[k]: 0 for k in np.unique(service.group[frozen])}
    step = max(round(60 * conversion.settings.step) // unit, 1)
    for name, route in routes.items():
        most = min(limits.get(name, layout.period), layout.units(conversion.settings.max_shift))
        own_reach = (
            min(x, most) // step * step / layout.per_minute for x in reach_of(layout, route)
        )
        route.earlier, route.later = own_reach
    return list(routes.values())


def _add_guards(builder: Builder, slots: Slots, margins: Margins, unit: int) -> None:
    layout, period = builder.layout, builder.layout.period * unit
    reach, names = _reach(layout, slots, unit), [*layout.shift_event, "the others"]
    for a, b in sorted({(min(key), max(key)) for key in margins}):
        apart = (
            slots.play[a]
            + slots.play[b]
            + (reach[a] + reach[b]) * (slots.route[a] != slots.route[b])
        )
        sides = [margins.get(key, (apart, -1)) for key in ((a, b), (b, a))]
        if min(sides)[0] >= apart:
            continue
        earlier, later = (min(margin, apart, max(period - apart - 1, 0)) for margin, _ in sides)
        reasons = " and ".join(dict.fromkeys(WHY[why] for margin, why in sides if margin < apart))
        routes = " and ".join(dict.fromkeys(f"'{names[k]}'" for k in slots.route[[a, b]] if k >= 0))
        builder.activities.because(Row(), f"in the feed, for {routes}: {reasons}")
        today = slots.time[b] - slots.time[a]
        bounds = -((earlier - today) // unit), (today + later) // unit
        builder.activities.rule("feed", slots.event[a], slots.event[b], *bounds)
