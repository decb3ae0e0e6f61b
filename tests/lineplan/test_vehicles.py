"""Turns onto other lines, couplings and the penalty for a change, against brute force."""

import pytest

import pesplib
from pesplib import InputError, LinePlan
from pesplib.api import problem_of
from tests.lineplan.oracle import mean_journey, run, times_of
from tests.lineplan.toy import Railway, Train
from tests.support import AMPLE

COUNTED = {"evolve.generations": 1, "evolve.population": 2}


def solve(plan):
    return pesplib.solve(plan, time_limit=AMPLE, cores=1, config=COUNTED)


def railway(period, *lines, **rules):
    """Each line runs both ways, once in the period. It is given by its name, stations and steps."""
    found = Railway(period, [1, 1, 1], **rules)
    for name, stations, steps in lines:
        found.trains += [
            Train(name, ">", period, stations, steps),
            Train(name, "<", period, stations[::-1], steps[::-1]),
        ]
        found.turn[name] = 1
        found.onward |= {(name, ">"): (name, "<"), (name, "<"): (name, ">")}
    return found


def journey(railway, timetable):
    trips = [
        [(station, *times) for station, times in railway.calls(x, timetable[x.key]).items()]
        for x in railway.trains
    ]
    return mean_journey(trips, railway.period, 1, rounds=5)


def assert_best(railway):
    result = solve(railway.plan())
    timetable = railway.timetable_of(result.instance, result.times)
    assert railway.broken(timetable) is None and result.vehicles == railway.fleet(timetable)
    best = min(journey(railway, other) for other in railway.timetables())
    assert result.mean_journey_time == pytest.approx(best)
    return result


@pytest.mark.parametrize("limit", [2, 3])
def test_two_lines_that_share_vehicles_get_the_best_timetable_within_the_limit(limit):
    shared = railway(6, ("1", "BA", [(1, 1)]), ("2", "BC", [(3, 3)]), vehicles=limit)
    assert solve(shared.plan()).status == ("infeasible" if limit == 2 else "feasible")
    shared.turns = [("B", "1", "2")]
    shared.onward |= {("1", "<"): ("2", ">"), ("2", "<"): ("1", ">")}
    assert_best(shared)


def test_coupled_lines_get_the_best_timetable_as_one_train():
    lines = ("S", "ABCD", [(1, 2), (0, 0), (1, 1), (1, 2), (2, 2)]), ("X", "AB", [(2, 3)])
    coupled = railway(5, *lines, headways=[("A", "B", 3)])
    assert solve(coupled.plan()).status == "infeasible"
    coupled.coupled = ("S", "X", "A", "B")
    assert_best(coupled)


def one_bus():
    plan = LinePlan(vehicles=1)
    plan.add_line("1", 60, ["Hub", "North"], 12, turn=2)
    plan.add_line("2", 60, ["Hub", "South"], 12, turn=2)
    return plan


@pytest.mark.parametrize("rows", [["12"], ["12", "21"]])
def test_one_bus_works_two_lines(rows):
    plan = one_bus()
    for first, second in rows:
        plan.add("turns", {"station": "Hub", "from_line": first, "to_line": second})
    result = solve(plan)
    assert problem_of(result.instance).network.vehicles(result.times) == {"1 + 2": 1}


def test_a_turn_may_have_its_own_time():
    plan = one_bus()
    plan.add("turns", {"station": "Hub", "from_line": "1", "to_line": "2", "turn": 7})
    assert "round trips need 2" in solve(plan).conflict_rows[0]


def test_lines_that_share_vehicles_add_up_their_limits():
    def plan(second):
        plan = LinePlan()
        plan.add_line("1", 60, ["Hub", "North"], 40, vehicles=1)
        plan.add_line("2", 60, ["Hub", "South"], 15, vehicles=second)
        plan.add("turns", {"station": "Hub", "from_line": "1", "to_line": "2"})
        return plan

    assert solve(plan(1)).vehicles == 2
    assert "share at most 1 vehicle, and" in solve(plan(0)).conflict_rows[0]
    with pytest.raises(InputError, match="fill in `vehicles` for '2' too"):
        pesplib.read(plan(None))


