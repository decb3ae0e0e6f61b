"""Each claim gets a table in which it is true, one in which it is false, and noise."""

import random
from itertools import combinations, product

import pytest

from pesplib.reproduce.claims import CLAIMS
from pesplib.reproduce.ranks import rank_test
from pesplib.reproduce.verdicts import FAILS, HOLDS, UNDECIDED, UNTESTED, Contest


def grid(**axes):
    return [dict(zip(axes, place, strict=True)) for place in product(*axes.values())]


CONTROL = [{"method": "control"}]
ALTERNATING = grid(method=["iterative", "control"])
RATIOS = grid(ignored_percent=[10, 20, 30, 40, 50, 70], seconds=[900], odijk=["yes"])
RATIOS += grid(ignored_percent=[25], seconds=[3600], odijk=["no"])
SCENARIOS = ["orig-med", "med-orig", "all", "partial"]
MERGED = grid(method=["merging", "control"], scenario=SCENARIOS, start=[1], continued=[True])
PAIRS = grid(start=["cold", "warm"], method=["both", "both", "control"])
ALL, SIDE = ["all-s4-q0.001", "all-s4-q1"], ["side-s4-q0.001", "side-s4-q1"]
COMPLETE = grid(start=["cold", "warm"], setting=ALL + SIDE)
GROWN = grid(by=["lines", "stations"], bunch=[2, 5, 10], full_opt=["yes", "no"]) + CONTROL
SLACK, LOWER, HIGHER = "weighted_slack", -1, 1
COLUMNS = (SLACK, "early_slack", "slack_gap_percent", "share_percent", "late_share_percent")
COLUMNS += ("kept_slack",)

# By a claim's first words: its runs, and the way in which a column of some differs if it is true.
COMPARED = {
    "The iterative": (ALTERNATING, SLACK, LOWER, {"method": ["iterative"]}),
    "It beats mns": (ALTERNATING, SLACK, LOWER, {"method": ["iterative"]}),
    "The more is": (RATIOS, "slack_gap_percent", LOWER, {"ignored_percent": [40, 50, 70]}),
    "The best timetable": (RATIOS, SLACK, LOWER, {"ignored_percent": [20, 30]}),
    "The longer run": (RATIOS, SLACK, LOWER, {"odijk": ["no"]}),
    "Its two rounds": (MERGED, "kept_slack", LOWER, {"method": ["merging"]}),
    "Restricting": (MERGED, SLACK, LOWER, {"scenario": ["orig-med", "med-orig"]}),
    "From a cold start, adding": (PAIRS, SLACK, LOWER, {"start": ["cold"], "method": ["both"]}),
    "From a warm start too": (PAIRS, SLACK, LOWER, {"start": ["warm"], "method": ["both"]}),
    "tns's share": (COMPLETE, "share_percent", HIGHER, {"start": ["warm"]}),
    "From a cold start, tns's": (COMPLETE, "late_share_percent", HIGHER, {"start": ["cold"]}),
    "From a cold start, `side`": (COMPLETE, "early_slack", LOWER, {"setting": SIDE}),
    "From a warm start, `side`": (COMPLETE, "early_slack", LOWER, {"setting": SIDE}),
    "From a cold start, the": (COMPLETE, SLACK, LOWER, {"setting": [ALL[0], SIDE[0]]}),
    "From a warm start, the": (COMPLETE, SLACK, LOWER, {"setting": [ALL[0], SIDE[0]]}),
    "Adding lines step": (GROWN, SLACK, LOWER, {"by": ["lines"], "full_opt": ["yes"]}),
    "full_opt": (GROWN, SLACK, LOWER, {"full_opt": ["yes"]}),
    "Without full_opt": (GROWN, SLACK, LOWER, {"by": ["lines"], "full_opt": ["no"]}),
    "With full_opt": (GROWN, SLACK, LOWER, {"by": ["lines"], "full_opt": ["yes"]}),
    "Larger": (GROWN, SLACK, LOWER, {"bunch": [10]}),
}
SIZES = {"events": 5, "activities": 9, "fixed": 2, "other": 3, "free": 4}
SIZES |= {f"paper_{key}": value for key, value in SIZES.items()}
FIXED = {"scenario": "med-fix", "solved": True, "best_of_S": 9}
STUCK = {"best_of_S": 9, "best_from_local_optima": 8, "best_control": 9, "best_known": 7}
STUCK |= {"second_rounds": 1}


