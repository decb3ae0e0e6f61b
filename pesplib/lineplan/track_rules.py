"""Headways, even spreads and single tracks, as separations between the trains on them."""

import itertools
from collections.abc import Iterator

from pesplib.lineplan import sections
from pesplib.lineplan.checks import refuse, require_size
from pesplib.lineplan.couplings import Couplings
from pesplib.lineplan.layout import Course
from pesplib.lineplan.plan import Headway, Section, SingleTrack, Spread
from pesplib.lineplan.sections import Stretch
from pesplib.lineplan.separations import Band, Reason, Separation, following, opposing
from pesplib.lineplan.tracks import Moment, Passage, Tracks, Waypoint, listed

IN_ORDER = 1  # units between trains that follow each other on a single track, whatever the headway
NO_OVERTAKING = "no overtaking"  # the type of their activities

Pair = tuple[Waypoint, Waypoint]  # two trains at one station


class TrackRules:
    def __init__(self, tracks: Tracks, couplings: Couplings) -> None:
        self.tracks, self._couplings = tracks, couplings
        self._layout, self._period = tracks.layout, tracks.layout.period
        self.separations: list[Separation] = []
        self.stretches: list[tuple[Section, list[Stretch]]] = []
        self.assumed: dict[str, None] = {}  # what any rule rests on, in words
        self._trips = 0  # pairs of them, to refuse a huge network early
        plan = self._layout.plan
        for headway in plan.headways:
            self._add_headway(headway)
        for spread in plan.spreads:
            self._add_spread(spread)
        for track in plan.single_tracks:
            self._add_single_track(track)

    def _add_headway(self, rule: Headway) -> None:
        if not (rule.origin or rule.destination):
            refuse(rule, "a headway needs a station; fill in `from`, `to` or both")
        words = f"a headway of {rule.minutes:g} minutes {sections.where(rule)}"
        gap = self._layout.units(rule.minutes)
        if not (rule.origin and rule.destination):
            self._add_station_headway(rule, words, gap)
            return
        if rule.arrivals:
            refuse(
                rule,
                "on a section, a headway holds for arrivals anyway; leave `arrivals` out, and for "
                f"all arrivals at '{rule.destination}' add a row with `to` alone",
            )
        stretches = self._stretches(rule, rule.one_way)
        for stretch in stretches:
            reason = Reason("headway", rule, self._on(stretch, stretches, words))
            for passages in (stretch.up, stretch.down):
                for one, other in self._pairs(passages, gap, reason):
                    for common in self._common(one, other):
                        self._keep_apart(*common, gap, reason)

    def _add_station_headway(self, rule: Headway, words: str, gap: int) -> None:
        leaving = sections.at_station(self.tracks, rule, leaving=True) if rule.origin else []
        arriving = []
        if rule.destination or rule.arrivals:
            arriving = sections.at_station(self.tracks, rule, leaving=False)
        sections.require_used(self.tracks, rule, leaving + arriving)
        reason = Reason("headway", rule, words)
        self._keep_apart_at_station(leaving, gap, reason, leaving=True)
        reason = Reason("headway", rule, f"{words}, between arrivals")
        self._keep_apart_at_station(arriving, gap, reason, leaving=False)

    def _keep_apart_at_station(
        self, passages: list[Passage], gap: int, reason: Reason, leaving: bool
    ) -> None:
        for pair in self._pairs(passages, gap, reason):
            if len({self._couplings.train(x.course, x.first) for x in pair}) == 1:
                continue
            if leaving:
                start, end = (self._enters(x) for x in pair)
                one, other = (x._replace(last=x.first) for x in pair)
            else:
                start, end = (self._leaves(x) for x in pair)
                one, other = (x._replace(first=x.last) for x in pair)
            self._add(one, other, [following(start, end, gap, self._period)], reason)

    def _add_spread(self, rule: Spread) -> None:
        if rule.destination:
            found = self._stretches(rule, rule.one_way, separate=False)
            if any(stretch.pieced for stretch in found):
                refuse(
                    rule, f"no line runs all the way {sections.where(rule)}; correct the stations"
                )
            up = [x for stretch in found for x in stretch.up]
            down = [x for stretch in found for x in stretch.down]
            self._spread(rule, [x for x in up if self._serves(x, rule.origin, rule.destination)])
            self._spread(rule, [x for x in down if self._serves(x, rule.destination, rule.origin)])
        else:
            leaving = sections.at_station(self.tracks, rule, leaving=True)
            sections.require_used(self.tracks, rule, leaving)
            self._spread(rule, [x for x in leaving if self._points(x)[0].stops])

    def _serves(self, passage: Passage, start: str, end: str) -> bool:
        points = self._points(passage)
        ends = points[0], points[-1]
        return [point.station for point in ends if point.stops] == [start, end]

    def _spread(self, rule: Spread, passages: list[Passage]) -> None:
        """Of coupled trains only the most frequent counts."""
        trains: dict[tuple[Course, int], Passage] = {}
        for passage in passages:
            train = self._couplings.train(passage.course, passage.first)
            if train not in trains or passage.course.every < trains[train].course.every:
                trains[train] = passage._replace(last=passage.first)
        trips = sum(len(passage.course.starts) for passage in trains.values())
        gap = self._period // max(trips, 1) - self._layout.units(rule.tolerance)
        if gap <= 0:
            return
        reason = Reason("spread", rule, f"an even spread {sections.where(rule)}")
        self._count(list(trains.values()))
        for one, other in itertools.combinations(trains.values(), 2):
            band = following(self._enters(one), self._enters(other), gap, self._period)
            self._add(one, other, [band], reason)

    def _add_single_track(self, rule: SingleTrack) -> None:
        if not rule.destination:
            refuse(rule, "a single track needs two stations; fill in `to`")
        margin = self._layout.units(rule.margin)
        stretches = self._stretches(rule)
        for stretch in stretches:
            words = self._on(stretch, stretches, f"a single track {sections.where(rule)}")
            reason = Reason("single track", rule, words)
            self._count(stretch.up + stretch.down)
            for up, down in itertools.product(stretch.up, stretch.down):
                ends = [(self._enters(x), self._leaves(x)) for x in (up, down)]
                self._add(up, down, opposing(ends[0], ends[1], margin, self._period), reason)
            in_order = Reason(NO_OVERTAKING, rule, f"{reason.words}, on which no train overtakes")
            for passages in (stretch.up, stretch.down):
                for pair in itertools.combinations(passages, 2):
                    for one, other in self._common(*pair):
                        bands = self._bands(self._decisive(one, other), IN_ORDER)
                        self._add(one, other, bands, in_order)

    def _stretches(
        self, rule: Section, one_way: bool = False, separate: bool = True
    ) -> list[Stretch]:
        found = sections.stretches(self.tracks, rule, one_way)
        if separate:
            self.stretches.append((rule, found))
        return found

    def _on(self, stretch: Stretch, stretches: list[Stretch], words: str) -> str:
        """A rule's words, with its route where that is not plain."""
        if len(stretches) > 1:
            route = sections.route_name(stretch.links)
            return f"{words}, on each route, here {route} (unless `via` or `lines` limits it)"
        if not stretch.pieced:
            return words
        start, *passed, end = sections.stations_on(stretch.links)
        assumed = f"the section from '{start}' to '{end}' is taken to lead via {listed(passed)}"
        self.assumed[assumed] = None
        return f"{words}; {assumed}"

    def _pairs(
        self, passages: list[Passage], gap: int, reason: Reason
    ) -> Iterator[tuple[Passage, Passage]]:
        """A line whose own trips are too close gets a separation that nothing keeps."""
        self._count(passages)
        for passage in passages:
            if passage.course.shortest_gap < gap:
                never = following(Moment(0), Moment(0), self._period, self._period)
                self._add(passage, passage, [never], reason)
        return itertools.combinations(passages, 2)

    def _count(self, passages: list[Passage]) -> None:
        trips = [len(passage.course.starts) for passage in passages]
        self._trips += (sum(trips) ** 2 - sum(count**2 for count in trips)) // 2
        require_size(self._trips)

    def _common(self, one: Passage, other: Passage) -> Iterator[tuple[Passage, Passage]]:
        """The parts on which both use the same links, and are not one train."""
        links = self.tracks.links(other.course)
        position = {links[k]: k for k in range(other.first, other.last)}
        train, parts = self._couplings.train, list[tuple[Passage, Passage]]()
        for k in range(one.first, one.last):
            m = position.get(self.tracks.links(one.course)[k])
            if m is None or train(one.course, k) == train(other.course, m):
                continue
            if parts and (parts[-1][0].last, parts[-1][1].last) == (k, m):
                parts[-1] = parts[-1][0]._replace(last=k + 1), parts[-1][1]._replace(last=m + 1)
            else:
                parts.append((Passage(one.course, k, k + 1), Passage(other.course, m, m + 1)))
        return iter(parts)

    def _keep_apart(self, one: Passage, other: Passage, gap: int, reason: Reason) -> None:
        """From station to station, since trains may change their order at each."""
        for ends in itertools.pairwise(self._decisive(one, other)):
            self._add(one, other, self._bands(list(ends), gap), reason)

    def _decisive(self, one: Passage, other: Passage) -> list[Pair]:
        """Without the stations that both pass between two at which both have their own times."""
        pairs = list(zip(self._points(one), self._points(other), strict=True))
        kept: list[Pair] = []
        passed: list[Pair] = []
        for pair in pairs:
            if kept and all(point.stop is None for point in pair):
                passed.append(pair)
                continue
            if passed and any(point.stop is None for point in (*kept[-1], *pair)):
                kept += passed
            kept.append(pair)
            passed = []
        return kept + passed

    def _bands(self, pairs: list[Pair], gap: int) -> list[Band]:
        bands = []
        for start, end in itertools.pairwise(pairs):
            bands.append(following(start[0].departure, start[1].departure, gap, self._period))
            bands.append(following(end[0].arrival, end[1].arrival, gap, self._period))
        return bands

    def _add(self, one: Passage, other: Passage, bands: list[Band], reason: Reason) -> None:
        assumed = dict.fromkeys(self.tracks.assumptions(one) + self.tracks.assumptions(other))
        self.assumed |= assumed
        reason = reason._replace(words="; ".join([reason.words, *sorted(assumed)]))
        stations = self._station(one, bands[0].start), self._station(other, bands[0].end)
        self.separations.append(Separation(one.course, other.course, bands, reason, stations))

    def _station(self, passage: Passage, moment: Moment) -> str:
        points = self.tracks.route(passage.course)
        return next(x.station for x in points if moment in (x.arrival, x.departure))

    def _points(self, passage: Passage) -> list[Waypoint]:
        return self.tracks.route(passage.course)[passage.first : passage.last + 1]

    def _enters(self, passage: Passage) -> Moment:
        return self.tracks.route(passage.course)[passage.first].departure

    def _leaves(self, passage: Passage) -> Moment:
        return self.tracks.route(passage.course)[passage.last].arrival
