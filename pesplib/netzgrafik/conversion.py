"""A Netzgrafik as a line plan whose today is the file's times. Line k is train k."""

import math
from collections import Counter

import numpy as np

from pesplib.lineplan.infrastructure import Infrastructure
from pesplib.lineplan.layout import Layout
from pesplib.lineplan.plan import Connection, Line, Options, Pin, Plan, Station, Stop
from pesplib.lineplan.vehicles import Fleet
from pesplib.netzgrafik.graphic import Graphic, Ride, Transfer
from pesplib.netzgrafik.legs import HOUR, Leg, seconds
from pesplib.netzgrafik.trains import Train
from pesplib.settings.netzgrafik import NetzgrafikSettings

SHORTEST_STOP = 1.0  # minutes, for a category that has no least dwell
LONGEST_STOP = 59.0  # the editor knows dwells only modulo the hour


def plan_of(graphic: Graphic, name: str, settings: NetzgrafikSettings) -> Plan:
    """Today's times keep every rule of the plan."""
    options = Options(
        place=graphic.source,
        period=math.lcm(HOUR, *(train.every for train in graphic.trains)) / 60,
        change_penalty=graphic.metadata.change_penalty,
        symmetry=graphic.symmetry_minute,
        infer_passes=False,
        clear_conflicts=settings.conflicts == "clear",
    )
    total = seconds(2 * graphic.symmetry_minute)
    plan = Plan(name, options, [_line(train, total, settings) for train in graphic.trains])
    full_names = Counter(node.full_name for node in graphic.nodes)  # a demand may use them
    plan.stations = [
        Station(
            place=node.entry.place,
            name=node.name,
            change=node.change,
            stop_id=node.full_name if full_names[node.full_name] == 1 else "",
            platforms=1,  # so that today's trains are counted
            through_track=True,
            x=node.x,
            y=node.y,
        )
        for node in graphic.nodes
    ]
    plan.pins = [pin for train in graphic.trains for pin in _hour_pins(train)]
    plan.connections = [_connection(transfer, settings) for transfer in graphic.transfers]
    layout = Layout(plan)
    assert layout.today is not None
    needed = Infrastructure(layout).platforms.needed(layout.today)
    for station, node in zip(plan.stations, graphic.nodes, strict=True):
        station.platforms = max(node.platforms, needed[node.name]) or None
    if settings.fleet == "total":
        options.vehicles = sum(Fleet(layout).count(layout.today).values())
    return plan


def fits_the_hour(train: Train) -> bool:
    """If not, the editor's clock cannot show most of its shifts, and it stays as it is."""
    return HOUR % train.every == 0 or train.every % HOUR == 0


def _line(train: Train, total: int, settings: NetzgrafikSettings) -> Line:
    stops = [Stop(place=train.trainrun.place, station=node.name) for node in train.nodes]
    out, back = (times / 60 for times in train.today)
    for k, (leg, opposite) in enumerate(zip(train.out, train.back[::-1], strict=True)):
        start, end = stops[k], stops[k + 1]
        end.place = leg.section.place
        end.run, start.today = leg.run / 60, float(out[k, 0])
        start.lock = leg.locked and not settings.unlock
        if train.one_way:
            # The way back is not run, but follows wherever the section is symmetric.
            start.lock |= bool(train.symmetric[k]) and opposite.locked and not settings.unlock
            continue
        end.run_back = opposite.run / 60 if opposite.run != leg.run else None
        end.today_back = float(back[-1 - k, 0])
        end.lock_back = opposite.locked and not settings.unlock
        held = bool(train.symmetric[k]) and fits_the_hour(train)
        end.symmetric = held and _is_exact_mirror(train, k, total)
        end.mirrored = held and not end.symmetric
    stops[0].turn = 0.0 if train.one_way else train.category.turn
    _add_dwells(train, stops, settings)
    return Line(
        place=train.trainrun.place,
        name=train.name,
        every=train.every / 60,
        one_way=train.one_way,
        circular=False if train.nodes[0] is train.nodes[-1] else None,
        max_shift=None if fits_the_hour(train) else 0.0,
        platform_at_start=not train.one_way,
        clearance=train.category.platform_headway,
        section_headway=train.category.headway,
        stops=stops,
    )


