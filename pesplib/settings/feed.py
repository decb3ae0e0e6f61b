"""How a GTFS feed becomes a line plan, and what its new times must keep."""

from dataclasses import dataclass
from typing import Literal

from pesplib.settings.option import option


@dataclass(frozen=True)
class FeedSettings:
    date: str | None = option(None, "the service day, as YYYY-MM-DD; unset: a typical weekday")
    start: str | None = option(None, "when the passengers' window begins, as HH:MM; unset: 10:00")
    window: int = option(120, "minutes in which passengers turn up", ge=1, le=720)
    horizon: int = option(240, "minutes after the window in which they still board", ge=0, le=240)
    tolerance: float = option(1.0, "minutes by which a regular trip may be off its beat", ge=0)
    least_regular: float = option(0.2, "the least share of regular trips", ge=0, le=1)
    change: float = option(2.0, "minutes for a change, unless the feed says otherwise", ge=0)
    walk: float = option(150.0, "metres within which stops count as one place", ge=0, le=2000)
    frozen: tuple[str, ...] = option((), "routes that stay as they are, by name or id")
    max_shift: float = option(30.0, "minutes by which a route may move", ge=0)
    step: float = option(1.0, "shifts are multiples of so many minutes", ge=1 / 60, le=30)
    together: Literal["route", "direction"] = option("route", "which trips share one shift")
    extra_dwell: float = option(0.0, "minutes that a line may add where it meets others", ge=0)
    turn: float = option(5.0, "minutes down to which a longer layover may shrink", ge=0)
    keep_vehicles: bool = option(True, "no route needs more vehicles")
    keep_blocks: bool = option(True, "the trips of a block stay in order and apart")
    keep_transfers: bool = option(True, "timed transfers, and those between named trips, hold")
    keep_order: bool = option(True, "trains that share track keep their order and distance")
    move_headways: bool = option(True, "move routes for which the feed gives only headways")
