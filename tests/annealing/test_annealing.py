import itertools

import numpy as np
import pytest

from pesplib import Instance
from pesplib.annealing.anneal import anneal
from pesplib.annealing.anneal_kernels import retime, shift_cluster
from pesplib.annealing.annealer import ROAMING_SWEEPS, Annealer
from pesplib.annealing.evolve import evolve
from pesplib.annealing.trees import TURNS
from pesplib.lineplan.generator import generate
from pesplib.model.budget import Budget
from pesplib.model.derive import changed
from pesplib.network.reduction import Reduction
from pesplib.settings.generate import GenerateSettings
from pesplib.settings.search import AnnealSettings, EvolveSettings
from tests.support import brute_force, random_instance, run


def two_lines(seed, period):
    """Two chains of three events, and transfers between every two events of different chains."""
    rng = np.random.default_rng(seed)
    arcs = [(0, 1), (2, 1), (3, 4), (4, 5), *itertools.product(range(3), range(3, 6))]
    lower = rng.integers(2 * period, size=13)
    span = np.concatenate([rng.integers(1, min(period // 2, 12), size=4), np.full(9, period)])
    return Instance(
        *zip(*arcs, strict=True), lower, lower + span, rng.integers(1, 50, 13), period=period
    )


def annealer_for(instance):
    rng = np.random.default_rng(0)
    annealer = Annealer(Reduction(instance), rng)
    scratch, times = annealer.scratch(rng), annealer.random_times(rng)
    annealer.run(times, scratch, np.full(1, 50, dtype=np.float32), Budget())
    return annealer, scratch, times


def values(reduction, rows):
    difference = (rows[:, reduction.head] - rows[:, reduction.tail]) % reduction.period
    return reduction.constant + reduction.cost[np.arange(len(reduction.cost)), difference].sum(
        axis=1
    )


def all_retimings(annealer, times, block):
    land = annealer.land
    members = land.members[land.member_starts[block] : land.member_starts[block + 1]]
    rows = np.tile(times, (land.period ** len(members), 1))
    rows[:, members] = np.indices((land.period,) * len(members)).reshape(len(members), -1).T
    return rows


def only_block(land, block, turn=0):
    return land._replace(
        turn_trees=land.turn_trees[[land.turn_starts[turn] + block]], turn_starts=np.arange(2)
    )


@pytest.mark.parametrize("period", [7, 10, 60, 64, 65])
@pytest.mark.parametrize("seed", range(3))
def test_a_cold_block_move_finds_the_blocks_optimum(seed, period):
    annealer, scratch, times = annealer_for(two_lines(seed, period))
    assert annealer.n_blocks == 2
    for block in range(2):
        best = values(annealer.tables, all_retimings(annealer, times, block)).min()
        retime(
            only_block(annealer.landscape(), block), scratch, times, 0, np.float32(0), np.float32(0)
        )
        assert annealer.tables.value(times) == best


@pytest.mark.parametrize("period", [7, 60])
@pytest.mark.parametrize("seed", range(3))
def test_every_event_of_a_short_line_is_a_roaming_root_that_finds_the_optimum(seed, period):
    annealer, scratch, start = annealer_for(two_lines(seed, period))
    best, roots = values(annealer.tables, all_retimings(annealer, start, 0)).min(), set()
    for turn in range(TURNS):
        land, times = only_block(annealer.landscape(roaming=True), 0, turn), start.copy()
        retime(land, scratch, times, 0, np.float32(0), np.float32(0))
        assert annealer.tables.value(times) == best
        roots.add(land.nodes[land.tree_starts[land.turn_trees[0]]]["event"])
    assert roots == set(annealer.land.members[:3])


@pytest.mark.parametrize("period", [7, 60, 130])
@pytest.mark.parametrize("seed", range(3))
def test_a_cold_shift_is_the_best_rigid_shift(seed, period):
    annealer, scratch, times = annealer_for(two_lines(seed, period))
    moved = np.isin(np.arange(6), annealer.land.members[:3])
    best = values(annealer.tables, times + np.arange(period)[:, None] * moved).min()
    scratch.cluster[0], scratch.outside[0] = 0, 0
    shift_cluster(annealer.landscape(), scratch, times, 1, np.float32(0))
    assert annealer.tables.value(times) == best


def test_a_warm_block_move_draws_from_the_boltzmann_distribution():
    annealer, scratch, times = annealer_for(two_lines(1, 7))
    rows, root, heat = all_retimings(annealer, times, 0), annealer.land.nodes[0]["event"], 0.3
    costs = values(annealer.tables, rows) / annealer.unit
    least = np.array([costs[rows[:, root] == time].min() for time in range(7)])
    wanted = np.exp((least.min() - least) / heat)
    land, counts = only_block(annealer.landscape(), 0), np.zeros(7)
    for _ in range(4000):
        retime(land, scratch, times, 0, np.float32(heat), np.float32(0))
        counts[times[root]] += 1
    assert counts / 4000 == pytest.approx(wanted / wanted.sum(), abs=0.04)


@pytest.mark.parametrize("seed", range(40))
def test_evolve_agrees_with_brute_force(seed):
    instance = random_instance(seed, 6, 12 + seed % 12, 6, seed % 5 > 0, fractional=seed % 2 == 0)
    pool, optimum = run(evolve, instance, EvolveSettings(3, 6)), brute_force(instance)
    if optimum is None:
        assert pool.status == "infeasible"
    else:
        assert pool.best.weighted_slack == pytest.approx(optimum)
        assert (pool.lower_bound or 0) <= optimum + 1e-9


@pytest.fixture(scope="module")
def network():
    return generate(GenerateSettings(lines=10, stations=30), 1)


COUNTED = [
    (anneal, AnnealSettings(sweeps=60, chains=3)),
    (anneal, AnnealSettings(sweeps=ROAMING_SWEEPS, chains=2)),
    (evolve, EvolveSettings(2, 6)),
]


@pytest.mark.parametrize(("method", "settings"), COUNTED)
def test_counted_runs_repeat_on_any_number_of_cores(network, method, settings):
    first, second, other = (
        run(method, network, settings, cores=cores, seed=seed).best.times
        for cores, seed in ((1, 5), (2, 5), (2, 6))
    )
    assert (first == second).all() and (first != other).any()


@pytest.mark.parametrize(("method", "settings"), COUNTED)
@pytest.mark.parametrize("unit", [1, 2**-12, 1000])
def test_ids_row_order_and_unit_of_weight_do_not_matter(network, method, settings, unit):
    rng = np.random.default_rng(0)
    rows, ids = rng.permutation(network.n_activities), rng.permutation(network.n_events) * 3
    columns = (
        ids[network.tail],
        ids[network.head],
        network.lower,
        network.upper,
        network.weight * unit,
    )
    other = Instance(*(column[rows] for column in columns), period=network.period)
    expected = run(method, network, settings).best.weighted_slack * unit
    assert run(method, other, settings).best.weighted_slack == pytest.approx(expected, rel=1e-9)


def test_the_population_gathers_in_a_basin_far_below_all_others(monkeypatch):
    """Weights that favour one timetable, as routing on it would."""
    network = generate(GenerateSettings(lines=30, stations=90), 1)
    slack = network.slack(run(anneal, network, AnnealSettings(sweeps=20)).best.times)
    weight = network.weight * np.random.default_rng(0).lognormal(0, 2.5, len(slack))
    planted = changed(network, weight=np.where(network.free & (slack > 8), 0, weight))

    def median():
        pools = (run(evolve, planted, EvolveSettings(8, 48), seed=seed) for seed in range(3))
        return np.mean([np.median([x.weighted_slack for x in pool]) for pool in pools])

    focused = median()
    monkeypatch.setattr("pesplib.annealing.evolution.FOCUS_RATE", 0)
    assert focused < 0.9 * median()


@pytest.mark.parametrize("period", [600, 3607])
def test_long_periods_improve_on_a_plain_start(period):
    instance = generate(GenerateSettings(lines=6, stations=15, period=period), 2)
    pool = run(evolve, instance, EvolveSettings(2, 4))
    assert pool.best.weighted_slack < 0.9 * pool.trace[0].value


@pytest.mark.parametrize(
    ("method", "settings"), [(anneal, AnnealSettings()), (evolve, EvolveSettings())]
)
def test_a_start_is_never_lost(network, method, settings):
    start = run(evolve, network, EvolveSettings(10, 8)).best
    pool = run(method, network, settings, seconds=0.2, starts=[start.times])
    assert pool.best.weighted_slack <= start.weighted_slack
