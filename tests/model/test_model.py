import numpy as np
import pyarrow as pa
import pytest

from pesplib import InputError, Instance, LimitError
from pesplib.model import clock
from pesplib.model.budget import Budget
from pesplib.model.pool import Pool
from pesplib.model.select import distance, select
from tests.support import all_timetables, random_instance


def test_slack_wraps_with_bounds_beyond_the_period():
    instance = Instance(["b", "a", "a"], ["a", "b", "a"], [23, -4, 10], [40, 0, 10], period=10)
    assert instance.event_ids.tolist() == ["a", "b"]
    assert instance.slack(np.array([4, 0])).tolist() == [1, 0, 0]
    assert instance.span.tolist() == [9, 4, 0]


def test_tables_of_any_kind_give_the_same_instance():
    columns = {"Upper": [5, 9], "FROM": [1, 2], "to event": [2, 1], "lower bound": [3, 4]}
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    expected = Instance([1, 2], [2, 1], [3, 4], [5, 9], period=10).fingerprint
    for table in (columns, rows, pa.table(columns)):
        assert Instance.from_table(table, period=10).fingerprint == expected


def test_the_fingerprint_ignores_row_order_but_no_value():
    columns = [[1, 2], [2, 1], [3, 4], [5, 9], [1, 2]]
    original = Instance(*columns, period=10, ids=[7, 8]).fingerprint
    assert Instance(*(x[::-1] for x in columns), period=10, ids=[8, 7]).fingerprint == original
    for k in range(5):
        other = [[x[0] + (j == k), x[1]] for j, x in enumerate(columns)]
        assert Instance(*other, period=10, ids=[7, 8]).fingerprint != original


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"upper": [5, 2]}, InputError, "row 2: the upper bound 2 is below"),
        ({"lower": [3, 4.5]}, InputError, "row 2: .* never rounded"),
        ({"weight": [1, -1]}, InputError, "row 2: the weight -1"),
        ({"weight": ["x", 1]}, InputError, "row 1: the weight 'x'"),
        ({"ids": [4, 4]}, InputError, "row 2: duplicate activity id 4"),
        ({"lower": [3]}, InputError, "'lower' has 1 entries"),
        ({"period": 0}, InputError, "positive whole number"),
        ({"period": 86_401}, LimitError, "above the limit"),
        ({"from_event": range(2_000_001)}, LimitError, "above the limit"),
    ],
)
def test_bad_arrays_are_refused(change, error, message):
    good = {
        "from_event": [1, 2],
        "to_event": [2, 1],
        "lower": [3, 4],
        "upper": [5, 9],
        "period": 10,
    }
    with pytest.raises(error, match=message):
        Instance(**good | change)


def test_a_pool_takes_only_feasible_new_timetables():
    pool = Pool(Instance([1], [2], [3], [5], [2], period=10))
    offers = [[0, 5], [0, 6], [1, 6], [0, 4], [9, 2]]
    assert [pool.offer(np.array(times), "m") for times in offers] == [
        True,
        False,
        False,
        True,
        True,
    ]
    assert [member.weighted_slack for member in pool] == [0, 2, 4]
    assert [step.value for step in pool.trace] == [4, 2, 0]
    assert pool.status == "optimal"


def test_selection_keeps_the_best_and_spreads_the_rest():
    instance = random_instance(3, 5, 6)
    pool = Pool(instance)
    for times in all_timetables(instance)[0]:
        pool.offer(times, "m")

    def closest(members):
        return min(
            distance(instance, a.times, b.times) for a in members for b in members if a is not b
        )

    assert select(pool, 3, 0) == list(pool)[:3]
    spread = select(pool, 3, 0.6)
    assert spread[0] is pool.best and closest(spread) > closest(list(pool)[:3])


def test_a_part_stops_with_its_budget_and_a_held_clock_stands_still():
    whole = Budget(100)
    part = whole.part(0.5)
    assert part.seconds <= 50 and not part.over
    clock.hold()
    assert part.elapsed == part.elapsed
    clock.release()
    whole.stop()
    assert part.over