def bases(column, winner, figure):
    """The three other bases have the figure 5."""
    kinds = ["min-spread", "tree-weight", "min-activities", "min-span"]
    return {"bases": [{"basis": x, column: figure if x == winner else 5} for x in kinds]}


def basis_rows(column, winner="min-spread", good=4, bad=6):
    return bases(column, winner, good), bases(column, winner, bad), True


# A row in which the claim is true, what makes it false, and whether seeds play a part.
OBSERVED = {
    "Solving an": ({"rise_percent": 2}, {"rise_percent": 0}, True),
    "The instances": (SIZES, {"free": 5}, False),
    "The steps": ({"activities": 101, "paper_activities": 100}, {"activities": 103}, False),
    "Three quarters": ({"light_percent": 77}, {"light_percent": 60}, False),
    "Merging overcomes": (STUCK, {"best_from_local_optima": 9}, True),
    "The minimum-c": basis_rows("fixed_percent", good=6, bad=4),
    "It has the least log width under A": basis_rows("all_log_width"),
    "It has the least log width under P": basis_rows("partial_log_width"),
    "Fewest": basis_rows("odijk_log_width", "min-activities"),
    "mns can": ({"mns_traps": 1, "tns_local_optima": 0}, {"tns_local_optima": 1}, False),
    "The scenarios": (FIXED, {"solved": False}, True),
    "They hold": (FIXED | {"best_of_any_run": 9}, {"best_of_any_run": 8}, True),
    "The mean weighted": ({"spans": [1, 2, 3]}, {"spans": [1, 3, 2]}, True),
    "The examples": ({"value": -0.3, "paper_value": -0.3}, {"value": None}, False),
    "The tiles'": ({"tile_volume": 0.1 + 0.2, "volume": 0.3}, {"volume": 0.31}, False),
    "There are as": ({"lattice points": 3, "polytropes": 3}, {"polytropes": 4}, False),
    "The chain": ({"chain": [0, 1, 1]}, {"chain": [0, 2, 1]}, False),
}
EVERY = [claim for claims in CLAIMS.values() for claim in claims]


def claim_of(words):
    (claim,) = [claim for claim in EVERY if claim.text.startswith(words)]
    return claim


def table(words, effect, seeds=3, instances=("A", "B"), draw=0):
    """Values of about 50, of which the claim's are `effect` percent its way; noise of 1 %."""
    runs, column, way, favoured = COMPARED[words]
    rng, rows = random.Random(draw), []
    for instance, seed, run in product(instances, range(seeds), runs):
        row = run | {"instance": instance, "seed": seed, "returned_start": False}
        row |= {key: rng.gauss(50, 0.5) for key in COLUMNS}
        if all(run.get(key) in values for key, values in favoured.items()):
            row[column] *= 1 + way * effect / 100
        rows.append(row)
    return rows


def test_no_claim_is_left_out():
    assert sorted(claim_of(x).text for x in COMPARED | OBSERVED) == sorted(x.text for x in EVERY)
    assert all(isinstance(claim_of(words), Contest) for words in COMPARED)


@pytest.mark.parametrize("words", COMPARED)
def test_a_comparison_tells_an_effect_from_its_opposite_and_from_noise(words):
    claim = claim_of(words)
    assert claim.judge(table(words, 20)).word == HOLDS
    assert claim.judge(table(words, -20)).word == FAILS
    noise = [claim.judge(table(words, getattr(claim, "margin", 0), draw=k)).word for k in range(50)]
    assert noise.count(HOLDS) <= 4
    # By chance alone, one run is mostly behind the best of several.
    assert noise.count(UNDECIDED) >= (35 if claim.control.combine in (min, max) else 43)
    for lacking in (table(words, 20, seeds=2), []):
        assert claim.judge(lacking).word == UNDECIDED


@pytest.mark.parametrize("words", OBSERVED)
def test_an_observation_needs_every_row(words):
    claim, (true, change, seeded) = claim_of(words), OBSERVED[words]

    def verdict(*rows):
        return claim.judge(
            [row | ({"seed": k} if seeded else {}) for k, row in enumerate(rows)]
        ).word

    false = true | change
    assert verdict(true, true, true) == HOLDS
    # A scenario that was not solved in time may yet be solvable.
    assert verdict(false, false, false) == (UNDECIDED if "solved" in change else FAILS)
    assert verdict(true, false, true) == (UNDECIDED if seeded and not claim.refutable else FAILS)
    assert verdict(true) == (UNDECIDED if seeded else HOLDS)
    assert verdict() == UNDECIDED


