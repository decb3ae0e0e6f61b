from typing import NamedTuple

import numpy as np

from pesplib.model.population import Population


class Point(NamedTuple):
    rank: float
    place: float


class OnALine(Population):
    def distances(self, member):
        return np.array([abs(other.place - member.place) for other in self.members])


def holding(size, *points):
    population = OnALine(size, resolution=0.1)
    assert all(population.admit(Point(*point)) for point in points)
    return population


def test_a_distant_child_replaces_the_worst_only_if_it_is_better():
    population = holding(3, (5, 0), (9, 10), (7, 20))
    assert not population.admit(Point(9, 30))
    assert population.admit(Point(8, 30))
    assert population.ranked == [(5, 0), (7, 20), (8, 30)]
    assert (population.best, population.to_beat, population.spread()) == ((5, 0), (8, 30), 25)


def test_a_child_must_beat_all_close_members_and_replaces_the_nearest():
    population = holding(4, (5, 0), (7, 3), (9, 10))
    assert not population.admit(Point(6, 2), radius=2.5)
    assert population.admit(Point(4, 2), radius=2.5)
    assert population.ranked == [(4, 2), (5, 0), (9, 10)]
    assert population.to_beat is None


def test_a_copy_takes_no_free_place():
    assert not holding(4, (5, 0)).admit(Point(5, 0.05))


def test_the_best_child_ever_offered_stays():
    rng, population, children = np.random.default_rng(0), holding(5), []
    for rank, place, radius in rng.random((300, 3)) * (1, 20, 4):
        children.append(Point(rank, place))
        population.admit(children[-1], radius)
        assert population.best == min(children) and len(population.members) <= 5
