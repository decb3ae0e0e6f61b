import numpy as np
import pytest

from pesplib.passengers.chain import Chain
from pesplib.passengers.links import Contraction
from pesplib.passengers.move_kernels import move
from pesplib.passengers.routes import RoutePool
from pesplib.passengers.routing import Router
from pesplib.passengers.sweep_kernels import SweepOptions
from tests.passengers.networks import network, over_the_pool, travel_time


def prepared(seed, most=1000, **shape):
    instance, times = network(seed, **{"lines": 5, "stops": 4, "stations": 7, "trips": 3} | shape)
    rng, router = np.random.default_rng(seed), Router(instance)
    contraction = Contraction(router)
    routes, chain = RoutePool(router, contraction, most, rng), Chain(contraction, rng)
    times = contraction.contract(times)
    for _ in range(12):
        routes.learn_variation(times)
    chain.set_choices(routes.choices(times, 1000, 10**6), times)
    return instance, contraction, routes, chain


@pytest.mark.parametrize("wait", [0.0, 1.0, 0.4])
@pytest.mark.parametrize("seed, period", [(0, 6), (1, 12), (2, 60), (3, 120), (4, 600)])
def test_each_shift_is_priced_as_rerouting_over_the_pool(seed, period, wait):
    instance, contraction, routes, chain = prepared(seed, period=period, wait=wait, walks=seed % 2)
    links, mover, rng, priced = chain.links, chain.mover, np.random.default_rng(seed), 0
    exact = travel_time(instance, contraction.expand(chain.times))
    assert over_the_pool(routes, chain.times) == pytest.approx(exact)
    for trial in range(12):
        before, small = chain.times, trial % 3 == 0
        nodes = np.flatnonzero((rng.random(chain.n_blocks) < 0.4)[links.block])
        nodes = nodes[: rng.integers(len(nodes) + 1) if small else None].astype(np.int32)
        mover.costs[:], mover.shifts[:], value = np.nan, 0, chain.measure()[1]
        move(*chain.parts, nodes, 50.0, False, small, False)
        now = over_the_pool(routes, before)
        for lane in rng.permutation(np.flatnonzero((mover.costs < 1e12) & (mover.shifts > 0)))[:5]:
            after = before.copy()
            after[nodes] = (after[nodes] + int(mover.shifts[lane])) % period
            assert mover.costs[lane] == pytest.approx(
                over_the_pool(routes, after) - now, abs=period / 600, rel=1e-4
            )
            priced += 1
        change = over_the_pool(routes, chain.times) - now
        assert chain.measure()[1] - value == pytest.approx(change, abs=period / 600, rel=1e-4)
    assert priced >= 10


@pytest.mark.parametrize("seed, period, give", [(0, 10, 1), (1, 60, 59), (2, 3600, 200)])
def test_strict_sweeps_keep_every_bound_and_cold_ones_never_lose(seed, period, give):
    instance, contraction, _, chain = prepared(seed, period=period, give=give)
    options, seen = SweepOptions(0.3, 0.3, 1.0, 0.0, 1.0, 1.0, 0.5), set()
    for heat in [1000.0 * period] * 20 + [0.0] * 20:
        before = chain.measure()[1]
        chain.sweep(options, heat)
        assert (instance.slack(contraction.expand(chain.times)) <= instance.span).all()
        assert heat or chain.measure()[1] <= before
        seen.add(chain.times.tobytes())
    assert len(seen) > 15


def test_a_full_pool_drops_routes_and_keeps_the_current_ones():
    instance, contraction, routes, chain = prepared(3, period=60, lines=9, trips=4)
    known = set()
    for _ in range(300):
        routes.learn_variation(chain.times)
        known |= {
            (*place, routes.routes.slots[place]["key"])
            for place in zip(*routes.routes.score.nonzero(), strict=True)
        }
    routes.learn(chain.times)
    assert len(known) > np.count_nonzero(routes.routes.score)
    exact = travel_time(instance, contraction.expand(chain.times))
    assert over_the_pool(routes, chain.times) == pytest.approx(exact)


def test_a_sample_of_the_pairs_stands_for_all_passengers():
    _, _, routes, _ = prepared(0, most=15)
    router = routes.router
    assert 14 <= len(routes.chosen) <= 16 < router.served.sum()
    total = router.passengers[router.served].sum()
    assert (routes.pairs.passengers / routes.chance).sum() == pytest.approx(total, rel=0.1)
