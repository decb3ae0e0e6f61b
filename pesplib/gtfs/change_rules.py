"""What a feed, and a workbook that was made of it, say about changing from stop to stop."""

import itertools
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pesplib.gtfs.feed import Feed
from pesplib.gtfs.inputs import ANY, FORBIDDEN, USUAL, ChangeRule
from pesplib.settings.feed import FeedSettings

TIMED, NEEDS_TIME, IMPOSSIBLE, SEATED, NOT_SEATED = "1", "2", "3", "4", "5"  # transfer types


class Transfer(NamedTuple):
    """A row of transfers.txt, with numbers for its ids. A station stands for its stops."""

    kind: str
    least: int  # the min_transfer_time, or `USUAL`
    from_stops: list[int]
    to_stops: list[int]
    from_route: int
    to_route: int
    from_trip: int
    to_trip: int

    @property
    def timed(self) -> bool:
        return self.kind in (TIMED, SEATED)


def change_rules(feed: Feed, settings: FeedSettings) -> list[ChangeRule]:
    """The weakest first: pathways, then the rows for stations, stops, routes and trips."""
    usual = round(60 * settings.change)
    walks = {pair: max(seconds, usual) for pair, seconds in feed.pathways.items()}
    rules = [ChangeRule(a, b, seconds) for (a, b), seconds in walks.items()]
    for row in transfers(feed):
        for a, b in itertools.product(row.from_stops, row.to_stops):
            seconds = FORBIDDEN if row.kind == IMPOSSIBLE else row.least
            if seconds == USUAL and not row.timed:  # a recommendation makes no pathway shorter
                seconds = walks.get((a, b), USUAL)
            rules.append(
                ChangeRule(
                    from_stop=a,
                    to_stop=b,
                    seconds=seconds,
                    timed=row.timed,
                    from_route=row.from_route,
                    to_route=row.to_route,
                    from_trip=row.from_trip,
                    to_trip=row.to_trip,
                )
            )
    return weakest_first(rules)


def weakest_first(rules: list[ChangeRule]) -> list[ChangeRule]:
    """By the ranks that GTFS gives them. Rules of one rank keep their order."""

    def rank(rule: ChangeRule) -> tuple[int, int]:
        ends = (rule.from_trip, rule.from_route), (rule.to_trip, rule.to_route)
        trips = sum(trip != ANY for trip, _ in ends)
        return trips, sum(trip == ANY and route != ANY for trip, route in ends)

    return sorted(rules, key=rank)


def transfers(feed: Feed) -> Iterator[Transfer]:
    """The rows that concern any call, those for stations before those for stops."""
    under = stops_under(feed)

    def named_stops(row: dict[str, str]) -> int:
        ids = row["from_stop_id"], row["to_stop_id"]
        return sum(feed.stop_number.get(own) in under.get(own, ()) for own in ids)

    trips = {name: k for name, k in feed.trip_number.items() if feed.first[k + 1] > feed.first[k]}
    routes, trips = feed.route_number | {"": ANY}, trips | {"": ANY}
    for row in sorted(feed.transfers, key=named_stops):
        try:
            transfer = Transfer(
                kind=row["transfer_type"],
                least=_least_seconds(row),
                from_stops=under.get(row["from_stop_id"], []),
                to_stops=under.get(row["to_stop_id"], []),
                from_route=routes[row["from_route_id"]],
                to_route=routes[row["to_route_id"]],
                from_trip=trips[row["from_trip_id"]],
                to_trip=trips[row["to_trip_id"]],
            )
        except KeyError:  # an extract may name what it has cut off
            continue
        if ANY not in (transfer.from_trip, transfer.to_trip) and (
            transfer.kind in (SEATED, NOT_SEATED) or not row["from_stop_id"] + row["to_stop_id"]
        ):
            last, first = feed.first[transfer.from_trip + 1] - 1, feed.first[transfer.to_trip]
            transfer = transfer._replace(
                from_stops=[int(feed.stop[last])], to_stops=[int(feed.stop[first])]
            )
        if transfer.from_stops and transfer.to_stops:
            yield transfer


def stops_under(feed: Feed) -> dict[str, list[int]]:
    """The stops with calls, by their own ids and by those of their stations."""
    under = defaultdict(list)
    for stop in np.flatnonzero(np.bincount(feed.stop)).tolist():
        for key in {feed.stop_ids[stop], feed.parents[stop]} - {""}:
            under[key].append(stop)
    return dict(under)


def _least_seconds(row: dict[str, str]) -> int:
    """Many feeds write 0 for no value, so that counts only on the type that needs a value."""
    text = row["min_transfer_time"]
    if text and (float(text) or row["transfer_type"] == NEEDS_TIME):
        return round(float(text))
    return USUAL
