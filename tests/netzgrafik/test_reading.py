import json

import pytest

from pesplib.errors import InputError
from pesplib.netzgrafik import notices
from pesplib.netzgrafik.conversion import plan_of
from pesplib.netzgrafik.document import is_netzgrafik
from pesplib.netzgrafik.graphic import Graphic
from pesplib.settings.netzgrafik import NetzgrafikSettings
from tests.netzgrafik.files import File, delay_way_back, junction, turn_round


def minutes(train):
    return [(times / 60).tolist() for times in train.today[: len(train.ways)]]


def timetable(graphic):
    return {x.name: ([node.name for node in x.nodes], x.every, minutes(x)) for x in graphic.trains}


def plan(file, **settings):
    return plan_of(file.graphic(), "net", NetzgrafikSettings(**settings))


def test_odd_hours_long_runs_and_half_minutes():
    file = File("ABC")
    file.train("IC 1", "ABC", 50.5, [75, 10], every=120, offset=60)
    out, back = minutes(file.graphic().trains[0])
    assert out == [[110.5, 185.5], [187.5, 197.5]]
    assert back == [[162.5, 172.5], [174.5, 249.5]]


@pytest.mark.parametrize(
    ("far_end", "start"),
    [((400, 0), "A"), ((-400, 0), "B"), ((100, -400), "B"), ((-100, 400), "A")],
)
def test_the_hour_belongs_to_the_left_or_upper_terminus(far_end, start):
    file = File({"A": (0, 0), "B": far_end})
    file.train("IC 1", "AB", 10, [20], every=120, offset=60)
    (train,) = file.graphic().trains
    assert train.nodes[0].name == start
    assert minutes(train)[0][0][0] == {"A": 70, "B": 90}[start]


def test_a_one_way_train_runs_from_source_to_target():
    file = File("ABC")
    file.train("G 1", "CBA", 10, [20, 5], one_way=True)
    assert timetable(file.graphic()) == {"G 1": (["C", "B", "A"], 3600, [[[10, 30], [32, 37]]])}


def test_the_order_and_direction_of_sections_mean_nothing():
    file = junction()
    expected = timetable(file.graphic())
    turn_round(file.sections[0])
    file.sections.reverse()
    assert timetable(file.graphic()) == expected


def test_an_older_file_gets_the_editors_defaults():
    file = File("ABC", connectionTime=None, trainrunCategoryHaltezeiten=None)
    file.train("IC 1", "ABC", 4, [20, 15], every=120, dwell=4)
    file.train("G 2", "AB", 30, [25])
    expected = timetable(file.graphic())
    dropped = "direction sourceSymmetry targetSymmetry backwardTravelTime offset analyticsSettings "
    dropped += "minimalTurnaroundTime sectionHeadway nodeHeadwayStop"
    file.data = json.loads(
        json.dumps(file.data),
        object_hook=lambda x: {key: x[key] for key in x if key not in dropped.split()},
    )
    assert timetable(file.graphic()) == expected
    old = plan(file)
    assert [(x.section_headway, x.stops[0].turn) for x in old.lines] == [(2, 8), (3, 8)]
    assert (old.options.change_penalty, old.stations[0].change) == (5, 3)
    assert (old.lines[0].stops[1].dwell, old.lines[0].stops[1].dwell_max) == (2, 12)
    # The file has no entry for the odd hours, so the train stays in the even ones.
    assert [(x.line, x.at, x.latest) for x in old.pins] == [("IC 1", 0, 59)]


def test_a_file_without_ports_is_joined_in_order_and_passes_where_it_does_not_wait():
    file = File("ABCD")
    file.train("IC 1", "ABCAD", 4, [20, 15, 9, 7], passes="C")
    expected = timetable(file.graphic())
    for node in file.nodes.values():
        node.update(ports=[], transitions=[])
    for section in file.sections:
        section.update(sourcePortId=0, targetPortId=0)
    assert timetable(file.graphic()) == expected
    assert [leg.passes for leg in file.graphic().trains[0].out] == [False, True, False, False]


def test_shared_and_blank_names_are_told_apart():
    file = File("ABCD")
    file.nodes["B"]["betriebspunktName"] = "a "
    file.nodes["D"].update(betriebspunktName="", fullName=None)
    file.train("IC 1", "AB", 0, [9])
    file.part("CD", 30, [9])
    file.train("IC 1", "CD", 15, [9])
    graphic = file.graphic()
    assert [x.name for x in graphic.nodes] == ["A (A Central)", "a (B Central)", "C", "node 13"]
    assert [x.name for x in graphic.trains[1:]] == ["IC 1 (C - node 13)", "IC 1 (C - node 13) #2"]


def test_an_unknown_frequency_is_the_first_one():
    file = junction()
    file.trainruns[1]["frequencyId"] = 99
    assert file.graphic().trains[1].every == 15 * 60
    assert list(notices.notices(file.graphic()).values()) == [["'S 2'"]]


