import datetime

import openpyxl
import pytest

import pesplib
from pesplib import InputError, LinePlan
from pesplib.lineplan.layout import Layout
from pesplib.lineplan.reading import read_plan
from pesplib.lineplan.writing import write_plan
from tests.lineplan.typed import as_folder, as_workbook, outline, read
from tests.support import ROOT

OUT = """
    Stop,IC 101,IC 103,IC 105
    Ahof,06:12,07:12,08:12
    Bdorf,06:30,07:30,08:30
    Bdorf,06:32,07:32,08:32
    Cstadt,06:57,07:57,08:57"""
BACK = """
    Stop,IC 102,IC 104
    Cstadt,06:03,07:03
    Bdorf,06:29,07:29
    Ahof,06:48,07:48"""
ONE = "IC every 60: Ahof :12 18 Bdorf +2 25 Cstadt"
BOTH = f"{ONE} / Cstadt :03 26 Bdorf 19 Ahof"


def test_one_direction_runs_back_too_and_is_the_plan_with_its_runs(tmp_path, caplog):
    assert outline(read(tmp_path, OUT)) == [ONE]
    assert "'IC' is given in one direction only" in caplog.text
    same = LinePlan()
    same.add_line("IC", 60, ["Ahof", "Bdorf", "Cstadt"], [18, 25], dwell=2, today=12)
    (tmp_path / "plan/lines.csv").rename(tmp_path / "plan/Fahrplan 2027.csv")
    for path in ("plan", "plan/Fahrplan 2027.csv", "plan.xlsx"):
        assert pesplib.read(tmp_path / path).fingerprint == pesplib.read(same).fingerprint


@pytest.mark.parametrize(
    "text",
    [
        "Zug,,IC 1,IC 3\nAhof,ab,6.12,7.12\nBdorf,an,6.30,7.30\n,ab,6.32,7.32\nCstadt,an,6.57,7.57",
        "Halte,IC,IC\nAhof V,0612,0712\nBdorf A,0630,0730\nBdorf V,0632,0732\nCstadt A,0657,0757",
        "Gare,IC 1,IC 3\nAhof,6h12,7h12\nBdorf (arr.),6h30,7h30\nBdorf (dép.),6h32,7h32\n"
        "Cstadt,6h57,7h57",
        "Stop,IC 1,IC 3\nAhof,11:12 PM,12:12 AM\nBdorf,11:30 PM/11:32 PM,12:30 AM/12:32 AM\n"
        "Cstadt,11:57 PM,12:57 AM",
        "Stop,IC 1,IC 3\nAhof,23:12,0:12\nBdorf,23:30-23:32,0:30-0:32\nCstadt,23:57,0:57",
        "Stop,IC\nAhof,:12\nBdorf arr,:30\nBdorf dep,:32\nCstadt,:57",
        "Stop,IC\nAhof,12\nBdorf an,30\nBdorf ab,32\nCstadt,57",
        "Stop,IC 101\nevery,60\nAhof,6:12\nBdorf,6:30/6:32\nCstadt,6:57",
        "Line IC\n\nkm,Station,101,103\n0,Ahof,6:12,7:12\n21.5,Bdorf,6:30,7:30\n,,6:32,7:32\n"
        "50,Cstadt,6:57,7:57",
        "Line,IC,IC\nTrain,101,103\nAhof,6:12,7:12\nPlatform,3,3\nBdorf,6:30,7:30\n"
        "Bdorf,6:32,7:32\nCstadt,6:57,7:57",
        "Stop,IC,,IC\nAhof,6:12,then,22:12\nBdorf,6:30,every 60,22:30\nBdorf,6:32,min,22:32\n"
        "Cstadt,6:57,until,22:57",
        "Stop,IC 1 arr,IC 1 dep,IC 3 arr,IC 3 dep\nAhof,,6:12,,7:12\n"
        "Bdorf,6:30,6:32,7:30,7:32\nCstadt,6:57,,7:57,",
        "line,station,trip 1,trip 2\nIC,Ahof,6:12,7:12\n,Bdorf,6:30,7:30\n,Bdorf,6:32,7:32\n"
        ",Cstadt,6:57,7:57",
        "line,every,station,arrival,departure\nIC,60,Ahof,,06:12\nIC,,Bdorf,06:30,06:32\n"
        "IC,,Cstadt,06:57,",
        "Linie,Takt,Bahnhof,an,ab\nIC,60,Ahof,,6.12\n,,Bdorf,6.30,6.32\n,,Cstadt,6.57,",
        "lijn,interval,halte,aankomst,vertrek\nIC,60,Ahof,,12\n,,Bdorf,30,32\n,,Cstadt,57,",
        "ligne,cadence,gare,départ,temps d'arrêt\nIC,60,Ahof,9h12,\n,,Bdorf,9h32,2\n,,Cstadt,9h57,",
        "line,every,station,arr,dep\nIC,60,Ahof,,1012\n,,Bdorf,1030,1032\n,,Cstadt,1057,",
        "line,trip,station,arrival,departure\nIC,1,Ahof,,6:12\nIC,1,Bdorf,6:30,6:32\n"
        "IC,1,Cstadt,6:57,\n"
        "IC,3,Ahof,,7:12\nIC,3,Bdorf,7:30,7:32\nIC,3,Cstadt,7:57,",
    ],
)
def test_the_same_line_in_other_layouts(tmp_path, text):
    assert outline(read(tmp_path, text)) == [ONE]


