"""All rules of a plan that are about tracks and stations, read from one picture of them."""

import logging
from functools import cached_property

import numpy as np

from pesplib.lineplan.activities import Activities, located
from pesplib.lineplan.couplings import Couplings
from pesplib.lineplan.layout import Layout
from pesplib.lineplan.missing import Missing
from pesplib.lineplan.passes import Link
from pesplib.lineplan.plan import Row, SingleTrack
from pesplib.lineplan.platforms import Platforms
from pesplib.lineplan.sections import route_name, where
from pesplib.lineplan.separations import Separation
from pesplib.lineplan.track_rules import TrackRules
from pesplib.lineplan.tracks import Tracks
from pesplib.lineplan.turnarounds import turnarounds_of

log = logging.getLogger(__name__)

SHOWN = 5  # warnings of one kind


class Infrastructure:
    def __init__(self, layout: Layout) -> None:
        self.layout, self.tracks = layout, Tracks(layout)
        self.couplings = Couplings(self.tracks)
        self._rules = TrackRules(self.tracks, self.couplings)
        self.platforms = Platforms(self.tracks, self.couplings, turnarounds_of(layout))
        self.separations = self._rules.separations + self.couplings.separations

    @cached_property
    def inexact(self) -> list[Separation]:
        """The separations that a timetable can break although it keeps all activities."""
        return [separation for separation in self.separations if not separation.exact]

    @property
    def exact(self) -> bool:
        """Whether the network's activities alone keep all of these rules."""
        return not self.inexact and not self.platforms.limits

    @property
    def assumptions(self) -> list[str]:
        """What the rules rest on that the plan does not state."""
        return list(self._rules.assumed | self.platforms.assumed)

    @property
    def single_links(self) -> list[Link]:
        """Those of all single tracks."""
        ruled = [own for rule, own in self._rules.stretches if isinstance(rule, SingleTrack)]
        return [link for stretches in ruled for stretch in stretches for link in stretch.links]

    def faults(self, times: np.ndarray) -> list[str]:
        """What a timetable breaks that the activities cannot state."""
        broken = [x.fault(times) for x in self.inexact if not x.holds(times)]
        return list(dict.fromkeys(broken)) + self.platforms.excess(times)

    def confine(self, activities: Activities, times: np.ndarray | None) -> None:
        """Add activities that are sufficient for all separations, and that this timetable keeps."""
        for separation in self.inexact:
            if times is not None and separation.holds(times):
                separation.confine(activities, times)
            else:
                separation.add_to(activities, sufficient=True)

    def announce(self) -> None:
        """Say where a train is under a rule by inference, and where it may be missing from one."""
        for messages in (self.assumptions, self._several_routes(), self._possibly_missing()):
            for message in messages[:SHOWN]:
                log.warning("%s", message)
            if len(messages) > SHOWN:
                log.warning("and %d more of this kind", len(messages) - SHOWN)

    def _several_routes(self) -> list[str]:
        messages = []
        for rule, stretches in self._rules.stretches:
            if len(stretches) > 1:
                routes = " and ".join(route_name(stretch.links) for stretch in stretches)
                text = (
                    f"there are {len(stretches)} routes {where(rule)}, {routes}, and the rule "
                    "holds on each by itself; choose one with `via`, or if they are one track, "
                    "list the stations that each line passes with `stop` no"
                )
                messages.append(located(rule, text))
        return messages

    def _possibly_missing(self) -> list[str]:
        plan, missing = self.layout.plan, Missing(self.tracks)
        if not plan.options.infer_passes:  # the plan lists all that its trains pass
            return []
        messages = [x for rule in self._rules.stretches for x in missing.from_section(*rule)]
        at_stations: dict[str, Row] = {x.station.name: x.station for x in self.platforms.limits}
        for rule in plan.headways:
            if not (rule.origin and rule.destination or rule.lines):
                at_stations[rule.origin or rule.destination] = rule
        if at_stations:
            messages += missing.from_stations(at_stations)
        return messages
