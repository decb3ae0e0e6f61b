"""How a GTFS feed becomes a line plan, how its journeys are measured, and what new times keep."""

from dataclasses import dataclass
from typing import Any, Literal

from pesplib.settings.option import option

# The release e37ed17 had these defaults. Its workbooks and stored feeds state only other values.
RELEASED_DEFAULTS: dict[str, Any] = {"max_shift": 30.0, "walk": 150.0}


@dataclass(frozen=True)
class FeedSettings:
    date: str | None = option(None, "the service day, as YYYY-MM-DD; unset: a typical weekday")
    start: str | None = option(
        None, "when the window begins, as HH:MM; unset: all hours count alike"
    )
    window: int = option(120, "minutes of the window, and of the regular service", ge=1, le=720)
    horizon: int = option(240, "minutes after it whose routes a workbook lists", ge=0, le=240)
    tolerance: float = option(1.0, "minutes by which a regular trip may be off its beat", ge=0)
    least_regular: float = option(0.2, "the least share of regular trips", ge=0, le=1)
    change: float = option(2.0, "minutes for a change, unless the feed says otherwise", ge=0)
    walk: float = option(200.0, "metres within which stops count as one place", ge=0, le=2000)
    frozen: tuple[str, ...] = option((), "routes that stay as they are, by name or id")
    max_shift: float = option(15.0, "minutes by which a trip may move", ge=0)
    step: float = option(1.0, "shifts are multiples of so many minutes", ge=1 / 60, le=30)
    together: Literal["series", "route", "direction"] = option("series", "trips that share a shift")
    extra_dwell: float = option(0.0, "minutes that a line may add where it meets others", ge=0)
    turn: float = option(5.0, "minutes down to which a longer layover may shrink", ge=0)
    keep_vehicles: bool = option(
        True, "no more vehicles are needed, and routes keep their layovers"
    )
    keep_blocks: bool = option(True, "blocks keep their order, layovers and empty runs")
    keep_transfers: bool = option(True, "timed transfers, and those between named trips, hold")
    keep_order: bool = option(True, "trains that share track keep their order and distance")
    move_headways: bool = option(True, "move routes for which the feed gives only headways")
    keep_hours: bool = option(True, "the hours of service add up to no more on any day")
    keep_parts: bool = option(True, "no part of any day gets worse")
    last_journeys: float = option(
        0.01, "the share of passengers whose last journey may leave much earlier", ge=0, le=1
    )
    rare_trips: int = option(4, "a route with up to so many trips a day is rare", ge=0)
    rare_shift: float = option(5.0, "minutes by which a rare route may move", ge=0)
    empty_speed: float = option(20.0, "km/h of an empty run, as the crow flies", gt=0)
    change_penalty: float = option(5.0, "minutes that a change costs besides its time", ge=0, le=60)
    late: tuple[float, ...] = option((0.0, 2.0, 5.0), "up to three delays of a vehicle, in minutes")
    late_chances: tuple[float, ...] = option((0.6, 0.3, 0.1), "the chance of each of these")
    pulses: bool = option(True, "where routes start together as a pulse, changes are timed")
    give_up: float = option(180.0, "minutes that a journey costs at most", ge=30, le=1440)
    emphasis: float = option(4.0, "how much more the window's passengers count", ge=1, le=1000)
    least_gain: float = option(
        0.5, "minutes that a change must save as many passengers as an average trip has", ge=0
    )
    later_journeys: bool = option(
        False, "the least gain may come from those who turn up after today's last journey"
    )
    sweeps: int = option(1000, "moves tried for each series, after which the search ends", ge=0)
