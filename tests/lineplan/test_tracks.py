"""Who runs on which track, and what that allows."""

import pytest

import pesplib
from pesplib import InputError, LinePlan
from pesplib.api import problem_of
from pesplib.errors import LimitError
from tests.support import AMPLE

COUNTED = {"evolve.generations": 0, "evolve.population": 2}


def solve(plan):
    return pesplib.solve(plan, time_limit=AMPLE, cores=1, config=COUNTED)


def conflict(plan):
    result = solve(plan)
    assert result.status == "infeasible"
    return "\n".join(result.conflict_rows)


def way(plan, line, direction=0):
    """Each station, with the least time at which the line is there."""
    network = problem_of(plan).network
    course = network.layout.of_line[line][direction]
    run = [course.between(0, place)[0] for place in range(len(course.least) + 1)]
    points = network.infrastructure.tracks.route(course)
    return " ".join(f"{point.station}{point.arrival.time(run)}" for point in points)


def corridor(stations="AD", run=24, settings=None, **express):
    plan = LinePlan(**settings or {})
    plan.add_line("S", 60, "ABCD", [10, 5, 15], dwell=1)
    plan.add_line("IC", 60, stations, run, **express)
    return plan


@pytest.mark.parametrize(
    ("plan", "expected"),
    [
        (corridor(), "A0 B8 C12 D24"),
        (corridor("ACD", [9, 9]), "A0 B6 C9 D18"),
        (corridor("ABD", [3, 20], stop=[True, False, True]), "A0 B3 C8 D23"),
        (corridor("ABD", [None, 24], stop=[True, False, True]), "A0 B8 C12 D24"),
        (corridor(via=[None, "C"]), "A0 B8 C12 D24"),
        (corridor(via=[None, "Tunnel"]), "A0 D24"),
        (corridor(via=["Tunnel", None]), "A0 D24"),
        (corridor("ACD", [9, 9], via="C"), "A0 B6 C9 D18"),
        (corridor(settings={"infer_passes": False}), "A0 D24"),
    ],
)
def test_an_express_passes_the_stations_of_the_stopping_line(plan, expected):
    assert way(plan, "IC") == expected


@pytest.mark.parametrize("via", ["B - C", "B-C", "B C", "B/C", "B -> C", "b, c", "B–C", "-"])
def test_via_lists_stations_in_any_usual_way(via):
    assert way(corridor(via=[None, via]), "IC") == "A0 B8 C12 D24"


@pytest.mark.parametrize(
    ("stations", "run", "more"),
    [("AE", 24, {}), ("AXD", [9, 9], {}), ("AD", 24, {"via": [None, "Tunnel"]}), ("AD", 5, {})],
)
def test_a_train_that_may_use_a_track_does_not_escape_in_silence(caplog, stations, run, more):
    plan = corridor(stations, run, **more)
    plan.add_line("Branch", 60, "CY", 4)
    plan.single_track("B", "C")
    pesplib.read(plan)
    assert "this rule is for 'S', and another track is assumed for 'IC';" in caplog.text


def test_a_section_may_be_pieced_together_from_several_lines():
    plan = LinePlan()
    plan.add_line("1", 60, "ABC", 5)
    plan.add_line("2", 60, "BCD", 5)
    plan.headway("A", "D", 31)
    assert "'A' to 'D' is taken to lead via 'B' and 'C'" in conflict(plan)
    plan.add_line("3", 60, "AX", 5)
    plan.add_line("4", 60, "XYD", 5)
    with pytest.raises(InputError, match="several routes are possible"):
        pesplib.read(plan)


def test_a_junction_needs_no_row_of_its_own(caplog):
    plan = LinePlan()
    for name, end in (("1", "C"), ("2", "D")):
        plan.add_line(name, 60, ["A", end], 20, via=[None, "Junction"])
    plan.single_track("A", "Junction")
    assert way(plan, "2") == "A0 Junction10 D20" and "no line serves" not in caplog.text


def test_a_broken_rule_names_the_stations_and_times():
    plan = LinePlan()
    plan.add_line("S", 60, "ABCD", [10, 5, 15], dwell=1, today=0, today_back=30)
    plan.add_line("IC", 60, "AD", 24, today=20, today_back=0)
    plan.single_track("B", "C")
    network = problem_of(plan).network
    separations, today = network.infrastructure.separations, network.today
    (fault,) = [x.fault(today) for x in separations if not x.holds(today)]
    assert "'S' (towards 'D') at 'B' at 0:11 and 'IC' (towards 'A') at 'C' at 0:12" in fault


