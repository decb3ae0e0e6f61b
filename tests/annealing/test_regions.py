import itertools

import numpy as np
import pytest

from pesplib import Instance
from pesplib.annealing import regions, slow
from pesplib.annealing.annealer import HOT, Annealer
from pesplib.annealing.evolve import evolve, recombine
from pesplib.annealing.regional import RegionalSearch
from pesplib.annealing.regions import Subproblem, Ties
from pesplib.annealing.trees import TURNS
from pesplib.errors import InputError
from pesplib.io.instances import write_instance
from pesplib.io.parquet import write_pool
from pesplib.lineplan.generator import generate
from pesplib.model.budget import Budget
from pesplib.model.pool import Pool
from pesplib.network.reduction import Reduction
from pesplib.settings.generate import GenerateSettings
from pesplib.settings.search import EvolveSettings
from tests.support import brute_force, random_instance, run


def union(parts, links=0):
    """The networks side by side, and transfers of weight 1 between random events."""
    first, rng = np.cumsum([0, *(x.n_events for x in parts)]), np.random.default_rng(0)
    rows = [
        np.column_stack([x.tail + k, x.head + k, x.lower, x.upper, x.weight])
        for x, k in zip(parts, first, strict=False)
    ]
    ends, period = rng.integers(first[-1], size=(links, 2)), parts[0].period
    rows.append(np.column_stack([ends, np.tile([0, period - 1, 1], (links, 1))]))
    return Instance(*np.concatenate(rows).astype(int).T, period=period)


def annealer_of(instance):
    return Annealer(Reduction(instance), np.random.default_rng(0))


@pytest.fixture(scope="module")
def towns():
    return [generate(GenerateSettings(lines=18, stations=40), seed) for seed in range(3)]


@pytest.fixture(scope="module")
def country():
    return generate(GenerateSettings(lines=40, stations=160, headways=True, turnarounds=True), 1)


@pytest.fixture
def small_regions(monkeypatch):
    monkeypatch.setattr(regions, "MOST_BLOCKS", 12)
    monkeypatch.setattr(regions, "FEWEST_BLOCKS", 2)
    monkeypatch.setattr("pesplib.annealing.regional.SMALL_REGION", 8)


def test_lightly_tied_networks_become_one_region_each(towns):
    annealer = annealer_of(union(towns, links=30))
    division = Ties(annealer).divide()
    town = np.searchsorted(np.cumsum([x.n_events for x in towns]), annealer.tables.events, "right")
    assert len(set(zip(town, division.region[annealer.block], strict=True))) == 3
    assert len(division.regions) == 3 and division.worthwhile and 0 < division.cut < 0.01


def test_one_network_of_moderate_size_is_not_divided(country):
    assert not Ties(annealer_of(country)).divide().worthwhile


def test_a_second_division_joins_what_the_first_has_cut(country, small_regions):
    annealer = annealer_of(country)
    first = Ties(annealer).divide()
    second = Ties(annealer).divide(avoiding=first)
    links = annealer.land.links
    ends = annealer.block[links["event"]], links["block"]
    cut, again = (x.region[ends[0]] != x.region[ends[1]] for x in (first, second))
    assert links["mean"][cut].sum() / links["mean"].sum() == pytest.approx(first.cut, rel=1e-4)
    assert links["mean"][cut & again].sum() < 0.8 * links["mean"][cut].sum()
    for division in (first, second):
        assert sorted(np.concatenate(division.regions)) == list(range(annealer.n_blocks))
        assert max(map(len, division.regions)) <= 12 + 2


@pytest.mark.parametrize("seed", range(4))
def test_a_part_prices_every_change_as_the_whole_does(country, seed):
    whole, rng = annealer_of(country), np.random.default_rng(seed)
    scratch = whole.scratch(rng)
    times = whole.cool(whole.random_times(rng), scratch, HOT, 30, Budget()).times
    part = Subproblem.of(whole, rng.choice(whole.n_blocks, 10, replace=False), times)
    inner = Annealer(part, rng, part.block)
    moved = inner.cool(part.take(times), inner.scratch(rng), 1.0, 5, Budget(), hard=True).times

    def price(own):
        return part.cost[np.arange(len(part.cost)), (own[part.head] - own[part.tail]) % 60].sum()

    change = whole.tables.value(part.put(moved, times)) - whole.tables.value(times)
    assert change == price(moved) - price(part.take(times)) and 0 < abs(change) < np.inf


