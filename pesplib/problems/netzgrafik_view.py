"""What the report shows of a Netzgrafik, besides a plan's sections."""

from collections.abc import Mapping
from typing import Any

from pesplib.lineplan.conflicts import Pair
from pesplib.netzgrafik import costs, notices
from pesplib.problems.netzgrafik import NetzgrafikProblem
from pesplib.problems.plan_view import PlanView
from pesplib.report.comparison import Comparison
from pesplib.report.figures import Figure
from pesplib.report.markup import Html, Row, note, section, table, tag
from pesplib.report.view import Side

CONFLICTS = Figure("Conflicts", "conflicts")
SHOWN = 15  # rows of a table; the others appear when a search finds them


class NetzgrafikView(PlanView):
    problem: NetzgrafikProblem
    line_word = "Train"

    def cards(self) -> list[Figure]:
        return [*(x for x in super().cards() if x.key != "direct_share"), CONFLICTS]

    def compared(self) -> list[Figure]:
        return [*super().compared(), CONFLICTS]

    def remarks(self, result: Mapping[str, Any]) -> list[str]:
        locks = "Locks were released" if self.problem.settings.unlock else "Locks are kept"
        return [*super().remarks(result), f"{locks}, and running times are the file's."]

    def own_sections(self, after: Side, comparison: Comparison | None) -> list[Html]:
        own = [*self._conflicts(after), *self._shortened_stops(after), *self._notices()]
        return [*own, *super().own_sections(after, comparison)]

    def _conflicts(self, side: Side) -> list[Html]:
        pairs = self.problem.section_pairs.conflicts(side.times)
        if not pairs:
            return []
        rows = [
            Row(self._conflict(pair, side), _names(pair), spare=k >= SHOWN)
            for k, pair in enumerate(pairs)
        ]
        header = ["From", "To", "Train", "And", "Headway", "What happens"]
        lead = "Trains in one direction that are closer than their headway, or overtake."
        return [_listing("Conflicts that remain", lead, header, rows, "llllrl", "conflicts")]

    def _conflict(self, pair: Pair, side: Side) -> list[str]:
        closest = pair.closest(side.times)
        minutes = closest / self.network.per_minute
        what = "one overtakes" if closest < 0 else f"{minutes:g} min apart"
        if self.today is not None and not pair.conflicts_in(self.today.times):
            what += ", which is new"
        trains = pair.first.line.name, pair.second.line.name
        return [*pair.stations, *trains, f"{pair.headway:g}", what]

    def _shortened_stops(self, side: Side) -> list[Html]:
        rows = [
            Row(
                [x.train, x.towards, x.station, f"{x.before:g}", f"{x.after:g}"],
                [x.train, x.station],
                spare=k >= SHOWN,
            )
            for k, x in enumerate(costs.shortened_stops(self.network.layout, side.times))
        ]
        if not rows:
            return []
        header = ["Train", "Towards", "Station", "Minutes in the file", "Minutes now"]
        lead = "A long stop may be a reserve against delays, which the mean journey does not see."
        return [_listing("Shortened stops", lead, header, rows, "lllrr", "stops")]

    def _notices(self) -> list[Html]:
        parts = []
        for remark, names in notices.notices(self.problem.graphic).items():
            items = [tag("li", name) for name in names]
            parts += [tag("p", f"{remark[0].upper()}{remark[1:]}:"), tag("ul", *items)]
        return [section("Remarks on the file", *parts, id="file")] if parts else []


def _names(pair: Pair) -> list[str]:
    return [*pair.stations, pair.first.line.name, pair.second.line.name]


def _listing(
    title: str, lead: str, header: list[str], rows: list[Row], align: str, anchor: str
) -> Html:
    if len(rows) > SHOWN:
        lead += f" The first {SHOWN} of {len(rows)} are shown; search for a name to see others."
    return section(title, note(lead), table(header, rows, align), id=anchor)
