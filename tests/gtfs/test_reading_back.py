"""Another feed's times, and those that earlier releases stored, as a solution for a feed."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from pesplib import InputError, loading
from pesplib.gtfs import reading_back
from pesplib.gtfs.archive import write_tables
from pesplib.gtfs.conversion import Conversion
from pesplib.gtfs.limits import feed_limits
from pesplib.gtfs.periodic import Periodic
from pesplib.gtfs.writing import retimed_tables
from pesplib.lineplan.plan import Pin
from pesplib.settings.feed import FeedSettings
from tests.gtfs.feeds import Maker, calls, missed
from tests.support import ROOT

RELEASED = ROOT / "tests/samples/version-2/feed"


def network(path, pins=(), **settings):
    conversion = Conversion(path, FeedSettings(**settings))
    limits = feed_limits(conversion.feed, conversion.settings)
    plan = replace(conversion.plan, pins=list(pins))
    return conversion.feed, Periodic.of(conversion, plan, limits, needed=True)


def written(feed, periodic, times, shifts):
    path = feed.path.with_name("new.zip")
    write_tables(path, retimed_tables(feed, shifts[feed.runs.trip], periodic.moves(times)))
    return path


def test_longer_dwells_and_single_shifts_are_read_back(tmp_path):
    maker = Maker()
    maker.line("bus", "ABE", 10, [10, 10])
    maker.line("train", "CBD", 10, [10, 10])
    feed, periodic = network(maker.save(tmp_path / "feed.zip"), extra_dwell=3)
    times, shifts = periodic.today.copy(), 60 * (np.arange(28) % 5)
    times[periodic.network.layout.of_line["bus"][0].events[:, 2:]] += 3
    path = written(feed, periodic, times, shifts)
    assert calls(path)["bus A 430 week"] == [("A", 431, 431), ("B", 441, 444), ("E", 454, 454)]
    given = reading_back.of_feed(path, feed, periodic)
    assert (given.times == times).all() and (given.shifts == shifts).all()
    with pytest.raises(InputError, match="'bus A 370 week' has other running or dwell times"):
        reading_back.of_feed(path, *network(feed.path))


def test_a_shift_that_a_pin_asks_for_is_found_in_the_periodic_times(tmp_path):
    pin = Pin(line="train", station="B", at=25)
    feed, periodic = network(missed().save(tmp_path / "feed.zip"), [pin])
    path = written(feed, periodic, periodic.today, np.repeat([0, 600], 14))
    given = reading_back.of_feed(path, feed, periodic)
    assert (periodic.instance.slack(given.times) <= periodic.instance.span).all()
    assert periodic.network.route_shifts(given.times)["train"] == 10 and not given.shifts.any()


def test_a_released_pool_gives_the_feed_that_was_released_with_it(tmp_path):
    stored = loading.load(RELEASED / "instance.parquet")
    best = loading.load_pool(stored, [RELEASED / "pool.parquet"]).best
    with pytest.raises(InputError, match="is gone or has changed"):
        stored.writer(tmp_path / "old.zip")(tmp_path / "old.zip", best)
    stored.source = Path(shutil.copy(RELEASED / "feed.zip", tmp_path))
    stored.writer(tmp_path / "old.zip")(tmp_path / "old.zip", best)
    assert calls(tmp_path / "old.zip") == calls(RELEASED / "gtfs.zip") != calls(stored.source)
