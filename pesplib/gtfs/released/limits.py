"""What new times had to keep, as limits on how far two of them move apart."""

import copy
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pesplib.gtfs import limits
from pesplib.gtfs.change_rules import transfers
from pesplib.gtfs.feed import Feed, Runs
from pesplib.gtfs.inputs import CLOCK, Limits
from pesplib.gtfs.limits import Rows, tightest
from pesplib.gtfs.released.fleets import Fleets
from pesplib.gtfs.slots import Slotted
from pesplib.gtfs.tracks import Tracks
from pesplib.gtfs.transfer_limits import TimedStops, between_trips
from pesplib.settings.feed import FeedSettings

VEHICLES = "no route needs more vehicles"


def released_limits(feed: Feed, settings: FeedSettings, slotted: Slotted) -> list[Limits]:
    stretched = bool((slotted.slots.course >= 0).any())
    unruled = replace(settings, keep_blocks=False, keep_transfers=False, keep_order=False)
    found, turn = limits.feed_limits(feed, unruled, stretched), round(60 * settings.turn)
    if stretched:
        calls = np.flatnonzero(~feed.template[feed.trip])
        clock = np.full(len(calls), CLOCK)
        found.append(Limits(clock, 2 * calls, feed.earliest[calls], limits.ORDER))
    if settings.keep_vehicles:
        found.append(tightest(list(_vehicles(feed, turn)), VEHICLES))
    if settings.keep_blocks:
        found.append(tightest(list(_blocks(feed, turn)), limits.BLOCKS))
    if settings.keep_transfers:
        rows = list(_transfers(feed, round(60 * settings.change)))
        found.append(tightest(rows, limits.TRANSFERS))
    if settings.keep_order:
        found.append(tightest(list(_tracks(feed, slotted)), limits.TRACK))
    return found


def _days(feed: Feed, trips: np.ndarray, overnight: bool = False) -> Iterator[Runs]:
    """The runs of the marked trips on each kind of day."""
    for date in feed.calendar.distinct(feed.service[trips], overnight) if trips.any() else ():
        runs = feed.runs_on(date, (-1, 0) if overnight else (0,))
        yield runs.where(trips[runs.trip])


def _layovers(feed: Feed, earlier: Runs, later: Runs, least: np.ndarray | int) -> Rows:
    """From a run's last arrival to the next one's first departure."""
    spare = feed.begins(later) - feed.ends(earlier) - least
    arrival, departure = feed.first[earlier.trip + 1] - 1, feed.first[later.trip]
    return 2 * arrival, 2 * departure + 1, np.maximum(spare, 0)


def _vehicles(feed: Feed, turn: int) -> Iterator[Rows]:
    fleets = Fleets(feed)
    for runs in _days(feed, np.ones(len(feed.trip_ids), bool)):
        earlier, later, empty = fleets.chains(runs)
        yield _layovers(feed, runs.where(earlier), runs.where(later), empty + turn)


def _blocks(feed: Feed, turn: int) -> Iterator[Rows]:
    names, block = np.unique(feed.block, return_inverse=True)
    for runs in _days(feed, names[block] != ""):
        runs = runs.where(np.lexsort((feed.begins(runs), block[runs.trip])))
        later = np.flatnonzero(np.diff(block[runs.trip]) == 0) + 1
        # Where trips overlap today, the one that ends last need not be the one before.
        lifted = (block[runs.trip] << 32) + feed.ends(runs)
        is_latest = lifted == np.maximum.accumulate(lifted)
        latest = np.maximum.accumulate(np.where(is_latest, np.arange(len(lifted)), 0))
        for earlier in (later - 1, latest[later - 1]):
            yield _layovers(feed, runs.where(earlier), runs.where(later), turn)


def _transfers(feed: Feed, usual: int) -> Iterator[Rows]:
    """Only a blank min_transfer_time stood for the usual time, and a 0 did not."""
    flexible = {feed.trip_ids[trip] for trip in np.flatnonzero(feed.flexible[:-1])}
    known = [x for x in feed.transfers if not flexible & {x["from_trip_id"], x["to_trip_id"]}]
    blank = [row for row in known if not row["min_transfer_time"]]
    stated = [row for row in known if row["min_transfer_time"]]
    for rows, least in ((blank, usual), (stated, 0)):
        part = copy.copy(feed)
        part.transfers = rows
        promised = list(transfers(part)) if rows else []
        timed = TimedStops(feed, promised, least)
        yield from between_trips(feed, promised, least)
        for runs in _days(feed, timed.trips):
            yield from timed.limits(runs)


def _tracks(feed: Feed, slotted: Slotted) -> Iterator[Rows]:
    """Only trains that could move apart set a section's distance, so one time stands for a slot."""
    calls, time_of = np.arange(len(feed.trip)), np.full(len(slotted.slots.event), CLOCK)
    time_of[slotted.arrival], time_of[slotted.departure] = 2 * calls, 2 * calls + 1
    tracks = Tracks(feed, time_of[slotted.departure], time_of[slotted.arrival])
    for runs in _days(feed, tracks.trips, overnight=True):
        yield from tracks.limits(runs)
