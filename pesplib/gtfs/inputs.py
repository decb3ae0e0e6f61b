"""What the search is told about a feed besides its trips. Stops, routes and trips are numbers."""

from typing import NamedTuple

import numpy as np

ANY = -1  # for a route, a trip or an hour
USUAL = -1  # for seconds: the setting `feed.change`, or none for a timed change
FORBIDDEN = -2
CLOCK = -1  # for a time that never moves


class ChangeRule(NamedTuple):
    """Among a list of these, a later one beats an earlier one."""

    from_stop: int
    to_stop: int
    seconds: int
    timed: bool = False  # the second vehicle waits, so the change never fails
    from_route: int = ANY
    to_route: int = ANY
    from_trip: int = ANY
    to_trip: int = ANY


class Counts(NamedTuple):
    """Passengers a day, by row."""

    origin: np.ndarray
    destination: np.ndarray
    hour: np.ndarray  # in which they set out
    passengers: np.ndarray


class Limits(NamedTuple):
    """Time `first[k]` may move later than time `second[k]` by at most `margin[k]` seconds.

    The arrival of the feed's call c is time 2 c, and its departure 2 c + 1.
    """

    first: np.ndarray
    second: np.ndarray
    margin: np.ndarray
    why: str  # completes "... break that", as in "a transfer of the feed holds"
