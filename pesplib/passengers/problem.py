"""The objective where passengers choose their routes."""

import threading
from functools import cached_property
from typing import TYPE_CHECKING, Any

from pesplib.model.problem import Problem, Solution

if TYPE_CHECKING:
    from pesplib.passengers.routing import Router, Routing

ROUNDING = 1e-13  # relative; a travel time this close to its bound has reached it
KEPT_ROUTINGS = 2  # a report asks for the same two timetables again and again


class TravelTime(Problem):
    """The least travel time of all passengers, for an instance with a demand."""

    measure = "travel time"

    @cached_property
    def router(self) -> "Router":
        from pesplib.passengers.routing import Router

        return Router(self.instance)

    def value(self, solution: Solution) -> float:
        return self.router.travel_time(solution.times)

    def is_optimal(self, value: float, least_slack: bool) -> bool:
        """A bound on the slack says nothing on travel time, so only the router's bound counts."""
        return value <= self.router.bound * (1 + ROUNDING)

    def travel_time(self, solution: Solution, value: float) -> float | None:
        return value

    def routing(self, solution: Solution) -> "Routing":
        """All passengers' journeys on the periodic times."""
        routings, lock = self._recent_routings
        key = solution.times.tobytes()
        with lock:
            routing = routings.pop(key, None) or self.router.route(solution.times)
            routings[key] = routing
            if len(routings) > KEPT_ROUTINGS:
                del routings[next(iter(routings))]
        return routing

    def figures(self, solution: Solution) -> dict[str, Any]:
        return self.router.figures_of(self.routing(solution))

    def summary(self, solution: Solution | None) -> dict[str, Any]:
        unsolved = self.router.figures(None) if solution is None else {}
        return super().summary(solution) | unsolved

    @cached_property
    def _recent_routings(self) -> tuple[dict[bytes, "Routing"], threading.Lock]:
        return {}, threading.Lock()

    def _key_parts(self) -> list[str]:
        assert self.given.demand is not None
        return [self.given.demand.digest()]
