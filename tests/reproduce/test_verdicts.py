"""Each claim gets a table in which it is true, one in which it is false, and noise."""

import random
from itertools import product

import pytest

from pesplib.reproduce.claims import CLAIMS
from pesplib.reproduce.verdicts import FAILS, HOLDS, UNDECIDED, Comparison


def grid(**axes):
    return [dict(zip(axes, place, strict=True)) for place in product(*axes.values())]


CONTROL = [{"method": "control"}]
ALTERNATING = grid(method=["iterative", "control"])
RATIOS = grid(ignored_percent=[10, 20, 30, 40, 50, 70], seconds=[900])
MERGED = grid(method=["merging", "control"], scenario=["orig-med", "med-orig", "all", "partial"])
BASES = grid(basis=["min-spread", "tree-weight", "min-activities", "min-span"])
PAIRS = grid(start=["cold", "warm"], method=["both", "both", "control"])
COMPLETE = grid(start=["cold", "warm"], explore=["all", "side"], factor=["q0.001", "q1"])
GROWN = grid(by=["lines", "stations"], bunch=[2, 5, 10], full_opt=["yes", "no"]) + CONTROL
SLACK, LOWER, HIGHER = "weighted_slack", -1, 1
COLUMNS = (SLACK, "early_slack", "slack_gap_percent", "share_percent", "late_share_percent")
COLUMNS += ("kept_slack", "fixed_percent", "all_log_width", "partial_log_width", "odijk_log_width")

# By a claim's first words: its runs, and the way in which a column of some differs if it is true.
COMPARED = {
    "The iterative": (ALTERNATING, SLACK, LOWER, {"method": ["iterative"]}),
    "It does so": (ALTERNATING, SLACK, LOWER, {"method": ["iterative"]}),
    "The more is": (RATIOS, "slack_gap_percent", LOWER, {"ignored_percent": [40, 50, 70]}),
    "The best timetable": (RATIOS, SLACK, LOWER, {"ignored_percent": [20, 30]}),
    "Merging overcomes": (MERGED, "kept_slack", LOWER, {"method": ["merging"]}),
    "Restricting": (MERGED, SLACK, LOWER, {"scenario": ["orig-med", "med-orig"]}),
    "The minimum-c": (BASES, "fixed_percent", HIGHER, {"basis": ["min-spread"]}),
    "It has the least log width under A": (
        BASES,
        "all_log_width",
        LOWER,
        {"basis": ["min-spread"]},
    ),
    "It has the least log width under P": (
        *(BASES, "partial_log_width", LOWER),
        {"basis": ["min-spread"]},
    ),
    "Fewest": (BASES, "odijk_log_width", LOWER, {"basis": ["min-activities"]}),
    "From a cold start, adding": (PAIRS, SLACK, LOWER, {"start": ["cold"], "method": ["both"]}),
    "From a warm": (PAIRS, SLACK, LOWER, {"start": ["warm"], "method": ["both"]}),
    "tns's share": (COMPLETE, "share_percent", HIGHER, {"start": ["warm"]}),
    "From a cold start, tns's": (COMPLETE, "late_share_percent", HIGHER, {"start": ["cold"]}),
    "After the first": (COMPLETE, "early_slack", LOWER, {"explore": ["side"]}),
    "In the end": (COMPLETE, SLACK, LOWER, {"factor": ["q0.001"]}),
    "Adding lines step": (GROWN, SLACK, LOWER, {"by": ["lines"], "full_opt": ["yes"]}),
    "full_opt": (GROWN, SLACK, LOWER, {"full_opt": ["yes"]}),
    "Adding lines does": (GROWN, SLACK, LOWER, {"by": ["lines"]}),
    "Larger": (GROWN, SLACK, LOWER, {"bunch": [10]}),
}
SIZES = {"events": 5, "activities": 9, "fixed": 2, "other": 3, "free": 4}
SIZES |= {f"paper_{key}": value for key, value in SIZES.items()}
FIXED = {"scenario": "med-fix", "solved": True, "best_of_S": 9}
# A row in which the claim is true, what makes it false, and whether seeds play a part.
OBSERVED = {
    "Solving an": ({"rise_percent": 2}, {"rise_percent": 0}, True),
    "The instances": (SIZES, {"free": 5}, False),
    "The steps": ({"activities": 101, "paper_activities": 100}, {"activities": 103}, False),
    "Three quarters": ({"light_percent": 77}, {"light_percent": 60}, False),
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
    assert all(isinstance(claim_of(words), Comparison) for words in COMPARED)


@pytest.mark.parametrize("words", COMPARED)
def test_a_comparison_tells_an_effect_from_its_opposite_and_from_noise(words):
    claim = claim_of(words)
    assert claim.judge(table(words, 20)).word == HOLDS
    assert claim.judge(table(words, -20)).word == FAILS
    noise = [claim.judge(table(words, claim.margin, draw=k)).word for k in range(50)]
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
    assert verdict(true, false, true) == (UNDECIDED if seeded else FAILS)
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
    assert word == HOLDS and "3.00 % lower" in reason and "spread is 2.00" in reason
    assert [(row["method"], row["control"]) for row in evidence] == [(x, 100) for x in (98, 97, 96)]
    assert claim.judge(alternating(99, 98, 96)).word == UNDECIDED  # although it wins each time
    assert claim.judge(alternating(100, 100, 100)).word == UNDECIDED
    assert claim.judge(alternating(98, 97, None)).word == UNDECIDED
    assert claim_of("It does so").judge(alternating(98, 98, 97)).word == FAILS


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
    rows = [x | {"returned_start": x["method"] == "control"} for x in table("From a warm", 20)]
    word, reason, _ = claim_of("From a warm").judge(rows)
    assert word == HOLDS and "6 of 18 runs returned their start" in reason
    rows = [x | {"returned_start": x["method"] != "control"} for x in table("From a warm", -20)]
    assert claim_of("From a warm").judge(rows).word == UNDECIDED


def test_a_run_with_more_time_is_left_out():
    rows = table("The best timetable", -20, instances="A")
    longer = {"instance": "A", "ignored_percent": 25, "seconds": 3600, SLACK: 1}
    rows += [longer | {"seed": seed} for seed in range(3)]
    assert claim_of("The best timetable").judge(rows).word == FAILS