@pytest.mark.parametrize(
    "tables",
    [
        {"lines": OUT + BACK},
        {"Fahrplan": f"Ahof - Cstadt{OUT}\n\nCstadt - Ahof{BACK}"},
        {"IC Hin": OUT, "IC Rück": BACK},
        {"Ahof-Cstadt": OUT, "Cstadt-Ahof": BACK},
        {"IC": OUT + "\n" + BACK.replace("Stop,IC 102,IC 104", "")},
        {
            "lines": """
            Stop,IC 101,IC 103,,Stop,IC 102,IC 104
            Ahof,6:12,7:12,,Cstadt,6:03,7:03
            Bdorf,6:30,7:30,,Bdorf,6:29,7:29
            Bdorf,6:32,7:32,,Ahof,6:48,7:48
            Cstadt,6:57,7:57"""
        },
        {"lines": "IC,Stop,IC\n12,Ahof,48\n30,Bdorf,29\n32,Bdorf,\n57,Cstadt,03"},
        {
            "lines": """
            line,direction,every,station,arrival,departure
            IC,Cstadt,60,Ahof,,6:12
            IC,,,Bdorf,6:30,6:32
            IC,,,Cstadt,6:57,
            IC,Ahof,,Cstadt,,7:03
            IC,,,Bdorf,,7:29
            IC,,,Ahof,7:48,"""
        },
    ],
)
def test_both_directions_are_one_line(tmp_path, tables, caplog):
    assert outline(read(tmp_path, **tables)) == [BOTH]
    assert not caplog.records or {x.levelname for x in caplog.records} == {"INFO"}


def test_a_sheet_for_each_line_beside_the_other_tables(tmp_path):
    bus = "Haltestelle,Fahrt 1,Fahrt 2,Fahrt 3\nDweil,6.10,6.40,7.10\nBdorf,6.32,7.02,7.32"
    tables = {"IC": OUT + BACK, "Bus 7": bus, "Nachfrage": "von,nach,Fahrgäste\ndweil,Ahof,5"}
    plan = read_plan(as_workbook(tmp_path / "plan.xlsx", tables))
    assert outline(plan) == [BOTH, "Bus 7 every 30: Dweil :10 22 Bdorf"]
    assert [(x.origin, x.passengers) for x in plan.demand] == [("Dweil", 5)]
    assert sorted(outline(read_plan(as_folder(tmp_path / "plan", tables)))) == sorted(outline(plan))


def test_several_lines_with_passing_trains_short_runs_and_uneven_trips(tmp_path):
    text = """
        Stop,S 1,IC 501,S 1,S 1,IC 503,S 1,S 1,S 1
        Ahof,6:00,6:12,6:20,7:00,7:12,7:20,-,-
        Bdorf,6:10,|,6:30,7:10,|,7:30,6:50,7:50
        Cstadt,6:21,6:27,6:41,7:21,7:27,7:41,7:01,8:01"""
    assert outline(read(tmp_path, text)) == [
        "S 1 every 60 (0, 20): Ahof :00 10 Bdorf 11 Cstadt",
        "S 1 Bdorf-Cstadt every 60: Bdorf :50 11 Cstadt",
        "IC every 60: Ahof :12 (Bdorf) 15 Cstadt",
    ]


def test_trips_off_the_pattern_are_named(tmp_path, caplog):
    text = """
        Stop,1,2,3,4,5,6
        Ahof,5:02,6:12,6:42,7:12,7:42,8:12
        Bdorf,5:20,6:30,7:00,7:31,8:00,8:30"""
    (line,) = read(tmp_path, text).lines
    assert (line.every, line.stops[0].today % 30, line.stops[1].run) == (30, 12, 18)
    assert "line 2, column B: the 5:02 from 'Ahof' keeps no interval" in caplog.text
    assert "line 3, column E: the 7:12 from 'Ahof' takes another time" in caplog.text


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("07:30", "07:3x", "line 3, column C: '07:3x' is not a time"),
        ("07:30", "07:03", "line 3, column C: 07:03 at 'Bdorf' is earlier than .* 07:12"),
        ("08:", "09:", "line 2, column D: with the 9:12 .* are 60, 120 minutes apart"),
        ("Cstadt", "", "line 5, column B: this is a third time at 'Bdorf'"),
    ],
)
def test_a_refusal_names_the_cell(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, OUT.replace(old, new))


