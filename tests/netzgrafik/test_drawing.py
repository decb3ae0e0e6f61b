import itertools
import random

import numpy as np
import pytest

from pesplib import LinePlan
from pesplib.errors import InputError
from pesplib.lineplan.layout import Layout
from pesplib.netzgrafik import placement
from pesplib.netzgrafik.drawing import drawn
from pesplib.netzgrafik.graphic import Graphic


def draw(plan):
    layout = Layout(plan._plan)
    return layout, Graphic(drawn(layout, layout.today), "drawn.json")


def trips_of_plan(layout):
    """Every trip of the period, as its stations and its seconds."""
    found = []
    for course in layout.courses:
        for start in course.starts:
            times = (course.today + start) % layout.period * 60 // layout.per_minute
            found.append((course.stations, times.tolist()))
    return sorted(found)


def trips_of_file(graphic, period):
    found = []
    for train in graphic.trains:
        for legs, times in zip(train.ways, train.today, strict=False):
            stations = [legs[0].start.name, *(leg.end.name for leg in legs)]
            for start in range(0, period, train.every):
                found.append((stations, ((times.ravel() + start) % period).tolist()))
    return sorted(found)


@pytest.mark.parametrize("seed", range(30))
def test_a_drawn_plan_reads_back_as_the_same_trips(seed):
    rng, plan = random.Random(seed), LinePlan(period=360, infer_passes=False)
    for number in range(4):
        stations = rng.sample("ABCDEFG", rng.randint(2, 5))
        every = rng.choice([7.5, 15, 30, 40, 60, 90, 120, 120, 180])
        runs = [rng.choice([3, 8.5, 21, 64]) for _ in stations[1:]]
        more = {"today": rng.randrange(180), "today_back": rng.randrange(180)}
        if rng.random() < 0.2:
            more = {"today": more["today"], "one_way": True}
        if rng.random() < 0.2:
            more["offsets"] = [0, 5]
        plan.add_line(f"L{number}", every, stations, runs, dwell=rng.randrange(3), **more)
    layout, graphic = draw(plan)
    assert trips_of_file(graphic, 360 * 60) == trips_of_plan(layout)
    for section in graphic.document["trainrunSections"]:  # so that the editor shows no warning
        for side in ("source", "target"):
            total = section[f"{side}Departure"]["time"] + section[f"{side}Arrival"]["time"]
            assert section[f"{side}Symmetry"] == (total % 60 == 0)


def test_a_symmetric_plan_keeps_its_names_rules_and_round_trips(caplog):
    plan = LinePlan(change=4, change_penalty=7)
    plan.add_line("IC 5", 120, list("ABC"), [20, 18], dwell=2, turn=9, today=65, today_back=15)
    plan.add_line("Bus", 20, list("BD"), 11, today=30, today_back=19)
    plan.connect("B", "IC 5", "Bus", 10, coming_from="A")
    _, graphic = draw(plan)
    assert [(x.name, x.category.name, x.one_way) for x in graphic.trains] == [
        ("IC 5", "IC", False),
        ("Bus", "", False),
    ]
    assert all(train.symmetric.all() for train in graphic.trains)
    assert (graphic.metadata.change_penalty, graphic.trains[0].category.turn) == (7, 9)
    assert {node.change for node in graphic.nodes} == {4}
    changes = {(x.arriving.leg.start.name, x.leaving.leg.end.name) for x in graphic.transfers}
    assert changes == {("A", "D"), ("D", "A")}
    assert not caplog.text


def test_an_express_is_drawn_through_the_stations_that_it_passes():
    plan = LinePlan()
    plan.add_line("S 1", 60, list("ABC"), 10, today=0, today_back=40)
    plan.add_line("IC 2", 60, list("AC"), 15, today=30, today_back=15)
    express = draw(plan)[1].trains[1]
    assert [(leg.end.name, leg.run / 60, leg.passes) for leg in express.out] == [
        ("B", 8, True),
        ("C", 7, False),
    ]
    assert express.symmetric.all() and not express.one_way


def test_what_a_netzgrafik_cannot_hold_is_named(caplog):
    plan = LinePlan()
    plan.add_line("L", 120, list("AB"), 20, today=0, today_back=25)
    plan.add_demand("A", "B", 5)
    draw(plan)
    assert "no place for `demand`" in caplog.text
    assert "both directions of 'L' as one trainrun" in caplog.text
    plan.add_line("M", 120, list("ABC"), 20, dwell=60, today=0, today_back=0)
    with pytest.raises(InputError, match="waits an hour or more at 'B'"):
        draw(plan)


def test_a_comb_is_drawn_without_crossings_or_overlaps():
    plan = LinePlan()
    plan.add_line("main", 60, [f"M{k}" for k in range(7)], 5, today=0, today_back=0)
    for k in range(1, 6):
        plan.add_line(f"branch {k}", 60, [f"M{k}", f"N{k}", f"O{k}"], 5, today=0, today_back=0)
    _, graphic = draw(plan)
    for first, second in itertools.combinations(graphic.nodes, 2):
        assert max(abs(first.x - second.x), abs(first.y - second.y)) >= 300
    legs = [leg for train in graphic.trains for leg in train.out]
    drawn_points = []
    for leg in legs:  # on a fine raster, no two sections share a point between their ends
        start, end = (complex(node.x, node.y) for node in (leg.start, leg.end))
        points = start + (end - start) * np.linspace(0.15, 0.85, 200)
        drawn_points += set((points / 16).round().tolist())
    assert len(drawn_points) == len(set(drawn_points))
    assert sum(x.start.x == x.end.x or x.start.y == x.end.y for x in legs) >= 0.75 * len(legs)


def test_coordinates_give_the_picture_its_north():
    plan = LinePlan()
    plan.add_line("L", 60, ["South", "Middle", "North"], 5, today=0, today_back=0)
    for name, latitude in (("South", 46), ("Middle", 46.01), ("North", 48)):
        plan.add_station(name, lat=latitude, lon=8)
    south, middle, north = draw(plan)[1].nodes
    assert south.y > middle.y > north.y


def test_a_network_too_large_to_balance_still_gets_a_cell_for_each_station(monkeypatch):
    monkeypatch.setattr(placement, "MOST_BALANCED", 10)
    edges = np.array([(k // 2, k + 1) for k in range(39)] + [(40, 41)])
    assert len(np.unique(placement.grid_cells(42, edges, None), axis=0)) == 42
