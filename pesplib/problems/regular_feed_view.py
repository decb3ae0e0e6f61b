"""What the comparison shows of a feed in a file of format version 2."""

import numpy as np

from pesplib.problems.plan_view import PlanView
from pesplib.report.view import Journeys, Side


class RegularFeedView(PlanView):
    def journeys(self, before: Side, after: Side) -> Journeys | None:
        """A feed's comparison counts the unserved, and all periodic times serve the same pairs."""
        journeys = super().journeys(before, after)
        return journeys and journeys._replace(unserved=np.zeros((2, len(journeys.names))))