def alternating(*values):
    return [
        {"instance": "A", "seed": seed, "method": method, SLACK: value}
        for seed, own in enumerate(values)
        for method, value in (("iterative", own), ("control", 100))
    ]


def test_the_difference_must_exceed_the_spread():
    claim = claim_of("The iterative")
    word, reason, evidence = claim.judge(alternating(98, 97, 96))
    assert word == HOLDS and "3.00 % lower" in reason and "spread is 2.00 %; 3 of 3" in reason
    assert "2 of 3 seeds go that way" in claim.judge(alternating(101, 97, 96)).reason
    assert [(row["method"], row["control"]) for row in evidence] == [(x, 100) for x in (98, 97, 96)]
    assert claim.judge(alternating(99, 98, 96)).word == UNDECIDED  # although it wins each time
    assert claim.judge(alternating(100, 100, 100)).word == UNDECIDED
    assert claim.judge(alternating(98, 97, None)).word == UNDECIDED
    assert claim_of("It beats mns").judge(alternating(98, 98, 97)).word == FAILS


def test_instances_that_disagree_decide_nothing():
    rows = table("full_opt", 40, instances="A") + table("full_opt", -10, instances="B")
    word, reason, _ = claim_of("full_opt").judge(rows)
    assert word == UNDECIDED and reason.startswith("B shows the opposite")


@pytest.mark.parametrize(("effect", "share"), list(product([20, -20], [10, 20])))
def test_an_untouched_plain_start_gets_no_verdict(effect, share):
    rows = table("The best timetable", effect, instances="A")
    rows = [row | {"returned_start": row["ignored_percent"] == share} for row in rows]
    word, reason, _ = claim_of("The best timetable").judge(rows)
    assert word == UNDECIDED and "3 of 18 runs returned their start" in reason


def test_a_control_may_be_stuck_in_a_good_start():
    rows = [
        x | {"returned_start": x["method"] == "control"} for x in table("From a warm start too", 20)
    ]
    word, reason, _ = claim_of("From a warm start too").judge(rows)
    assert word == HOLDS and "6 of 18 runs returned their start" in reason
    rows = [
        x | {"returned_start": x["method"] != "control"}
        for x in table("From a warm start too", -20)
    ]
    assert claim_of("From a warm start too").judge(rows).word == UNDECIDED


def test_a_run_with_more_time_is_left_out():
    rows = table("The best timetable", -20, instances="A")
    longer = {"instance": "A", "ignored_percent": 25, "seconds": 3600, SLACK: 1}
    rows += [longer | {"seed": seed} for seed in range(3)]
    assert claim_of("The best timetable").judge(rows).word == FAILS


def test_the_rank_test_counts_all_ways_to_deal_the_values():
    def lead(groups):
        return sum((x < y) - (x > y) for own, others in groups for x in own for y in others)

    def deals(own, others):
        values = own + others
        for places in combinations(range(len(values)), len(own)):
            rest = [x for k, x in enumerate(values) if k not in places]
            yield [values[k] for k in places], rest

    rng = random.Random(0)
    for _ in range(20):
        groups = [
            [[rng.randrange(4) for _ in range(rng.randint(1, 3))] for _ in "ab"] for _ in range(3)
        ]
        leads, test = list(map(lead, product(*(deals(*x) for x in groups)))), rank_test(groups)
        assert test.wins - test.losses == lead(groups)
        tail = min(sum(x <= lead(groups) for x in leads), sum(x >= lead(groups) for x in leads))
        assert test.p == pytest.approx(min(2 * tail / len(leads), 1))
        rarest = min(leads.count(min(leads)), leads.count(max(leads)))
        assert test.least_p == pytest.approx(min(2 * rarest / len(leads), 1))


def uneven_gains(start):
    """Starts that lie far apart, and gains of very different sizes, some of them none."""
    gains = [[900, 700, 800, 600], [2, 2, 0, 0], [30, 10, 0, 20]]
    return [
        {"instance": name, "seed": seed, "start": start, "method": method}
        | {SLACK: 100_000 + 5000 * seed - gain}
        for name, seed in product("AB", range(3))
        for method, gain in [("control", 0), *(("both", x) for x in gains[seed])]
    ]


