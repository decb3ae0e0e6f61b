"""Changes and connections in a scheduler's words."""

from pesplib.gtfs.values import clock
from pesplib.shifts.figures import Change, Connection


def time(seconds: int) -> str:
    """Of the service day, such as 07:05 or 24:20; with seconds only where there are any."""
    return clock(int(seconds)).removesuffix(":00")


def span(change: Change) -> str:
    """When its trips leave today."""
    if change.first == change.last:
        return f"at {time(change.first)}"
    return f"from {time(change.first)} to {time(change.last)}"


def shift(minutes: float) -> str:
    return f"{abs(minutes):g} min {'later' if minutes > 0 else 'earlier'}"


def change(own: Change) -> str:
    """Such as "route 4 to Airport, Mon-Fri, from 09:05 to 14:35: 3 min later"."""
    route = f"route {own.route} {own.direction}".strip()
    return f"{route}, {own.days}, {span(own)}: {shift(own.minutes)}"


def connection(own: Connection) -> str:
    """Such as "4 onto 12 at Market, 9 times from 07:15"."""
    often = "at" if own.times == 1 else f"{own.times} times from"
    return f"{own.from_route} onto {own.to_route} at {own.place}, {often} {time(own.first)}"
