import threading

import numpy as np
import pytest

from pesplib.model.budget import Budget
from pesplib.model.threads import Team, deal, on_cores, share_budget, side_by_side

PATIENCE = 60  # only a broken test waits this long


def test_results_keep_the_order_of_the_items_though_the_first_ends_last():
    last_ended = threading.Event()

    def square(number):
        if number == 0:
            assert last_ended.wait(PATIENCE)
        if number == 4:
            last_ended.set()
        return number**2

    assert on_cores(square, range(5), Budget(cores=2)) == [0, 1, 4, 9, 16]


def test_one_core_needs_no_other_thread():
    assert set(on_cores(lambda _: threading.get_ident(), range(3), Budget())) == {
        threading.get_ident()
    }


def test_tasks_run_at_once_on_a_single_core():
    barrier, arrived = threading.Barrier(4, timeout=PATIENCE), []
    side_by_side([lambda: arrived.append(barrier.wait())] * 4, Budget(cores=1))
    assert sorted(arrived) == [0, 1, 2, 3]


@pytest.mark.parametrize("error", [ValueError, KeyboardInterrupt])
@pytest.mark.parametrize("in_caller", [False, True])
def test_an_error_stops_the_running_calls_and_begins_no_other(error, in_caller):
    budget, caller, begun = Budget(PATIENCE, 2), threading.get_ident(), []
    barrier = threading.Barrier(2, timeout=PATIENCE)

    def call(number):
        begun.append(number)
        barrier.wait()
        if (threading.get_ident() == caller) == in_caller:
            raise error
        while not budget.over:
            threading.Event().wait(0.001)

    with pytest.raises(error):
        on_cores(call, range(9), budget)
    assert budget.stopped and sorted(begun) == [0, 1]


def test_a_team_keeps_its_threads():
    barrier = threading.Barrier(3, timeout=PATIENCE)

    def meet():
        barrier.wait()
        return threading.current_thread()

    with Team(3) as team:
        assert len({thread for _ in range(5) for thread in team.run(meet, [()] * 3)}) == 3


def test_hands_are_about_equal():
    sizes = np.array([5, 9, 3, 4, 7, 8])
    hands = deal(sizes, 3)
    assert sorted(sum(hands, [])) == list(range(6)) and {sizes[x].sum() for x in hands} == {12}


def test_jobs_share_the_time_that_is_left_by_their_sizes():
    parts = {}
    share_budget(parts.__setitem__, [1, 6, 3], Budget(1e6, 4), threads=1)
    assert [round(parts[k].seconds, -3) for k in range(3)] == [1e6, 6e5, 7.5e5]
    assert {part.cores for part in parts.values()} == {4}


def test_a_thread_that_is_done_takes_over_the_jobs_of_a_slow_one():
    others_ended, cores = threading.Event(), {}

    def job(position, part):
        if position == 0:
            assert others_ended.wait(PATIENCE)
        cores[position] = part.cores
        if len(cores) == 5:
            others_ended.set()

    share_budget(job, [1] * 6, Budget(cores=2))
    assert cores == dict.fromkeys(range(6), 1)


def test_no_job_begins_after_a_stop():
    budget, begun = Budget(), []
    share_budget(lambda position, _: (begun.append(position), budget.stop()), [1, 1], budget)
    assert begun == [0]