def test_steady_wins_decide_from_warm_starts_but_not_from_cold_ones():
    word, reason, _ = claim_of("From a warm start too").judge(uneven_gains("warm"))
    assert word == HOLDS and "18 won, 0 lost and 6 tied" in reason
    assert claim_of("From a cold start, adding").judge(uneven_gains("cold")).word == UNDECIDED


def test_many_runs_that_beat_the_same_three_controls_count_as_such():
    rows = [row for row in uneven_gains("warm") if row["instance"] == "A"]
    rows = [row for row in rows if row["method"] == "control"] + [
        {"instance": "A", "seed": seed, "start": "warm", "method": "both", SLACK: k}
        for seed, k in product(range(3), range(2))
    ]
    word, reason, _ = claim_of("From a warm start too").judge(rows)
    assert word == UNDECIDED and "too few runs differ" in reason  # p = 2 / 27


def test_settings_that_differ_in_two_respects_are_not_compared():
    words = "From a cold start, `side`"
    rows = [row for row in table(words, 20) if row["setting"] in (ALL[0], SIDE[1])]
    assert claim_of(words).judge(rows).reason == "this scale has no runs to compare"


def test_a_pass_that_begins_with_most_of_the_network_does_not_speak_for_stations():
    rows = table("With full_opt", 20)
    for row in rows:
        if (row.get("by"), row.get("bunch")) == ("stations", 10):
            row |= {SLACK: 1, "first_step_percent": 97}
    assert claim_of("With full_opt").judge(rows).word == HOLDS


def test_small_bunches_that_ran_out_of_time_do_not_speak_against_adding_lines():
    rows = table("Adding lines step", 20)
    rows = [row | {SLACK: 500} if row.get("bunch") == 2 else row for row in rows]
    assert claim_of("Adding lines step").judge(rows).word == HOLDS


def test_the_longer_run_must_beat_the_best_share_and_not_only_the_mean():
    rows = table("The longer run", 10)
    rows = [row | {SLACK: {20: 40, 30: 80}.get(row["ignored_percent"], row[SLACK])} for row in rows]
    assert claim_of("The longer run").judge(rows).word == FAILS


def test_one_better_timetable_refutes_that_there_is_none():
    row = FIXED | {"seed": 1, "solved": False, "best_of_any_run": 8}
    assert claim_of("They hold").judge([row]).word == FAILS


@pytest.mark.parametrize(
    "change", [{"best_from_local_optima": None}, {"best_known": 9}, {"second_rounds": 0}]
)
def test_merging_fails_only_after_a_full_try_on_local_optima_that_can_be_improved(change):
    rows = [STUCK | {"best_from_local_optima": 9, "seed": k} | change for k in range(3)]
    assert claim_of("Merging overcomes").judge(rows).word == UNDECIDED


def test_a_set_that_the_solver_improves_without_merging_was_no_local_optimum():
    rows = [STUCK | {"best_control": 8.5, "seed": k} for k in range(3)]
    assert claim_of("Merging overcomes").judge(rows).word == UNDECIDED
    assert "left out: 3" in claim_of("Merging overcomes").judge([*rows, STUCK]).reason


def test_a_run_without_a_second_round_does_not_meet_the_control_of_both_rounds():
    rows = table("Its two rounds", 20)
    halves = [x | {"continued": False, "kept_slack": 99} for x in rows if x["method"] == "merging"]
    assert claim_of("Its two rounds").judge(rows + halves).word == HOLDS


def test_a_run_that_gains_nothing_later_has_no_later_share():
    rows = table("From a cold start, tns's", 20)
    rows += [row | {"late_share_percent": None, "share_percent": 100} for row in rows]
    assert claim_of("From a cold start, tns's").judge(rows).word == HOLDS


def test_a_claim_about_mns_is_not_tested_against_our_search():
    rows = [x | {"engines": own} for x in table("It beats mns", 20) for own in ("paper", "ours")]
    claim = claim_of("It beats mns")
    assert [claim.judge_with(own, rows).word for own in ("paper", "ours")] == [HOLDS, UNTESTED]
