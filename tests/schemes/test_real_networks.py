"""The default recipe on networks unlike PESPlib's."""

import numpy as np
import pyarrow.parquet as pq
import pytest

import pesplib
from pesplib.lineplan.generator import generate
from pesplib.model.derive import changed
from pesplib.model.instance import Demand
from pesplib.passengers.routing import Router
from pesplib.settings.generate import GenerateSettings
from tests.support import shared


def test_lintims_toy_reaches_its_known_optimum():
    config = {"evolve.generations": 20}
    assert pesplib.solve(shared("data/lintim/toy"), config=config).weighted_tension == 19154


def test_without_weights_the_first_timetable_is_optimal():
    tight = generate(GenerateSettings(max_frequency=2, headways=True, turnarounds=True), 0)
    result = pesplib.solve(changed(tight, weight=0 * tight.weight), time_limit=1000)
    assert (result.status, result.weighted_slack) == ("optimal", 0)


def test_rerouting_ranks_by_travel_time_and_keeps_a_start():
    folder = shared("data/timpasslib/grid")
    instance = pesplib.read(folder)
    result = pesplib.solve(instance, time_limit=2, start=folder / "Timetable.csv")
    assert result.travel_time == pesplib.verify(instance, result)["travel_time"] < 50182


def test_rerouting_ends_once_every_passenger_is_as_fast_as_the_bounds_allow():
    line = generate(GenerateSettings(lines=1, stations=4), 0)
    stations = line.event_labels["station"]
    line.demand = Demand(stations, np.roll(stations, 1), np.ones(len(stations)), 5.0)
    result = pesplib.solve(line, time_limit=1000)
    assert result.travel_time == Router(line).travel_time() > 0


def test_rerouting_keeps_as_many_timetables_as_are_asked_for(tmp_path):
    instance, rng = generate(GenerateSettings(lines=6, stations=12), 0), np.random.default_rng(0)
    ends = rng.choice(instance.event_labels["station"], (2, 30))
    instance.demand = Demand(*ends, np.ones(30), 5.0)
    times, lines = pesplib.solve(instance, recipe="seed").times, instance.event_labels["line"]
    starts = [times + shift * (lines == lines[0]) for shift in range(12)]
    config = {"evolve.generations": 1, "evolve.population": 4, "select.count": 12}
    pesplib.solve(instance, start=starts, config=config).write(tmp_path / "pool.parquet")
    assert pq.read_metadata(tmp_path / "pool.parquet").num_rows == 12


@pytest.mark.parametrize("period", [60, 240, 3600])
def test_tight_networks_are_solved(period):
    settings = GenerateSettings(
        period=period, max_frequency=3, headways=True, turnarounds=True, single_tracks=0.3
    )
    instance = generate(settings, 3)
    result = pesplib.solve(instance, config={"evolve.generations": 1, "evolve.population": 4})
    assert pesplib.verify(instance, result)["feasible"]


def test_three_planted_activities_are_the_whole_conflict():
    real = pesplib.read(shared("data/pesplib/R1L1.txt"))
    ids = real.event_ids
    planted = [[10, 500, 10], [500, 2000, 2000], [5, 5, 20], [7, 7, 22], [1, 1, 1]]
    columns = ids[real.tail], ids[real.head], real.lower, real.upper, real.weight
    instance = pesplib.Instance(
        *([*a, *b] for a, b in zip(columns, planted, strict=True)), period=60
    )
    assert pesplib.solve(instance).conflict == [6386, 6387, 6388]
