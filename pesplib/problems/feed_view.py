"""What the report and the comparison show of a feed."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pesplib.model.pool import Pool
from pesplib.problems.feed import FeedProblem
from pesplib.problems.feed_comparison import FeedComparison
from pesplib.problems.given import FROM_EARLIER_RELEASE
from pesplib.problems.plan_view import MEAN_JOURNEY_CARD, VEHICLES
from pesplib.report.figures import Figure
from pesplib.report.view import Side, View
from pesplib.report.words import counted, percent

CARDS = [
    MEAN_JOURNEY_CARD,
    MEAN_JOURNEY_CARD._replace(label="Over all days", key="mean_journey_time_all_days"),
    VEHICLES,
    Figure("Changes", "changes"),
    Figure("Who win", "shorter_share", percent),
    Figure("Who lose", "longer_share", percent),
]


class FeedView(View):
    problem: FeedProblem

    def __init__(self, pool: Pool, problem: FeedProblem) -> None:
        super().__init__(pool)
        self.problem, self.today = problem, problem.today

    def size(self) -> str:
        feed = self.problem.feed
        routes, stops = len(set(feed.route.tolist())), len(np.flatnonzero(np.bincount(feed.stop)))
        trips = counted(len(feed.runs.trip), "trip")
        return f"{counted(routes, 'route')}, {counted(stops, 'stop')} and {trips}"

    def cards(self) -> list[Figure]:
        return CARDS

    def remarks(self, result: Mapping[str, Any]) -> list[str]:
        settings = self.problem.input.settings
        remarks = [
            f"These figures are for {result['date']}, and are measured on the feed as it is "
            "written. A journey lasts from turning up at the stop to arriving, with "
            f"{settings.change_penalty:g} minutes more for each transfer. Vehicles may be late, so "
            "that a tight transfer is sometimes missed. Those win or lose whose mean journey "
            "changes by over a minute."
        ]
        if broken := [violation["message"] for violation in result.get("violations", ())]:
            remarks.insert(
                0,
                f"This timetable {FROM_EARLIER_RELEASE}. It breaks today's: {'; '.join(broken)}.",
            )
        if result.get("demand") == "modelled":
            remarks.append(
                "The demand is modelled, not counted: more people travel between places that have "
                "more departures and lie closer together. Give counts with --demand to replace it."
            )
        return remarks

    def comparison(self, before: Side, after: Side) -> FeedComparison:
        return FeedComparison(self, self.problem, before, after)
