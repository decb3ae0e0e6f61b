"""Taking changes back, and what is said if nothing is gained."""

import numpy as np
import pytest

from pesplib.gtfs.days import given_date
from pesplib.gtfs.feed import Feed
from pesplib.gtfs.inputs import ANY, Counts
from pesplib.model.threads import Team
from pesplib.settings.feed import FeedSettings
from pesplib.shifts.audit import Auditor
from pesplib.shifts.board import Board, Terms
from pesplib.shifts.days import NewTimes
from pesplib.shifts.mover import MEMORY, Mix, Mover
from pesplib.shifts.pruning import prune
from pesplib.shifts.series import Series
from pesplib.shifts.sketch import Detail, Sketch
from pesplib.shifts.whole_days import WholeDays
from tests.gtfs.feeds import DATE, Maker, missed, shifts
from tests.gtfs.solving import solved

IDLE = {f"idle{k}": 1 for k in range(20)}


def board_with(tmp_path, minutes):
    """`good` misses the train, `evening` and `morning` meet it, and nobody takes the idle ones."""
    maker = Maker()
    maker.line("good", "AH", 10, [10], hours=(13, 20))
    maker.line("evening", "BH", 0, [10], hours=(15, 20))
    maker.line("morning", "DH", 0, [10], hours=(6, 9))
    maker.line("train", "HC", 18, [10], kind=2)
    for route in IDLE:
        maker.line(route, "XY", 0, [10])
    feed = Feed(maker.save(tmp_path / "feed.zip"))
    a, b, d, c = (list(feed.stop_ids).index(stop) for stop in "ABDC")
    counts = Counts(
        origin=np.array([a, b, d]),
        destination=np.full(3, c),
        hour=np.full(3, ANY),
        passengers=np.array([100.0, 5, 1]),
    )
    days = WholeDays(feed, FeedSettings(rare_trips=0), given_date(DATE), counts=counts)
    terms = Terms(days.today, days.today)
    board = Board(days, Series(days), terms, Detail(np.inf, np.inf), days.today)
    auditor = Auditor(board, np.random.default_rng(0))
    by_route = np.array([minutes.get(name, 0) for name in feed.route_names])
    board.state = board.state_of(NewTimes(60 * by_route[feed.route]))
    return board, auditor


def moved(board, new):
    feed = board.days.feed
    return {feed.route_names[route] for route in feed.route[new.shifts != 0]}


@pytest.mark.parametrize(
    ("culprit", "fault"), [("evening", "lose their last journey"), ("morning", "part '05-09'")]
)
def test_a_broken_rule_costs_only_the_change_that_is_to_blame(
    tmp_path, monkeypatch, culprit, fault
):
    board, auditor = board_with(tmp_path, IDLE | {"good": -9, culprit: 12})
    days = board.days
    (faults,) = days.journey_faults(board.new_times(board.state.shifts), days.today)
    assert len(faults) == 1 and fault in faults[0]
    scans, read = [], Sketch.read
    monkeypatch.setattr(Sketch, "read", lambda *given: scans.append(1) or read(*given))
    result = auditor.audit(over=lambda: len(scans) >= len(IDLE) // 2)
    assert moved(board, result) == {"good", *IDLE}


@pytest.mark.parametrize(("threads", "most_scans"), [(1, 6), (2, 100)])
def test_changes_without_a_gain_go_many_at_once(tmp_path, monkeypatch, threads, most_scans):
    board, _ = board_with(tmp_path, IDLE | {"good": -9})
    scans, read = [], Sketch.read
    monkeypatch.setattr(Sketch, "read", lambda *given: scans.append(1) or read(*given))
    with Team(threads) as team:
        prune(board, np.random.default_rng(0), lambda: len(scans) >= most_scans, team)
    assert moved(board, board.new_times(board.state.shifts)) == {"good"}


def test_staying_is_not_offered_as_a_move(tmp_path):
    board, _ = board_with(tmp_path, {})
    mover, offered = Mover(board, np.zeros(MEMORY), np.random.default_rng(0)), []
    mover._check = lambda scales, turn, moves, touched: offered.extend(moves)
    mover.turn(0, np.arange(board.series.count), heat=1.0, mix=Mix(0.5, 0.0), over=lambda: False)
    assert offered and all(move.amount for move in offered)


def test_a_night_service_gets_its_connection(tmp_path, caplog):
    found = shifts(*solved(missed(hours=(24, 29)), tmp_path, pairs=["AD"])[:2])
    assert found["train"].pop() - found["bus"].pop() >= 7
    assert "get shorter by less" not in caplog.text


def frequent():
    maker = Maker()
    maker.line("bus", "ABC", 0, [10, 10], every=5, hours=(6, 9))
    return maker


def in_convoy():
    """Each train follows the one before as closely as the track allows."""
    maker = Maker()
    for k, route in enumerate("abc"):
        maker.line(route, "ABC", 20 * k, [10, 10], kind=2)
    return maker


def alone():
    maker = Maker()
    maker.line("bus", "AB", 40, [10])
    return maker


@pytest.mark.parametrize(
    ("make", "why"),
    [
        (frequent, "97 % of the trips are followed by the next within 10 minutes"),
        (in_convoy, "100 % of the trips can hardly move against each other, mostly by the rule"),
        (alone, "few shifts that keep all rules save as much as feed.least_gain asks"),
    ],
)
def test_a_search_that_gains_nothing_says_why(tmp_path, caplog, make, why):
    solved(make(), tmp_path, date=DATE)
    assert f"journeys on {DATE} get shorter by less than 0.1 %: {why}" in caplog.text
