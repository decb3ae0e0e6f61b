import pytest

import pesplib
from pesplib.lineplan.generator import generate
from pesplib.settings.generate import GenerateSettings


@pytest.mark.parametrize("period", [7, 60, 600])
@pytest.mark.parametrize("seed", range(4))
def test_every_network_has_a_timetable(period, seed):
    tight = {"headways": True, "turnarounds": True, "single_tracks": 0.3, "max_frequency": 3}
    instance = generate(GenerateSettings(lines=4, stations=12, period=period, **tight), seed)
    assert pesplib.verify(instance, pesplib.solve(instance, recipe="seed"))["feasible"]


def test_a_seed_repeats_and_another_differs():
    prints = [generate(GenerateSettings(), seed).fingerprint for seed in (0, 0, 1)]
    assert prints[0] == prints[1] != prints[2]


def test_options_add_their_activities():
    plain = set(generate(GenerateSettings(), 0).activity_types)
    more = GenerateSettings(max_frequency=3, headways=True, turnarounds=True)
    assert plain == {"drive", "wait", "change"}
    assert set(generate(more, 0).activity_types) - plain == {"sync", "headway", "turnaround"}