def test_a_bus_needs_no_platform():
    plan = LinePlan()
    plan.add_line("S", 30, "AB", 10, turn=5)
    plan.add_line("Bus", 10, "AM", 15, turn=8, needs_platform=False)
    plan.add_station("A", platforms=1)
    assert solve(plan).status in ("feasible", "optimal")


def test_the_way_back_passes_the_same_stations():
    assert way(corridor(via=[None, "B, C"]), "IC", 1) == "D0 C12 B16 A24"


def test_an_express_follows_two_stopping_lines_unless_it_is_too_fast_for_that(caplog):
    def plan(minutes):
        plan = LinePlan()
        plan.add_line("1", 60, "ABC", 10)
        plan.add_line("2", 60, "CDE", 10)
        plan.add_line("IC", 60, "AE", minutes)
        plan.single_track("B", "C")
        return plan

    assert way(plan(32), "IC") == "A0 B8 C16 D24 E32"
    assert "'IC' is taken to pass 'B', 'C' and 'D'" in caplog.text
    assert way(plan(20), "IC") == "A0 E20"
    assert "another track is assumed for 'IC'" in caplog.text


def test_a_section_of_a_ring_is_its_shorter_side():
    plan = LinePlan()
    plan.add_line("O", 20, "ABCDEA", 5)
    plan.single_track("E", "A")
    assert way(plan, "O") == "A0 B5 C10 D15 E20 A25" and solve(plan).status != "infeasible"


def test_a_wide_running_time_does_not_block_a_single_track():
    plan = LinePlan()
    plan.add_line("X", 15, "AB", 3, run_max=13)
    plan.single_track("A", "B")
    assert solve(plan).mean_journey_time == 7.5 + 3


def test_an_express_does_not_meet_the_stopping_train_head_on():
    plan = corridor()
    plan.pin("S", "A", 0)
    plan.pin("IC", "D", 0)
    plan.single_track("B", "C", margin=1)
    rows = conflict(plan)
    assert "single_tracks, row 1" in rows and "pins, row 2" in rows
    assert "'IC' is taken to pass 'B' and 'C'" in rows and "`via`" in rows


@pytest.mark.parametrize(("leaves", "possible"), [(0, False), (2, False), (10, False), (11, True)])
def test_nobody_overtakes_on_a_single_track(leaves, possible):
    plan = LinePlan()
    for name, minutes, at in (("S", 20, 0), ("IC", 10, leaves)):
        plan.add_line(name, 60, "AB", minutes, one_way=True)
        plan.pin(name, "A", at)
    plan.single_track("A", "B", margin=1)
    assert (solve(plan).status != "infeasible") == possible


def two_routes(route=None, **rule):
    plan = LinePlan()
    for name in ("IC1", "IC2"):
        plan.add_line(name, 60, "AD", 20, one_way=True, via=[None, route])
    plan.add_line("Mountain", 30, ["A", "Pass", "D"], 30, dwell=1, one_way=True)
    plan.headway("A", "D", 3, **rule)
    return plan


def test_via_tells_two_routes_apart(caplog):
    assert solve(two_routes()).status == "feasible"  # no train is three times as fast
    assert "2 routes between 'A' and 'D', the direct one and via 'Pass'" in caplog.text
    assert "is taken to pass 'Pass'" in conflict(two_routes("Pass"))
    assert solve(two_routes("Tunnel")).status == "feasible"
    assert "2 routes between 'A' and 'D', via 'Tunnel' and via 'Pass'" in caplog.text
    for via, lines in (("Tunnel", ["IC1", "IC2"]), ("Pass", [])):
        plan = two_routes("Tunnel", via=via)
        separations = problem_of(plan).network.infrastructure.separations
        assert [x.line.name for pair in separations for x in (pair.first, pair.second)] == lines


@pytest.mark.parametrize(
    ("rule", "possible"),
    [({"from": "B"}, True), ({"to": "B"}, False), ({"from": "B", "arrivals": True}, False)],
)
def test_a_headway_at_a_station_is_for_departures_or_arrivals(rule, possible):
    plan = LinePlan()
    for name, stations, dwell in (("1", "ABC", 1), ("2", "XBY", 5)):
        plan.add_line(name, 30, stations, 5, dwell=dwell, one_way=True)
        plan.pin(name, stations[0], 0)
    plan.add("headways", rule | {"minutes": 3})
    assert (solve(plan).status != "infeasible") == possible