def test_dwells_may_shrink_to_the_least_and_always_hold_todays():
    file = File("ABC")
    for dwell in (0, 1, 3, 9):
        file.train("IC 1", "ABC", 0, [9, 9], dwell=dwell)
    file.train("IC 2", "ABC", 0, [9, 9], passes="B")
    middle = [line.stops[1] for line in plan(file, extra_dwell=3).lines]
    assert [(x.dwell, x.dwell_max) for x in middle[:4]] == [(0, 5), (1, 5), (2, 5), (2, 9)]
    assert [x.stop for x in middle] == [True, True, True, True, False]
    assert plan(file, extra_dwell=0).lines[2].stops[1].dwell_max == 3


def test_symmetry_is_kept_by_section():
    file = File("ABCD")
    sections = file.train("IC 1", "ABCD", 0, [9, 9, 9], dwell=4)
    delay_way_back(sections[:1], 2)
    delay_way_back(sections[1:2], 0, slower=2)
    stretches = plan(file).lines[0].stops[1:]
    assert [(x.symmetric, x.mirrored) for x in stretches] == [(0, 0), (0, 1), (1, 0)]


def test_notices_name_twins_misfits_and_trains_that_stay():
    file = File("ABCD")
    file.train("IC 1", "ABC", 4, [20, 15])
    file.train("IC 2", "ABCD", 34, [20, 15, 8], every=30)[2]["travelTime"]["time"] = 10
    file.train("S 3", "CD", 0, [8], every=40)
    assert list(notices.notices(file.graphic()).values()) == [
        ["'IC 1' and 'IC 2' from 'A' to 'C'"],
        ["'IC 2' from 'C' to 'D'"],
        ["'S 3'"],
    ]
    assert notices.notices(junction().graphic()) == {}


def test_notices_name_a_misfit_of_the_way_back_and_fine_times():
    file = File("ABC")
    file.train("IC 1", "AB", 4.5, [20])[0]["backwardTravelTime"]["time"] = 22
    file.train("S 2", "BC", 0.1, [8])
    assert list(notices.notices(file.graphic()).values()) == [["'IC 1' from 'B' to 'A'"], ["'S 2'"]]


def _close_the_ring(file):
    sections = file.train("S 9", "ABDA", 0, [5, 5, 5])
    ports = {"port1Id": sections[0]["sourcePortId"], "port2Id": sections[-1]["targetPortId"]}
    file.nodes["A"]["transitions"].append({"id": 99} | ports)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda x: x.data.pop("metadata"), "`metadata` is missing"),
        (lambda x: x.data.update(nodes={}), "`nodes` is {}, and must be a list"),
        (lambda x: x.metadata.update(trainrunFrequencies=[]), "`trainrunFrequencies` is empty"),
        (lambda x: x.sections[0].update(targetNodeId=77), "section 1: its target node 77 is not"),
        (lambda x: x.sections[0].update(targetNodeId=10), "section 1: it begins and ends at 'A'"),
        (lambda x: x.sections[2].update(trainrunId=7), "section 3: its trainrun 7 is not"),
        (lambda x: x.sections[1].update(trainrunId=101), "joins the trainruns 100 and 101"),
        (lambda x: x.sections[1].update(id=1), "two entries of `trainrunSections` have this id"),
        (lambda x: x.sections.pop(1), "node 11, transition 2: no section ends at its port 4"),
        (lambda x: x.sections[0]["targetArrival"].update(time=None), "`targetArrival`: `time` is"),
        (lambda x: x.sections[0]["travelTime"].update(time="soon"), '"soon", and must be a number'),
        (lambda x: x.sections[0]["travelTime"].update(time=-3), "must be between 0 and"),
        (lambda x: x.nodes["B"].update(connectionTime=float("nan")), "node 11: `connectionTime`"),
        (lambda x: x.trainruns[0].update(direction="both"), "`direction` is 'both'"),
        (lambda x: x.metadata["trainrunFrequencies"][3].update(frequency=0), "every 0 minutes"),
        (lambda x: x.data.update(File("AB").data), "it has no trains"),
        (_close_the_ring, "is a closed ring without a terminus"),
    ],
)
def test_a_broken_file_is_refused_with_its_place(damage, message):
    file = junction()
    damage(file)
    with pytest.raises(InputError, match="^net.json") as refusal:
        file.graphic()
    assert message in str(refusal.value)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_is_known_by_its_content_in_any_encoding(tmp_path, encoding):
    file, path = junction(), tmp_path / "export.txt"
    text = "\r\n " + json.dumps(file.data, ensure_ascii=False, indent=1)
    path.write_text(text, encoding=encoding)
    assert is_netzgrafik(path)
    assert Graphic.read(path).document == file.data
    path.write_text(text[:900], encoding=encoding)
    assert is_netzgrafik(path)
    with pytest.raises(InputError, match=r"line \d+, column \d+: this is not valid JSON"):
        Graphic.read(path)
    path.write_text('{"events": []}', encoding=encoding)
    assert not is_netzgrafik(path)
