import itertools

import numpy as np
import pytest

from pesplib.annealing.anneal import anneal
from pesplib.errors import InputError
from pesplib.loading import load_instance
from pesplib.model.budget import Budget
from pesplib.model.derive import restricted
from pesplib.model.instance import Instance
from pesplib.model.pool import Pool
from pesplib.schemes.scenario_file import read_scenarios, write_scenarios
from pesplib.schemes.scenarios import build_scenarios, light_free, span_figures
from pesplib.settings.schemes import MergeSettings
from pesplib.settings.search import AnnealSettings
from tests.schemes.networks import admits, some_timetables
from tests.support import all_timetables, random_instance, run, shared

TEN = MergeSettings().scenarios


def small_scenarios(seed, **settings):
    pool = some_timetables(random_instance(seed, events=4, activities=7, period=7), 3, seed)
    return build_scenarios(pool, Budget(), MergeSettings(**settings))


@pytest.mark.parametrize("spare", [False, True])
def test_every_timetable_of_s_is_feasible_in_every_scenario_at_its_own_value(spare):
    assert len(TEN) == 10
    for seed in range(25):
        scenarios = small_scenarios(seed, spare_non_free=spare, alpha=seed / 40)
        for name in (*TEN, "fix-fix+all"):
            scenario = scenarios[name]
            for member in scenarios.solutions:
                assert admits(scenarios, scenario, member.times)
                inside = scenario.instance.weigh(scenario.instance.slack(member.times))
                assert inside + scenario.constant == member.weighted_slack


def test_the_scenarios_nest():
    levels, strict = ("fix", "med", "orig"), set()
    chains = [[f"{low}-{high}" for low in levels] for high in levels]
    chains += [[f"{low}-{high}" for high in levels] for low in levels]
    chains += [["all", "partial", "odijk"]]
    for seed in range(15):
        scenarios = small_scenarios(seed)
        timetables = all_timetables(scenarios.solutions.instance)[0]
        regions = {}
        for name in {"orig-med+all", *itertools.chain(*chains)}:
            scenario = scenarios[name]
            regions[name] = {k for k, x in enumerate(timetables) if admits(scenarios, scenario, x)}
        assert regions["odijk"] == regions["orig-orig"] == set(range(len(timetables)))
        assert regions["orig-med+all"] == regions["orig-med"] & regions["all"]
        for inner, outer in itertools.chain(*map(itertools.pairwise, chains)):
            assert regions[inner] <= regions[outer]
            if regions[inner] < regions[outer]:
                strict.add(inner)
    assert {"fix-orig", "med-orig", "orig-fix", "orig-med", "partial"} <= strict


def test_the_bounds_follow_the_formulas():
    instance = Instance([1, 1, 1], [2, 2, 2], [2, 2, 2], [21, 21, 16], [1, 9, 5], period=20)
    pool = Pool(instance)
    for time in (5, 8):
        pool.offer(np.array([0, time]), "start")
    scenarios = build_scenarios(pool, Budget(), MergeSettings())
    assert scenarios["fix-fix"].instance.lower.tolist() == [2, 5, 5]
    assert scenarios["fix-fix"].instance.upper.tolist() == [21, 8, 8]
    assert scenarios["med-med"].instance.lower.tolist() == [2, 3, 3]  # from 3.5
    assert scenarios["med-med"].instance.upper.tolist() == [21, 12, 10]  # from 11.25 and 10
    spared = build_scenarios(pool, Budget(), MergeSettings(spare_non_free=True))
    assert spared["fix-fix"].instance.upper.tolist() == [21, 8, 16]
    assert spared["fix-fix"].instance.lower.tolist() == [5, 5, 5]


@pytest.mark.parametrize(
    ("name", "figures"),
    [("R1L1", (10.12, 44.28, 27.70, 37526)), ("R4L4", (8.86, 54.27, 33.32, 16740))],
)
def test_the_span_figures_match_table_1(name, figures):
    fixed, free, span, weighted = span_figures(
        load_instance(shared(f"data/pesplib/{name}.txt"))
    ).values()
    assert (round(100 * fixed, 2), round(100 * free, 2), round(span, 2), round(weighted)) == figures


def test_on_r1l1_the_minimum_c_basis_fixes_the_most_offsets():
    instance = load_instance(shared("data/pesplib/R1L1.txt"))
    assert round(100 * light_free(instance, 0.125).mean(), 2) == 28.00
    pool = run(anneal, instance, AnnealSettings(sweeps=60, chains=5))
    scenarios = build_scenarios(pool, Budget(), MergeSettings())
    own, *rivals = scenarios.basis_analysis(Budget())
    assert own["basis"] == "min-spread" and len(rivals) == 3
    for rival in rivals:
        assert own["all_fixed_share"] > rival["all_fixed_share"]
        assert own["all_log10_width"] < rival["all_log10_width"]
    for row in scenarios.span_analysis()[:3]:  # U = FIX
        assert row["free_share"] == pytest.approx(0.28, abs=0.005)
    spans = {row["scenario"]: row["mean_weighted_span"] for row in scenarios.span_analysis()}
    assert list(spans.values()) == sorted(spans.values())


def test_a_file_gives_the_same_scenarios_also_in_another_row_order(tmp_path):
    scenarios = small_scenarios(3)
    instance = scenarios.solutions.instance
    write_scenarios(tmp_path / "s.parquet", scenarios)
    again = read_scenarios(tmp_path / "s.parquet", restricted(instance, np.arange(7)[::-1])[0])
    for name in TEN:
        assert again[name].instance.fingerprint == scenarios[name].instance.fingerprint
        assert np.array_equal(again[name].offsets, scenarios[name].offsets)
    with pytest.raises(InputError, match="another instance"):
        read_scenarios(tmp_path / "s.parquet", random_instance(4))


def test_scenarios_need_timetables_and_known_names():
    with pytest.raises(InputError, match="made from timetables"):
        build_scenarios(Pool(random_instance(0)), Budget(), MergeSettings())
    with pytest.raises(InputError, match="no scenario 'med'"):
        small_scenarios(0)["med"]