def test_a_passing_train_takes_nobody_and_stops_may_differ_by_direction():
    plan = LinePlan()
    columns = {"stop": [True, False, True], "stop_back": True, "dwell": [None, 2, None]}
    plan.add_line("1", 20, "ABC", 5, **columns)
    plan.add_line("2", 20, "XYZ", 5, dwell=1, dwell_back=[None, 3, None])
    instance = pesplib.read(plan)
    assert list(instance.event_labels["type"][:8]) == [
        *("departure", "passing", "passing", "arrival"),
        *("departure", "arrival", "departure", "arrival"),
    ]
    assert list(instance.lower[instance.activity_types == "wait"]) == [0, 2, 1, 3]


def test_the_two_directions_may_call_at_different_stations(tmp_path):
    rows = ["out,A,", "out,B,4", "out,C,4", "back,C,", "back,X,5", "back,A,5"]
    lines = "".join(f"1,20,{row}\n" for row in rows)
    (tmp_path / "lines.csv").write_text(f"line,every,direction,station,run\n{lines}")
    assert (way(tmp_path, "1"), way(tmp_path, "1", 1)) == ("A0 B4 C8", "C0 X5 A10")
    (tmp_path / "settings.csv").write_text("setting,value\nvehicles,1\n")
    assert solve(tmp_path).vehicles == 1


def crossing(**station):
    """The two directions must cross at B."""
    plan = LinePlan()
    plan.add_line("1", 30, "ABC", 12, dwell=1, dwell_max=3)
    plan.single_track("A", "B")
    plan.single_track("B", "C")
    plan.add_station("B", **station)
    return plan


def test_trains_cross_only_where_there_are_two_platforms():
    assert "'B' has 1 platform" in conflict(crossing(platforms=1))
    result = solve(crossing(platforms=2))
    platforms = problem_of(result.instance).network.infrastructure.platforms
    assert sorted(platforms.assign(result.times).values()) == ["1", "2"]


@pytest.mark.parametrize(
    ("station", "possible"),
    [
        ({"platforms": 1}, False),
        ({"platforms": 2}, True),
        ({"platforms": 1, "through_track": True}, True),
    ],
)
def test_an_express_overtakes_only_where_it_has_a_track(station, possible):
    plan = LinePlan()
    plan.add_line("S", 60, "ABC", 10, dwell=1, dwell_max=8, one_way=True)
    plan.add_line("IC", 60, "AC", 14, one_way=True)
    plan.pin("S", "A", 0)
    plan.pin("IC", "A", 5)
    plan.headway("A", "C", 2)
    plan.add_station("B", **station)
    if possible:
        assert solve(plan).status == "feasible"
    else:
        assert "`through_track`" in conflict(plan)


def test_a_train_that_stands_longer_than_the_period_takes_two_platforms_in_turn():
    plan = LinePlan()
    plan.add_line("1", 10, "AB", 4, turn=12)
    plan.add_station("B", platforms=2)
    result = solve(plan)
    platforms = problem_of(result.instance).network.infrastructure.platforms
    assert set(platforms.assign(result.times).values()) in ({"1/2"}, {"2/1"})


def test_too_many_lines_through_one_station_are_refused_before_any_change_is_made(monkeypatch):
    monkeypatch.delattr("pesplib.lineplan.builder.useful_changes")
    plan = LinePlan()
    for k in range(800):
        plan.add_line(f"L{k}", 60, [f"a{k}", "Hub", f"b{k}"], 5)
    with pytest.raises(LimitError, match="1600 trips leave 'Hub'"):
        pesplib.read(plan)


@pytest.mark.parametrize(
    ("add", "message"),
    [
        (lambda x: x.add_line("3", 60, "ACD", 9, via=["B", None, None]), "move it down"),
        (lambda x: x.add_line("3", 60, "AD", 9, via=[None, "near B"]), "no station 'near B'"),
        (lambda x: x.headway("A", "D", 2, arrivals=True), "a row with `to` alone"),
        (lambda x: x.add_line("3", 60, "AD", [None], stop=False), "running time to 'D'"),
        (lambda x: x.headway("A", "D", 2, via="X"), "no line runs between 'A' and 'D' via 'X'"),
        (lambda x: x.headway("A", None, 2, via="B"), "fill in both"),
        (lambda x: x.add("headways", {"minutes": 2}), "needs a station"),
        (lambda x: x.add_station("B", platforms=0), "needs a platform"),
    ],
)
def test_a_row_that_cannot_be_meant_is_refused(add, message):
    add(plan := corridor())
    with pytest.raises(InputError, match=message):
        pesplib.read(plan)