def test_what_a_timetable_does_not_tell_is_asked_for(tmp_path):
    with pytest.raises(InputError, match="column B: the 6:12 .* shows no interval"):
        read_plan(as_folder(tmp_path / "a", {"lines": "Stop,IC\nAhof,6:12\nBdorf,6:30"}))
    with pytest.raises(InputError, match="'IC Mo-Fr' and 'IC Sa'; keep those of one day"):
        read_plan(as_workbook(tmp_path / "b.xlsx", {"IC Mo-Fr": OUT, "IC Sa": OUT}))


def test_times_of_the_way_back_may_stand_beside_those_of_the_way_out(tmp_path):
    text = """
        Linie,Takt,Halt,Ankunft,Abfahrt,Ankunft Rück,Abfahrt (Rück),Haltezeit max
        IC,60,Ahof,,12,48,,
        IC,,Bdorf,30,32,26,29,5
        IC,,Cstadt,57,,,3,"""
    plan = read(tmp_path, text)
    assert outline(plan) == [ONE]
    back = [(x.run_back, x.dwell_back, x.today_back) for x in plan.lines[0].stops]
    assert back == [(None, None, 48), (19, 3, 29), (23, None, 3)]


def test_times_that_contradict_a_run_are_refused(tmp_path):
    text = "line,every,station,run,arrival,departure\nIC,60,A,,,6:12\nIC,,B,17,6:30,"
    with pytest.raises(InputError, match="line 3, `arrival`: 6:30 at 'B' makes a `run` of 18"):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        ("Bus\nStop,first,second\nA,6.00,7.00\nB,6.50,7.50", ["Bus every 60: A :00 50 B"]),
        (
            "Halt,S 1,S 3\nZug,612,712\nBaar,620,720\nCham,630,730",
            ["S every 60: Zug :12 8 Baar 10 Cham"],
        ),
        (
            "Halt,7,7\nBahnhof,5,35\nPost,9,39\nGare,12,42",
            ["7 every 30: Bahnhof :05 4 Post 3 Gare"],
        ),
        (
            "Stop,S,S\nWeil (D),6:00,7:00\nLochau (A),6:30,7:30",
            ["S every 60: Weil (D) :00 30 Lochau (A)"],
        ),
        ("line,every,stop,time\nS,30,A,6:12\n,,B,6:20", ["S every 30: A :12 8 B"]),
        (
            "Stop,O,O\nA,6:00,6:20\nB,6:10,6:30\nA,6:25,6:45",
            ["O every 20, one way: A :00 10 B 15 A"],
        ),
        (
            "Stop,S,S,S\nA,6:12,6:42,7:12\nB,6:32,7:02,7:32\nC,6:57,,7:57",
            ["S every 60: A :12 20 B 25 C", "S A-B every 60: A :42 20 B"],
        ),
    ],
)
def test_further_kinds_of_trips(tmp_path, text, lines):
    assert outline(read(tmp_path, text)) == lines


def test_trips_down_the_side_are_refused_as_such(tmp_path):
    with pytest.raises(InputError, match="'IC 1' looks like a trip; put the stops down the side"):
        read(tmp_path, "Trip,Ahof,Bdorf\nIC 1,6:12,6:32\nIC 3,7:12,7:32")


@pytest.mark.parametrize(
    ("page", "number", "lines"),
    [
        ("plans", 0, ["IC every 60: Alton 18 Brook +2 25 Carr"]),
        ("plans", 1, ["IC every 60: Alton :12 18 Brook +2 25 Carr / Carr :03 42 Alton"]),
        (
            "printed",
            0,
            [
                "IC every 60: Alton :12 (Brook) 25 Carr",
                "S 1 every 30: Alton :20 14 Brook +2 19 Carr",
            ],
        ),
    ],
)
def test_the_examples_in_the_docs(tmp_path, page, number, lines):
    example = (ROOT / f"docs/{page}.md").read_text(encoding="utf-8").split("```")[2 * number + 1]
    assert outline(read(tmp_path, example)) == lines
    assert pesplib.read(tmp_path / "plan").period == 60


@pytest.mark.parametrize(
    "other", ["Station,A,B\nA,0,12\nB,30,0", "Station,change,platforms\nA,2,3\nB,4,5"]
)
def test_other_tables_of_stations_and_numbers_are_no_timetables(tmp_path, caplog, other):
    assert outline(read(tmp_path, OUT, Old=other)) == [ONE]
    assert "the table is not used: 'Old'" in caplog.text


