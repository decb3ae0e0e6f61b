"""Running and dwell times from the times at which a train arrives and leaves."""

from collections.abc import Sequence
from typing import NamedTuple

from pesplib.errors import InputError
from pesplib.lineplan import cells
from pesplib.lineplan.plan import Stop

HOUR, DAY = 60, 24 * 60
_DIGITS = 9  # of a minute; the rest is left over from subtracting


class Time(NamedTuple):
    minutes: float
    has_hour: bool  # or else it is a minute past any hour
    text: str
    place: str


class Call(NamedTuple):
    """The times that are given at a stop."""

    arrival: Time | None
    departure: Time | None


def time_in(text: str, place: str) -> Time | None:
    """None for a blank cell."""
    try:
        minutes = cells.parsed("clock", text)
    except ValueError as fault:
        raise InputError(f"{place}: '{text[:40]}' {fault}") from None
    if minutes is None:
        return None
    return Time(minutes, minutes >= HOUR or bool(cells.with_seconds(text)), text, place)


def fill_in(stops: Sequence[Stop], calls: Sequence[Call]) -> None:
    """Give the stops, in order of travel, today's times and the `run` and `dwell` that they lack.

    Where a stop has them already, they must allow the times that are given.
    """
    left: float | None = None  # the stop before
    room = 0.0  # how much later than that it may have been
    running = _Running()
    for k, (stop, call) in enumerate(zip(stops, calls, strict=True)):
        inner = 0 < k < len(stops) - 1
        if not inner:
            only = (call.arrival or call.departure) if k else (call.departure or call.arrival)
            call = Call(only, None) if k else Call(None, only)
        arrives = running.at(call.arrival, stop.station)
        leaves = running.at(call.departure, stop.station, standing=arrives is not None)
        dwell = (stop.dwell or 0) if inner and stop.stop else 0
        if arrives is not None and leaves is not None:
            stop.dwell = _step(stop, "dwell", leaves - arrives, 0, call.departure) or stop.dwell
        elif arrives is not None:
            leaves = arrives + dwell
        elif leaves is not None:
            arrives = leaves - dwell
        if arrives is None or leaves is None:
            if left is not None:
                left += (stop.run or 0) + dwell
                room += _room(stop, "run") + _room(stop, "dwell")
            continue
        if left is not None and (call.arrival or stop.run is None):
            stop.run = _step(stop, "run", arrives - left, room, call.arrival or call.departure)
        if call.arrival and inner and left is not None and _is_late(stop, arrives - left):
            stop.arrival = round(arrives, _DIGITS)
        if call.departure or not inner or left is None:
            stop.today = round(leaves, _DIGITS)
        left, room = leaves, 0 if call.departure else _room(stop, "dwell")


def duration(times: Sequence[Time]) -> float:
    """From the first to the last, if each is the next such time after the one before."""
    return sum(
        (after.minutes - before.minutes) % (DAY if before.has_hour and after.has_hour else HOUR)
        for before, after in zip(times, times[1:], strict=False)
    )


class _Running:
    """Makes times run on over the full hour and midnight."""

    def __init__(self) -> None:
        self.last: Time | None = None
        self.now, self.hour_known = 0.0, False

    def at(self, time: Time | None, station: str, standing: bool = False) -> float | None:
        if time is None:
            return None
        by_day = time.has_hour and (self.hour_known or not cells.with_seconds(time.text))
        cycle = DAY if by_day else HOUR
        step = round(time.minutes - self.now, _DIGITS) % cycle
        if self.last is None:
            step = time.minutes
        elif step > cycle / 2 and (by_day or standing):
            raise InputError(
                f"{time.place}: {time.text} at '{station}' is earlier than the time before it, "
                f"{self.last.text}; correct either"
            )
        self.hour_known |= time.has_hour and (by_day or self.last is None)
        self.last, self.now = time, self.now + step
        return self.now


def _is_late(stop: Stop, run: float) -> bool:
    return round(run - (stop.run or 0), _DIGITS - 1) % HOUR != 0


def _room(stop: Stop, key: str) -> float:
    most = getattr(stop, f"{key}_max")
    return 0 if most is None else float(most - (getattr(stop, key) or 0))


def _step(stop: Stop, key: str, minutes: float, room: float, time: Time | None) -> float:
    """The stop's own value for `key`, if it allows so many minutes, or else these."""
    assert time is not None
    own, minutes = getattr(stop, key), round(minutes, _DIGITS)
    if minutes < 0:
        raise InputError(
            f"{time.place}: {time.text} at '{stop.station}' leaves no time for the run there and "
            "the dwell; correct either"
        )
    if own is None:
        return minutes
    over = round(minutes - own, _DIGITS - 1)
    if not 0 <= (over if time.has_hour else over % HOUR) <= _room(stop, key) + room:
        raise InputError(
            f"{time.place}: {time.text} at '{stop.station}' makes a `{key}` of {minutes:g} "
            f"minutes, and the row has {own:g}; correct either, or allow more with `{key}_max`"
        )
    return float(own)