def _is_exact_mirror(train: Train, number: int, total: int = 0) -> bool:
    """Whether a leg and its opposite add up to `total` at both ends, in the hour as well."""
    out, back = train.today
    return not ((out[number] + back[-1 - number, ::-1] - total) % train.every).any()


def _add_dwells(train: Train, stops: list[Stop], settings: NetzgrafikSettings) -> None:
    out, back = ((times[1:, 0] - times[:-1, 1]) / 60 for times in train.today)
    for stop, leg, dwell, dwell_back in zip(stops[1:], train.out, out, back[::-1], strict=False):
        stop.stop = not leg.passes
        own = _dwell_range(train, leg, float(dwell), settings)
        if stop.stop or dwell:
            stop.dwell, stop.dwell_max = own
        opposite = _dwell_range(train, leg, float(dwell_back), settings)
        if opposite != own and not train.one_way:
            stop.dwell_back, stop.dwell_back_max = opposite


def _dwell_range(
    train: Train, leg: Leg, today: float, settings: NetzgrafikSettings
) -> tuple[float, float]:
    """It always holds today's. A train that waits where it does not stop waits just as long."""
    if leg.passes:
        return today, today
    least = leg.end.least_dwell(train.category) or SHORTEST_STOP
    return min(today, least), max(today, min(least + settings.extra_dwell, LONGEST_STOP))


def _hour_pins(train: Train) -> list[Pin]:
    """A train that runs less than hourly keeps its hours where the file could not state others."""
    if train.every <= HOUR or not fits_the_hour(train):
        return []
    out, back = train.today
    step = math.gcd(60, *np.append(out, back).tolist())
    offsets = [seconds(frequency.offset) for frequency in train.frequencies]
    pins = []
    hours = {(offset - offsets[0]) % train.every for offset in offsets}
    if not hours >= set(range(0, train.every, HOUR)):
        pins.append(_pin(Ride(train, 0, 0), offsets[0], HOUR - step))
    last = len(train.out) - 1
    if not train.one_way and not (train.symmetric[last] and _is_exact_mirror(train, last)):
        # The hour of the way back follows from the last arrival's, which ends on the full hour.
        arrives_from = (int(out[-1, 1]) - step) // HOUR * HOUR + step
        pins.append(_pin(Ride(train, 0, last), arrives_from - train.out[-1].run, HOUR - step))
        pins.append(_pin(Ride(train, 1, 0), int(back[0, 0]) // HOUR * HOUR, HOUR - step))
    return pins


def _pin(ride: Ride, earliest: int, length: int) -> Pin:
    earliest %= ride.train.every
    return Pin(
        place=ride.train.trainrun.place,
        line=ride.train.name,
        station=ride.leg.start.name,
        towards=ride.leg.end.name,
        at=earliest / 60,
        latest=(earliest + length) / 60,
        visit=_visit(ride),
    )


def _connection(transfer: Transfer, settings: NetzgrafikSettings) -> Connection:
    arriving, leaving = transfer.arriving, transfer.leaving
    intervals = arriving.train.every, leaving.train.every
    beat, least = math.gcd(*intervals), seconds(transfer.node.change)
    today = least + (leaving.times[0] - arriving.times[1] - least) % beat
    return Connection(
        place=transfer.place,
        station=transfer.node.name,
        from_line=arriving.train.name,
        coming_from=arriving.leg.start.name,
        from_visit=_visit(arriving),
        to_line=leaving.train.name,
        towards=leaving.leg.end.name,
        to_visit=_visit(leaving),
        most=max(today / 60, settings.connection_wait),
        passing=arriving.leg.passes or _has_passed(leaving),
        once=beat not in intervals,
    )


def _has_passed(ride: Ride) -> bool:
    """Whether the train did not stop at the node at which this leg starts."""
    return ride.number > 0 and ride.train.ways[ride.way][ride.number - 1].passes


def _visit(ride: Ride) -> int | None:
    """Which of a train's runs between the same two nodes this is; None if it is the only one."""
    ends = ride.leg.start, ride.leg.end
    alike = [leg for legs in ride.train.ways for leg in legs if (leg.start, leg.end) == ends]
    return alike.index(ride.leg) + 1 if len(alike) > 1 else None
