import pytest

from pesplib.model.budget import Budget
from pesplib.model.cooling import Cooling, temperatures


def heats_by_second(cooling, time):
    heats = []
    for heat in cooling:
        heats.append(heat)
        time[0] += 1
    return heats


def test_cooling_by_the_clock_matches_cooling_by_sweeps():
    time = [50.0]
    cooling = Cooling(16, 1, Budget(), seconds=4, now=lambda: time[0])
    assert heats_by_second(cooling, time) == pytest.approx([16, 8, 4, 2])
    assert temperatures(16, 1, 4) == pytest.approx([16, 8, 4, 2])
    assert temperatures(16, 1, 4, 1, 3) == pytest.approx([8, 4])
    time[0] += 4
    assert (cooling.progress, cooling.heat) == (2, 1)


def test_the_rate_changes_at_the_point_on_the_way():
    time = [0.0]
    cooling = Cooling(400, 1, Budget(), seconds=4, via=(0.5, 100), now=lambda: time[0])
    assert heats_by_second(cooling, time) == pytest.approx([400, 200, 100, 10])


def test_cooling_ends_with_the_budget():
    heats = iter(Cooling(2, 1, budget := Budget(1e6)))
    assert next(heats) == pytest.approx(2, rel=1e-3)
    budget.stop()
    assert not list(heats) and not list(Cooling(2, 1, Budget(0)))


def test_cooling_without_an_end_is_refused():
    with pytest.raises(ValueError, match="time limit"):
        Cooling(2, 1, Budget())
