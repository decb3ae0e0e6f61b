"""The default recipe on networks unlike PESPlib's."""

import pytest

import pesplib
from pesplib.lineplan.generator import generate
from pesplib.model.derive import changed
from pesplib.settings.generate import GenerateSettings
from tests.support import shared


def test_lintims_toy_reaches_its_known_optimum():
    config = {"evolve.generations": 20}
    assert pesplib.solve(shared("data/lintim/toy"), config=config).weighted_tension == 19154


def test_without_weights_the_first_timetable_is_optimal():
    tight = generate(GenerateSettings(max_frequency=2, headways=True, turnarounds=True), 0)
    result = pesplib.solve(changed(tight, weight=0 * tight.weight), time_limit=1000)
    assert (result.status, result.weighted_slack) == ("optimal", 0)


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
