import pytest

import pesplib
from pesplib.lineplan.generator import generate, generate_plan, generate_with_timetable
from pesplib.lineplan.sheets import write_plan
from pesplib.settings.generate import GenerateSettings


@pytest.mark.parametrize("period", [7, 60, 600])
@pytest.mark.parametrize("seed", range(4))
def test_every_network_has_a_timetable(period, seed):
    tight = {"headways": True, "turnarounds": True, "single_tracks": 0.3, "max_frequency": 3}
    settings = GenerateSettings(lines=4, stations=12, period=period, **tight)
    instance, planted = generate_with_timetable(settings, seed)
    assert pesplib.verify(instance, planted)["feasible"]
    assert pesplib.verify(instance, pesplib.solve(instance, recipe="seed"))["feasible"]


def test_the_plan_behind_a_network_can_be_written_and_read(tmp_path):
    settings = GenerateSettings(period=600, max_frequency=3, headways=True, single_tracks=0.5)
    write_plan(tmp_path / "plan", generate_plan(settings, 1).plan)
    planted = generate_with_timetable(settings, 1)[1]
    assert pesplib.verify(pesplib.read(tmp_path / "plan"), planted)["feasible"]


def test_a_seed_repeats_and_another_differs():
    prints = [generate(GenerateSettings(), seed).fingerprint for seed in (0, 0, 1)]
    assert prints[0] == prints[1] != prints[2]


def test_options_add_their_activities():
    plain = set(generate(GenerateSettings(), 0).activity_types)
    more = GenerateSettings(max_frequency=3, headways=True, turnarounds=True)
    assert plain == {"drive", "wait", "change"}
    assert set(generate(more, 0).activity_types) - plain == {"sync", "headway", "turnaround"}
