"""The table of the kinds of problem that have a format of their own.

Any other file is a network of events and activities, with fixed weights or with a demand.
"""

from collections.abc import Callable
from pathlib import Path
from pkgutil import resolve_name
from typing import NamedTuple

from pesplib.gtfs.members import is_feed
from pesplib.lineplan.sheets import is_plan
from pesplib.netzgrafik.document import is_netzgrafik
from pesplib.problems.given import GivenProblem


class Kind(NamedTuple):
    recognises: Callable[[Path], bool]  # quickly, by the content
    location: str  # of its class, which is imported only when a run needs it

    def problem_class(self) -> type[GivenProblem]:
        found: type[GivenProblem] = resolve_name(self.location)
        return found


# By the name under which each is stored, in the order in which they are tried.
KINDS = {
    "netzgrafik": Kind(is_netzgrafik, "pesplib.problems.netzgrafik:NetzgrafikProblem"),
    "feed": Kind(is_feed, "pesplib.problems.feed:FeedProblem"),
    "plan": Kind(is_plan, "pesplib.problems.plan:PlanProblem"),
    # Only from stored files.
    "regular feed": Kind(lambda path: False, "pesplib.problems.regular_feed:RegularFeedProblem"),
}