def test_an_arrival_tells_whether_today_s_run_or_dwell_is_the_longer(tmp_path):
    text = """
        line,every,station,run,run_max,dwell,dwell_max,arrival,departure,one_way
        IC,60,A,,,,,,6:12,yes
        IC,,B,16,20,1,9,6:30,6:32
        IC,,C,25,,,,6:57"""
    plan = read(tmp_path, text)
    assert Layout(plan).today.tolist() == [12, 30, 32, 57]
    write_plan(tmp_path / "again.xlsx", plan)
    assert read_plan(tmp_path / "again.xlsx").lines == plan.lines


def test_a_workbook_with_merged_names_and_times_past_midnight(tmp_path):
    book = openpyxl.Workbook()
    sheet, day = book.active, datetime.timedelta(days=1)
    sheet.append(["Line IC, valid from May"])
    sheet.append([None, None, "Mo-Fr", "Mo-Fr"])
    for name, mark, minute in (
        ("Ahof", "ab", 12),
        ("Bdorf", "an", 30),
        (None, "ab", 32),
        ("Cstadt", "an", 57),
    ):
        time = datetime.timedelta(minutes=minute)
        sheet.append([name, mark, datetime.time(23, minute), day + time])
    sheet.merge_cells("A1:D1")
    sheet.merge_cells("A4:A5")
    book.save(tmp_path / "x.xlsx")
    assert outline(read_plan(tmp_path / "x.xlsx")) == [ONE]


THREE = "Stop,S,S\nAhof,6:12,7:12\n{},{},{}\nCstadt,6:57,7:57"


@pytest.mark.parametrize(
    ("name", "cell"),
    [("B", x) for x in ("x{}:32", "{}:32*", "0{}a32", "a {}:32", "{} 32", "0{} 32")]
    + [(x, "{}:32") for x in ("Zone", "Quai", "Bad Homburg v.", "B (Kr. Ab)")],
)
def test_no_stop_is_lost_to_a_footnote_or_its_name(tmp_path, name, cell):
    text = THREE.format(name, cell.format(6), cell.format(7))
    assert outline(read(tmp_path, text)) == [f"S every 60: Ahof :12 20 {name} 25 Cstadt"]


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("Gare,S,S\nA,6h12,7h12\nB,7h,8h\nAnschluss T ab,7h05,8h05", "S every 60: A :12 48 B"),
        ("Stop,S,S\nA,11:45a,12:15p\nB,12:05p,12:35p", "S every 30: A :15 20 B"),
        ("Stop,S,S\nA,6:00,6:30\nB,6:04½,6:34½", "S every 30: A :00 4.5 B"),
        ("Stop,S,S\nA,6:15,45\nB,25,55\nC,35,7:05", "S every 30: A :15 10 B 10 C"),
        ("Stop,S\nA,02\nB,12 14\nC,25", "S every 60: A :02 10 B +2 11 C"),
        ("Stop,S,S\nA,00,30\nQuai,12,42\nGleis,3,3\nZug,13,43", "S every 30: A :00 12 Quai 1 Zug"),
        ("RE 7 A - B\nZug,RE 2101,RE 2103\nA,6:00,7:00\nB,6:09,7:09", "RE 7 every 60: A :00 9 B"),
    ],
)
def test_more_ways_to_print_a_timetable(tmp_path, text, line):
    assert outline(read(tmp_path, text)) == [line]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (THREE.format("B", "6:3O", "7:3O"), "line 3, column B: '6:3O' is not a time"),
        (THREE.format("B", "on request", "on request"), "line 3, column B: 'on request' is not"),
        ("Stop,S,S\nA,12:15,12:45\nB,12:35,1:05", "line 3, column C: one o'clock follows twelve"),
        (f"Monday to Friday{OUT}\n\nSaturdays{OUT}", "'Monday to Friday' and 'Saturdays'"),
        (f"Du lundi au samedi{OUT}\n\nSonn- und Feiertage{OUT}", "keep those of one day"),
    ],
)
def test_what_would_be_misread_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_a_service_that_thins_out_or_is_printed_twice_gets_a_warning(tmp_path, caplog):
    text = "Stop,S,S,S,S,S,S\nA,6:00,6:30,7:00,7:30,8:30,9:30\nB,6:09,6:39,7:09,7:39,8:39,9:39"
    assert read(tmp_path, text).lines[0].every == 30
    assert "nor do 1 more" in caplog.text and "as it does from 6:00 to 7:30" in caplog.text
    twice = f"Daily{OUT}\n\nMo-Fr{OUT.replace(':1', ':0').replace(':3', ':2').replace(':5', ':4')}"
    assert read_plan(as_folder(tmp_path / "b", {"lines": twice})).lines[0].offsets == (0, 10)
    assert "are added to those before them" in caplog.text