@pytest.mark.parametrize("seed", range(6))
def test_the_optimum_of_a_union_is_the_sum_of_its_parts(seed, monkeypatch):
    monkeypatch.setattr(regions, "FEWEST_BLOCKS", 1)
    rng, arcs, parts = np.random.default_rng(seed), list(itertools.combinations(range(5), 2)), []
    for _ in range(4):
        lower = rng.integers(6, size=10)
        parts.append(
            Instance(*np.transpose(arcs), lower, lower + 5, rng.integers(1, 9, 10), period=6)
        )
    pool = run(evolve, union(parts), EvolveSettings(3, 6))
    assert pool.notes["regions"] == 4
    assert pool.best.weighted_slack == sum(map(brute_force, parts))


@pytest.mark.parametrize("seed", range(10))
def test_regions_cope_with_tight_bounds_loops_and_zero_weights(seed, monkeypatch):
    monkeypatch.setattr(regions, "FEWEST_BLOCKS", 1)
    parts = [random_instance(9 * seed + k, 6, 20, 6) for k in range(5)]
    pool = run(evolve, union(parts), EvolveSettings(3, 6))
    assert pool.best.weighted_slack == sum(map(brute_force, parts))


def test_passes_improve_a_connected_network_and_repeat_on_any_cores(
    country, small_regions, monkeypatch
):
    first, second = (run(evolve, country, EvolveSettings(4, 4), cores=cores) for cores in (1, 2))
    assert first.notes["regions"] > 2 and len(first) > 1
    assert (first.best.times == second.best.times).all()
    monkeypatch.setattr(RegionalSearch, "_passes", lambda *_: None)
    assert first.best.value < 0.99 * run(evolve, country, EvolveSettings(4, 4)).best.value


def test_a_timed_search_by_regions_keeps_its_start(country, small_regions):
    start = run(evolve, country, EvolveSettings(2, 4)).best
    pool = run(evolve, country, EvolveSettings(), seconds=0.5, starts=[start.times], cores=2)
    assert pool.best.value <= start.value


def test_islands_divide_the_regions_and_recombining_keeps_the_work_of_each(towns, command):
    network = union(towns)
    islands = [run(evolve, network, EvolveSettings(4, 6, 3, part)) for part in (1, 2, 3)]
    ends = np.cumsum([x.n_activities for x in towns])[:-1]
    by_town = np.array(
        [
            [x.sum() for x in np.split(network.slack(p.best.times) * network.weight, ends)]
            for p in islands
        ]
    )
    assert sorted(by_town.argmin(axis=0)) == [0, 1, 2]
    write_instance("net.txt", network)
    for number, island in enumerate(islands):
        write_pool(f"{number}.parquet", island)
    result = command(
        "recombine", "net.txt", "0.parquet", "1.parquet", "2.parquet", "-o", "r.parquet"
    )
    assert result[0]["weighted_slack"] <= by_town.min(axis=0).sum()


def test_recombining_leaves_a_single_region_alone(towns):
    pool = run(evolve, towns[0], EvolveSettings(1, 4))
    before = list(pool)
    recombine(pool, np.random.default_rng(0))
    assert list(pool) == before


def test_a_part_beyond_the_parts_is_refused(towns):
    with pytest.raises(InputError, match="evolve.part is 3"):
        evolve(Pool(towns[0]), Budget(1), np.random.default_rng(0), EvolveSettings(parts=2, part=3))


@pytest.mark.parametrize("roaming", [False, True])
def test_the_threads_of_a_slow_anneal_retime_every_event_once_a_turn(country, roaming):
    annealer = annealer_of(country)
    whole = annealer.landscape(roaming=roaming)
    assert whole.cyclic.any() and len(whole.turn_starts) == TURNS + 1
    halves = np.array_split(np.random.default_rng(0).permutation(annealer.n_blocks), 2)
    lands = [slow._restricted(whole, annealer.block, half) for half in halves]
    for turn in range(TURNS):
        events = [
            event
            for land in lands
            for tree in land.turn_trees[land.turn_starts[turn] : land.turn_starts[turn + 1]]
            for event in land.nodes["event"][
                land.tree_starts[tree] : land.tree_starts[tree + 1] - 1
            ]
        ]
        assert sorted(events) == list(range(len(annealer.block)))


def test_threads_that_share_a_timetable_end_with_a_feasible_one(towns, monkeypatch):
    monkeypatch.setattr(slow, "FEWEST_BLOCKS", 4)
    annealer, rng = annealer_of(towns[0]), np.random.default_rng(0)
    annealer.cool(annealer.random_times(rng), annealer.scratch(rng), HOT, 5, Budget())
    result = slow.anneal_slowly(annealer, Budget(0.2, 2), rng, print)
    assert not result.broken and np.isfinite(annealer.tables.value(result.times))
