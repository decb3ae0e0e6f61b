"""What a planner should know of a Netzgrafik before trusting new times for it."""

import itertools
import logging
import math
from collections import defaultdict
from collections.abc import Iterable

from pesplib.netzgrafik.conversion import fits_the_hour
from pesplib.netzgrafik.document import Id
from pesplib.netzgrafik.graphic import Graphic, Ride
from pesplib.netzgrafik.legs import HOUR, seconds
from pesplib.netzgrafik.trains import Train

log = logging.getLogger(__name__)

SHOWN = 12  # names in one warning
HALF_MINUTE = 30  # seconds


def notices(graphic: Graphic) -> dict[str, list[str]]:
    """Each remark that applies, with all that it applies to."""
    trains = graphic.trains
    found = {
        "the file is so old that the editor's own table replaces these frequencies": [
            f"{x.id} (every {x.every:g} minutes)" for x in graphic.metadata.replaced
        ],
        "the category or frequency of these trains is not in the metadata, so the first entry "
        "applies, as in the editor": _names(
            train for train in trains if not graphic.metadata.knows(train.trainrun)
        ),
        "these drawn connections end at a port without a section, so they are not kept": (
            graphic.loose_connections
        ),
        "these trains run at identical times, so they may be coupled; they count as a conflict "
        "and may be moved apart": twins(graphic),
        "the travel time does not fit the minutes at the ends of these sections; the minutes "
        "count": _misfits(graphic),
        "all round trips are symmetric about another minute than the editor's 0, and stay so": (
            [f"minute {graphic.symmetry_minute:g}"] if graphic.symmetry_sum else []
        ),
        "these trains lack the symmetry that their sections ask for, and stay as far from it as "
        "they are; switch it off in the editor to free their way back": _names(
            train
            for train in trains
            if train.lacks_symmetry.any() and not (train.one_way or train.off_axis)
        ),
        "these trains have times finer than half a minute, so the new times of any train may be "
        "as fine; round them to avoid that": _names(
            train
            for train in trains
            if any((times % HALF_MINUTE).any() for times in train.today[: len(train.ways)])
        ),
        "these trains do not run all day, but count as if they did": _names(
            train for train in trains if graphic.metadata.runs_part_time(train.trainrun)
        ),
        "the intervals of these trains do not fit the hour, so they stay as they are": _names(
            train for train in trains if not fits_the_hour(train)
        ),
        "the hour of these one-way trains is counted from their first departure; check it in the "
        "editor, which may count from their left or upper end": _names(
            train
            for train in trains
            if train.one_way and train.every > HOUR and train.reading_order < 0
        ),
    }
    return {remark: names for remark, names in found.items() if names}


def warn(graphic: Graphic) -> None:
    for remark, names in notices(graphic).items():
        more = f"; and {len(names) - SHOWN} more" if len(names) > SHOWN else ""
        log.warning("%s: %s%s", remark, "; ".join(names[:SHOWN]), more)


def twins(graphic: Graphic) -> list[str]:
    """The pairs of trains that leave and reach both ends of some section together."""
    by_section = defaultdict(list)
    for ride in graphic.rides():
        by_section[ride.leg.start, ride.leg.end, ride.leg.run].append(ride)
    shared: dict[tuple[Train, Train], list[Ride]] = defaultdict(list)
    for rides in by_section.values():
        for one, other in itertools.combinations(rides, 2):
            beat = math.gcd(one.train.every, other.train.every)
            if one.train is not other.train and (one.times[0] - other.times[0]) % beat == 0:
                shared[one.train, other.train].append(one)
    found = []
    for (train, twin), rides in shared.items():
        way = min(ride.way for ride in rides)
        legs = [ride.leg for ride in sorted(rides, key=lambda x: x.number) if ride.way == way]
        ends = f"from '{legs[0].start.name}' to '{legs[-1].end.name}'"
        found.append(f"'{train.name}' and '{twin.name}' {ends}")
    return found


def _misfits(graphic: Graphic) -> list[str]:
    """A section is named once, in the first direction in which it does not fit."""
    found: dict[Id, str] = {}
    for ride in graphic.rides():
        leg = ride.leg
        if abs(leg.run - seconds(leg.stated_run)) > 1:
            name = f"'{ride.train.name}' from '{leg.start.name}' to '{leg.end.name}'"
            found.setdefault(leg.section.id(), name)
    return list(found.values())


def _names(trains: Iterable[Train]) -> list[str]:
    return [f"'{train.name}'" for train in trains]
