"""Timetables as a reader sees them: lines, stations, minutes and clock times.

The page and the comparison ask a `View` for whatever depends on the kind of problem. This one is
for fixed weights; the others stand beside their problems in `pesplib.problems`.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from pesplib.model import trips
from pesplib.model.anchored import shown
from pesplib.model.derive import changed
from pesplib.model.instance import Instance
from pesplib.model.pool import Pool
from pesplib.model.problem import Solution
from pesplib.model.trips import Trip
from pesplib.network import lines
from pesplib.report import activities, shifts
from pesplib.report.clock import Clock
from pesplib.report.colours import line_colours
from pesplib.report.figures import Figure, gap
from pesplib.report.markup import Html, join, number, tag
from pesplib.report.shifts import Record

if TYPE_CHECKING:
    from pesplib.report.comparison import Comparison

MOST_INFERRED = 50_000  # events
ON_LINES = 0.6  # running activities for each event, below which a network is not one of lines


class Journeys(NamedTuple):
    """By pair of stations, in two timetables. `origin` holds positions in `names`."""

    names: list[str]
    origin: np.ndarray
    passengers: np.ndarray
    before: np.ndarray
    after: np.ndarray
    # The passengers from and to each station whom one of the two does not always serve.
    unserved: np.ndarray | None = None
    destination: np.ndarray | None = None  # like `origin`; a pair may occur more than once


class Track(NamedTuple):
    """Between two neighbouring stations, in either direction."""

    stations: frozenset[str]
    route: str = ""  # its name, where there are several between them


class View:
    """`inferred` marks the activities that vehicles follow, where the input names no lines."""

    who = "Weight"  # what the weights count
    line_word = "Line"  # what passengers call a line
    shift_words = "each line leaves its first stop"
    station_measure = "The mean change at each station"
    transfer_remark = ""
    knows_tracks = False  # whether its trips list every station on their way

    def __init__(self, pool: Pool) -> None:
        self.pool, self.problem = pool, pool.problem
        self.instance, self.inferred = _with_lines(pool.problem.given)
        self.has_lines = trips.has_lines(self.instance)
        self.clock = Clock(self.instance.period, self.instance.units_per_minute)
        self.today: Solution | None = None

    # The top of the page

    def size(self) -> str:
        instance = self.instance
        return (
            f"{number(instance.n_events)} events, {number(instance.n_activities)} activities, "
            f"period {instance.period}"
        )

    def cards(self) -> list[Figure]:
        return [
            Figure("Weighted slack", "weighted_slack", main=True),
            Figure("Weighted tension", "weighted_tension"),
            Figure("Lower bound on the slack", "lower_bound"),
            Figure("Gap to the bound", "gap", gap),
        ]

    def remarks(self, result: Mapping[str, Any]) -> list[str]:
        """What the figures measure."""
        if self.inferred is None:
            return []
        return ["The input names no lines and stations; those below are inferred."]

    # The network

    def route(self, line: str) -> str:
        """What passengers call the line."""
        return line

    def colour(self, route: str) -> str:
        """Its class in the page's style, the same wherever it is drawn."""
        return f"c{self._colours.get(route, 0)}"

    def marked(self, route: str, label: str | None = None) -> Html:
        """Its name after a stroke in its colour."""
        return join([tag("b", "━ ", class_=self.colour(route)), label or route])

    @cached_property
    def _colours(self) -> dict[str, int]:
        labels = self.instance.event_labels
        calls = set(zip(labels.get("line", ()), labels.get("station", ()), strict=False))
        return line_colours((self.route(line), station) for line, station in calls if line)

    def single_tracks(self) -> set[Track]:
        return set()

    def coordinates(self) -> Mapping[str, tuple[float, float]]:
        """Latitude and longitude, by station."""
        return {}

    def positions(self) -> Mapping[str, tuple[float, float]]:
        """By station, in a drawing without a scale: to the right, and downwards."""
        return {}

    def walks(self) -> Sequence[tuple[str, str]]:
        """The pairs of stations between which passengers can walk."""
        return ()

    def transfer_activities(self) -> np.ndarray:
        """Their positions; where no activity has that type, those that allow any duration."""
        change = trips.of_type(self.instance, trips.CHANGES)
        return np.flatnonzero(change if change.any() else self.instance.free)

    # One timetable

    def trips_in(self, times: np.ndarray) -> list[Trip]:
        return trips.trips(self.instance, times, self.inferred) if self.has_lines else []

    def loads(self, solution: Solution) -> np.ndarray:
        """By activity."""
        return self.instance.weight

    def vehicles(self, solution: Solution) -> dict[str, int]:
        """By line."""
        return {}

    def own_sections(self, after: "Side", comparison: "Comparison | None") -> list[Html]:
        """Those of this kind alone. They follow the comparison, and come before the diagrams."""
        instance = changed(self.instance, weight=after.loads)
        return [
            activities.slack_by_type(instance, after.times),
            activities.costliest_transfers(instance, after.times, self.inferred is not None),
            *activities.pinned_times(instance, after.times),
        ]

    def warnings(self, after: "Side", comparison: "Comparison | None") -> list[Html]:
        """Sections that a reader must see before the details of the comparison."""
        return []

    # Two timetables

    def comparison(self, before: "Side", after: "Side") -> "Comparison":
        from pesplib.report.comparison import Comparison

        return Comparison(self, before, after)

    def compared(self) -> list[Figure]:
        """The rows of the table "Before and after"."""
        return [
            Figure("Weighted slack", "weighted_slack"),
            Figure("Weighted tension", "weighted_tension"),
        ]

    def journeys(self, before: "Side", after: "Side") -> Journeys | None:
        """None where nobody is routed."""
        return None

    def shifts(self, before: "Side", after: "Side") -> list[Record]:
        return shifts.of_trips(self.clock, before.trips, after.trips)


class Side:
    """One of the timetables that a page shows. `solution` is in the form that the problem takes."""

    def __init__(self, view: View, solution: Solution) -> None:
        self.view, self.solution = view, solution
        self.times = shown(view.pool.instance, solution.times)[1]

    @cached_property
    def loads(self) -> np.ndarray:
        return self.view.loads(self.solution)

    @cached_property
    def trips(self) -> list[Trip]:
        return self.view.trips_in(self.times)

    @cached_property
    def vehicles(self) -> dict[str, int]:
        return self.view.vehicles(self.solution)

    @cached_property
    def figures(self) -> dict[str, Any]:
        """By the keys of the summary."""
        instance = self.view.instance
        slack = instance.weigh(instance.slack(self.times))
        return self.view.problem.figures(self.solution) | {
            "weighted_slack": slack,
            "weighted_tension": slack + instance.weigh(instance.lower),
        }


def ends(trip: Trip) -> tuple[str, str]:
    return trip.calls[0].station, trip.calls[-1].station


def _with_lines(instance: Instance) -> tuple[Instance, np.ndarray | None]:
    """Nothing is inferred for a network that does not look like one of lines."""
    if trips.has_lines(instance) or instance.n_events > MOST_INFERRED:
        return instance, None
    running = lines.running(instance)
    if running.sum() < ON_LINES * instance.n_events or not instance.free.any():
        return instance, None
    labels = dict(instance.event_labels)
    for key, grouping in (("line", lines.lines(instance)), ("station", lines.stations(instance))):
        prefix = key[0].upper() if grouping.inferred else ""
        labels[key] = np.array([prefix + name for name in grouping.names], object)[
            grouping.of_event
        ]
    return changed(instance, event_labels=labels), running
