import numpy as np
import pytest

from pesplib import Instance
from pesplib.annealing import lockstep as module
from pesplib.annealing.annealer import HARD_LEVEL, Annealer
from pesplib.annealing.chain_kernels import CHAINS
from pesplib.annealing.founders import EXTRA_SWEEPS, group_lengths
from pesplib.annealing.lockstep import Lockstep
from pesplib.annealing.population import CorePopulation
from pesplib.lineplan.generator import generate
from pesplib.model.budget import Budget
from pesplib.network.reduction import Reduction
from pesplib.settings.generate import GenerateSettings
from tests.annealing.test_annealing import all_retimings, only_block, two_lines, values


def mixed_lines(seed, period):
    """Like `two_lines`, with a second transfer back beside three, so that those are no ramps."""
    plain = two_lines(seed, period)
    columns = (plain.tail, plain.head, plain.lower, plain.upper, plain.weight)
    back = (plain.head, plain.tail, plain.lower, plain.upper, plain.weight[::-1])
    joined = (np.append(a, b[[4, 8, 9]]) for a, b in zip(columns, back, strict=True))
    return Instance(*joined, period=period)


def group_for(instance):
    rng = np.random.default_rng(0)
    annealer = Annealer(Reduction(instance), rng)
    lockstep = Lockstep(annealer, rng)
    times = np.array([annealer.random_times(rng) for _ in range(CHAINS)])
    lockstep.run(times, np.full(1, 50), Budget())
    return annealer, lockstep, times


def sweep_only(monkeypatch, annealer, land):
    monkeypatch.setattr(annealer, "landscape", lambda *_: land)
    monkeypatch.setattr(module, "SHIFTS_PER_BLOCK", 0.0)


@pytest.mark.parametrize("period", [7, 10, 30, 65])
def test_a_cold_block_move_finds_the_blocks_optimum_in_each_chain(monkeypatch, period):
    annealer, lockstep, times = group_for(mixed_lines(period, period))
    best = [values(annealer.tables, all_retimings(annealer, row, 1)).min() for row in times]
    sweep_only(monkeypatch, annealer, only_block(annealer.landscape(roaming=period % 2 == 0), 1))
    lockstep.run(times, np.zeros(1), Budget())
    assert values(annealer.tables, times).tolist() == best and len(set(best)) > 1


@pytest.mark.parametrize("period", [7, 60, 64, 130])
def test_a_cold_shift_is_the_best_rigid_shift_in_each_chain(monkeypatch, period):
    annealer, lockstep, times = group_for(mixed_lines(period, period))
    shifts = np.arange(period)[:, None] * (annealer.block == 0)
    best = [values(annealer.tables, row + shifts).min() for row in times]
    no_trees = {"turn_starts": np.zeros(2, dtype=np.int64), "cyclic": np.array([True, False])}
    sweep_only(monkeypatch, annealer, annealer.landscape()._replace(**no_trees))
    lockstep.run(times, np.zeros(1), Budget())
    assert values(annealer.tables, times).tolist() == best


def test_each_chain_draws_from_the_boltzmann_distribution_of_its_temperature(monkeypatch):
    annealer, lockstep, times = group_for(mixed_lines(1, 7))
    times[:], root = times[0], annealer.land.nodes[0]["event"]
    rows = all_retimings(annealer, times[0], 0)
    costs = values(annealer.tables, rows) / annealer.unit
    least = np.array([costs[rows[:, root] == time].min() for time in range(7)])
    sweep_only(monkeypatch, annealer, only_block(annealer.landscape(), 0))
    groups = np.tile(times, (500, 1, 1))
    heats = np.tile([0.1, 0.6], (500, 1, CHAINS // 2))
    lockstep.sweep_groups(groups, heats, np.random.SeedSequence(0).generate_state(500, np.uint64))
    for chain, heat in enumerate((0.1, 0.6)):
        wanted = np.exp((least.min() - least) / heat)
        found = np.bincount(groups[:, chain::2, root].ravel(), minlength=7)
        assert found / found.sum() == pytest.approx(wanted / wanted.sum(), abs=0.04)


def test_the_kernel_evaluates_as_the_tables_do():
    annealer, lockstep, times = group_for(mixed_lines(0, 20))
    times[0] = np.arange(6) * 11 % 20
    broken, costs = lockstep.sweep_groups(times[None], np.zeros((1, 0, CHAINS)), np.zeros(1, "u8"))
    exact = values(annealer.tables, times)
    assert ((broken > 0) == np.isinf(exact)).all() and broken[0]
    assert np.ptp((exact - costs * annealer.unit)[broken == 0]) < 0.01


def test_no_chain_loses_in_a_cold_sweep_over_blocks_with_cycles():
    rng = np.random.default_rng(0)
    tail, head = np.triu_indices(12, 1)
    planted = rng.integers(20, size=12)
    inside = (tail // 6 == head // 6) & (rng.random(len(tail)) < 0.7)
    lower = (planted[head] - planted[tail] - rng.integers(4, size=len(tail))) % 20
    upper = lower + np.where(inside, 5, 19)
    instance = Instance(tail, head, lower, upper, rng.integers(1, 50, len(tail)), period=20)
    annealer, lockstep, times = group_for(instance)
    assert len(annealer.land.chords)
    times[:] = planted[annealer.tables.events]
    lockstep.run(times, np.full(5, 0.5), Budget(), level=HARD_LEVEL)
    costs = [values(annealer.tables, times)]
    for _ in range(8):
        lockstep.run(times, np.zeros(1), Budget(), level=HARD_LEVEL)
        costs.append(values(annealer.tables, times))
    assert np.isfinite(costs).all() and (np.diff(costs, axis=0) <= 0).all()
    assert costs[-1].sum() < costs[0].sum()


@pytest.mark.parametrize("radius", [0, 0.45])
def test_the_hopeful_children_are_those_that_would_be_admitted(radius):
    network = generate(GenerateSettings(lines=10, stations=30), 1)
    annealer, lockstep, times = group_for(network)
    members, children = (lockstep.cool(times, np.full(CHAINS, 0.2), 9, Budget()) for _ in range(2))
    children[:2] = members[:2]

    def population():
        result = CorePopulation(annealer, 8)
        for member in members[:8]:
            result.admit(member)
        return result

    rows, costs = np.array([x.times for x in children]), np.array([x.cost for x in children])
    hopeful = population().hopeful(rows, costs, np.arange(CHAINS) % 8, radius)
    admitted = [population().admit(child, radius) for child in children]
    assert hopeful.tolist() == np.flatnonzero(admitted).tolist() and 0 < len(hopeful) < CHAINS


@pytest.mark.parametrize(("founders", "cores"), [(5, 1), (80, 2), (300, 2), (48, 8)])
def test_groups_of_founders_fill_the_places_and_share_the_sweeps_among_cores(founders, cores):
    lengths = np.array(group_lengths(founders, 10**6, cores))
    assert CHAINS * len(lengths) >= founders
    assert CHAINS * (lengths - EXTRA_SWEEPS).sum() == pytest.approx(10**6, rel=0.01)
    assert len({lengths[core::cores].sum() for core in range(cores)}) == 1