@pytest.mark.parametrize(("every", "platforms"), [(60, None), (20, None), (20, 1)])
def test_passengers_stay_aboard_where_the_vehicle_goes_on_as_another_line(every, platforms):
    plan = LinePlan(period=60, change=5, change_penalty=7)
    plan.add_line("1", every, "AB", 10, one_way=True)
    plan.add_line("2", every, "BC", 10, one_way=True)
    plan.add_station("B", platforms=platforms)
    plan.add_demand("A", "C", 1)
    plan.add("turns", {"station": "B", "from_line": "1", "to_line": "2", "turn": 1})
    assert solve(plan).mean_journey_time == every / 2 + 21


@pytest.mark.parametrize(("dwell", "possible"), [(9, True), (10, False)])
def test_a_rarer_portion_must_leave_its_platform_before_the_next_train_comes(dwell, possible):
    plan = LinePlan()
    plan.add_line("often", 10, "ABC", 3, dwell=1, one_way=True)
    plan.add_line("rare", 20, "ABD", 3, dwell=dwell, one_way=True)
    plan.add("couplings", {"line": "often", "with": "rare", "from": "A", "to": "B"})
    plan.add_station("B", platforms=1)
    assert solve(plan).status in (("feasible", "optimal") if possible else ("infeasible",))


def wings(every=60):
    plan = LinePlan()
    plan.add_line("north", every, "ABC", [20, 15], dwell=3, today=5, today_back=17)
    plan.add_line("south", 60, "ABD", [20, 12], dwell=5, today=5, today_back=18)
    plan.headway("A", "B", 3)
    plan.add("couplings", {"line": "north", "with": "south", "from": "A", "to": "B"})
    return plan


@pytest.mark.parametrize("every", [60, 30])
def test_both_portions_run_as_one_train(every):
    result = solve(wings(every))
    times = dict(zip(result.instance.event_labels["name"], result.times.tolist(), strict=True))
    for way, event in ((">", "A dep"), (">", "B arr"), ("<", "B dep"), ("<", "A arr")):
        assert (times[f"north{way}1 {event}"] - times[f"south{way}1 {event}"]) % every == 0
    assert result.mean_journey_time <= result.mean_journey_time_before


def test_coupled_portions_share_a_platform():
    plan = wings()
    plan.add_station("A", platforms=1)
    plan.add_station("B", platforms=2)  # the two directions meet there
    problem = problem_of(plan)
    assert problem.network.infrastructure.platforms.needed(problem.today.times) == {"A": 1, "B": 2}
    assert problem.starts() and problem.vehicles(problem.today) == {"north": 2, "south": 2}


@pytest.mark.parametrize(("penalty", "expected"), [(0, 12), (2.5, 14.5), (9, 17)])
def test_a_penalty_for_changing_counts_in_the_journey_and_in_the_choice(penalty, expected):
    plan = LinePlan(change=1, change_penalty=penalty)
    plan.add_line("slow", 10, "ABC", [2, 10], one_way=True)
    plan.add_line("fast", 10, "BC", 4, one_way=True)
    plan.add_demand("A", "C", 1)
    instance = pesplib.read(plan)
    for start in range(10):
        trips = {("slow", ">"): [run("ABC", 0, [2, 0, 10])], ("fast", ">"): [run("BC", start, [4])]}
        verdict = pesplib.verify(instance, times_of(instance, trips))
        assert verdict["mean_journey_time"] == 5 + min(12, 7 + (start - 3) % 10 + penalty)
    assert solve(plan).mean_journey_time == expected


@pytest.mark.parametrize(
    ("table", "rows", "message"),
    [
        ("turns", [("North", "1", "2")], "'2' does not start at 'North'"),
        ("turns", [("South", "1", "2")], "'1' does not end at 'South'"),
        ("turns", [("Hub", "1", "3")], "do not run equally often"),
        ("turns", [("Hub", "1", "2"), ("Hub", "2", "2")], "another row already"),
        ("couplings", [("1", "2", "Hub", "North")], "no stop of the line '2' called 'North'"),
        ("couplings", [("1", "3", "Hub", "North")], "a multiple of the other's"),
        ("couplings", [("1", "4", "Hub", "North")], "one route with the same stops"),
    ],
)
def test_a_row_that_cannot_be_meant_is_refused(table, rows, message):
    plan = one_bus()
    plan.add_line("3", 40, ["Hub", "North"], 12)
    plan.add_line("4", 60, ["Hub", "Halt", "North"], 6)
    headers = {"turns": "station from_line to_line", "couplings": "line with from to"}[table]
    for row in rows:
        plan.add(table, dict(zip(headers.split(), row, strict=True)))
    with pytest.raises(InputError, match=message):
        pesplib.read(plan)
