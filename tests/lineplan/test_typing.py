import openpyxl
import pytest

import pesplib
from pesplib import InputError, LinePlan
from pesplib.api import problem_of
from pesplib.lineplan.reading import read_plan
from tests.lineplan.typed import as_folder, as_workbook, outline, read
from tests.support import shared

HEADER = "line,every,station,run,dwell,dwell_max,turn,today,today_back"
ROWS = """
    IC,60,Ahof,,,,6,{},
    IC,,Bdorf,18,2,5,,,
    IC,,Cstadt,25,,,,,{}
    Bus,30,Dweil,,,,4,{},
    Bus,,Öd Eck,9,,,,,
    Bus,,Bdorf,13,,,,,{}"""
LINES = HEADER + ROWS.format(15, 5, 10, 40)
TABLES = {
    "lines": LINES,
    "demand": "from,to,passengers\nAhof,Öd Eck,200\nDweil,Cstadt,60",
    "stations": "station,change\nBdorf,3",
    "pins": "line,station,at\nIC,Ahof,15",
    "headways": "from,to,lines,minutes,one_way\nAhof,Bdorf,IC,3,yes",
    "settings": "setting,value\nchange,4",
}


def warnings(caplog):
    return [record.getMessage() for record in caplog.records if record.levelname == "WARNING"]


def below_header(change):
    return lambda rows: [rows[0], *([change(text) for text in row] for row in rows[1:])]


def figures(path):
    instance = pesplib.read(path)
    arrays = instance.tail, instance.head, instance.lower, instance.upper, instance.weight
    return [array.tolist() for array in arrays]


@pytest.mark.parametrize(
    "change",
    [
        lambda rows: [[text.upper() for text in row] for row in rows],
        lambda rows: [[text.lower() for text in x] if k % 2 else x for k, x in enumerate(rows)],
        lambda rows: [[f" {text.replace(' ', '  ')}\u00a0" for text in row] for row in rows],
        lambda rows: [["Plan for 2027"], [], ["Draft", "3 May"], [], *rows],
        lambda rows: [[], *(["", *row, ""] for row in rows)],
        lambda rows: [x for row in rows for x in (row, [""] * len(row))],
    ],
)
def test_a_plan_is_the_same_however_it_was_typed_and_saved(tmp_path, change):
    expected = figures(as_folder(tmp_path / "plain", TABLES))
    assert figures(as_folder(tmp_path / "a", TABLES, ";", "cp1252", change)) == expected
    assert figures(as_folder(tmp_path / "b", TABLES, "\t", "utf-16", change)) == expected
    assert figures(as_workbook(tmp_path / "c.xlsx", TABLES, change)) == expected


@pytest.mark.parametrize(
    ("names", "lines", "demand", "yes"),
    [
        (
            "Linien Nachfrage",
            "Linie,Takt,Haltestelle,Fahrzeit,Haltezeit,Haltezeit max,Wendezeit,Abfahrt,"
            "Abfahrt Rück",
            "von,nach,Fahrgäste",
            "ja",
        ),
        (
            "LINIEN nachfrage",
            "LINIE,Takt [min],Bahnhof,Fahrtzeit (Min.),Aufenthalt,max. Aufenthalt,Wende,"
            "ab hin,ab rueck",
            "Quelle,Ziel,Fahrgaeste",
            "WAHR",
        ),
        (
            "lijnen vraag",
            "Lijn,Interval,Halte,Rijtijd,Halteertijd,Halteertijd (max),Keertijd,Vertrek,"
            "Vertrek terug",
            "Van,Naar,Reizigers",
            "ja",
        ),
        (
            "lignes demande",
            "Ligne,Cadence,Arrêt,Temps de parcours,Temps d'arrêt,Temps d’arret maximal,"
            "Retournement,Départ,Départ retour",
            "Origine,Destination,Voyageurs",
            "oui",
        ),
        (
            "Lines Demand",
            "Line no.,Headway,Stop,Travel time,Dwell,Max dwell,Layover,Departure,Return departure",
            "Origin,Destination,Trips",
            "Y",
        ),
    ],
)
def test_headers_in_four_languages(tmp_path, caplog, names, lines, demand, yes):
    plain = read_plan(as_folder(tmp_path / "plain", TABLES))
    tables = dict(TABLES, headways=TABLES["headways"].replace("yes", yes))
    own = (
        tables.pop("lines").replace(HEADER, lines),
        tables.pop("demand").replace("from,to,passengers", demand),
    )
    plain.name = "plan"
    assert read(tmp_path, **tables, **dict(zip(names.split(), own, strict=True))) == plain
    assert figures(tmp_path / "plan") == figures(tmp_path / "plan.xlsx")
    assert not warnings(caplog)


@pytest.mark.parametrize(
    "times",
    ["6.15 7.05 6.10 6.40", "0615 0705 0610 0640", "1015 1105 1010 1040", "6h15 7u05 6.10h xx:40"],
)
def test_times_of_day_without_a_colon(tmp_path, times):
    plan = read(tmp_path, HEADER + ROWS.format(*times.split()))
    found = [(x.stops[0].today % 60, x.stops[-1].today_back % 60) for x in plan.lines]
    assert found == [(15, 5), (10, 40)]


def test_a_cell_s_format_shows_a_time_of_day(tmp_path):
    path = as_workbook(tmp_path / "x.xlsx", {"lines": HEADER + ROWS.format(6.1, 7, 6.2, 6.4)})
    book = openpyxl.load_workbook(path)
    for name in ("H2", "I4", "H5", "I7"):
        book.active[name].number_format = "0.00"
    book.save(path)
    found = [(x.stops[0].today, x.stops[-1].today_back) for x in read_plan(path).lines]
    assert found == [(370, 420), (380, 400)]


@pytest.mark.parametrize(
    ("times", "message"),
    [
        ("6.15 7.05 6.70 6.40", "line 5, `today`: '6.70' is no time of day"),
        ("6.15 7.05 12 6.40", "line 5, `today`: .* write 12:00 or :12"),
        ("0615 0765 0610 0640", "line 4, `today_back`: '0765' is no time of day"),
    ],
)
def test_times_that_fit_no_one_notation_are_refused(tmp_path, times, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, HEADER + ROWS.format(*times.split()))


def test_decimal_minutes_stay_minutes(tmp_path, caplog):
    assert read(tmp_path, HEADER + ROWS.format(12.5, 3, 10.25, 40)).lines[1].stops[0].today == 10.25
    assert not warnings(caplog)
    doubtful = as_folder(tmp_path / "b", {"lines": HEADER + ROWS.format(6.25, 7, 6.5, 7)})
    assert read_plan(doubtful).lines[0].stops[0].today == 6.25
    assert "line 2, `today`: '6.25' is read as minutes" in caplog.text


def test_a_workbook_of_an_earlier_release_keeps_its_meaning(tmp_path):
    """It wrote 10:15 as 615, and names as they were given."""
    lines = (HEADER + ROWS.format(615, 705, 6.33, 6.25)).replace("Dweil", "ahof")
    empty = {"routes": "route,earlier,later", "spreads": "from,to", "settings": "setting,value"}
    plan = read_plan(as_workbook(tmp_path / "x.xlsx", {"lines": lines} | empty))
    found = [(x.stops[0].station, x.stops[0].today, x.stops[-1].today_back) for x in plan.lines]
    assert found == [("Ahof", 615, 705), ("ahof", 6.33, 6.25)]


def test_hours_and_minutes_in_a_run_are_questioned_and_the_remedy_works(tmp_path, caplog):
    lines = "line,every,station,run\nIC,60,A,\nIC,,B,0:48\nIC,,C,1:05"
    assert outline(read(tmp_path, lines)) == ["IC every 60: A 0.8 B 1.08333 C"]
    assert "line 3: in `run`, '0:48' is read as 48 seconds" in caplog.text
    assert "'run (h:mm)'" in caplog.text
    mended = as_folder(tmp_path / "mended", {"lines": lines.replace("run", "run (h:mm)")})
    assert outline(read_plan(mended)) == ["IC every 60: A 48 B 65 C"]


@pytest.mark.parametrize(
    "matrix",
    [
        ",Ahof,Bdorf,Cstadt,Dweil,Total\nAhof,,10,,,10\nDweil,5,,60,,65\nTotal,5,10,60,0,75",
        "Fahrgäste 2027\n\nvon/nach,Summe,Ahof,Bdorf,Cstadt\nSumme,75,5,10,60\nAhof,10,x,10,0\n"
        "Dweil,65,5,-,60",
        ",Ahof,Bdorf,Cstadt,Dweil,Öd Eck\nAhof,,10,,,\nDweil,5,,60,,",
        "from,Ahof,Bdorf,Cstadt,\nAhof,,10,,10\nDweil,5,,60,65\n,5,10,60,75",
        ",Ahof,Bdorf,Cstadt,Einsteiger\nAhof,,10,,10\nDweil,5,,60,65\nAussteiger,5,10,60,75",
        "from,to,passengers\nAhof,Bdorf,10\nDweil,Ahof,5\nDweil,Cstadt,60\nTotal,,75",
    ],
)
def test_totals_around_the_demand_are_left_out(tmp_path, caplog, matrix):
    flows = read(tmp_path, LINES, demand=matrix).demand
    expected = {("Ahof", "Bdorf", 10), ("Dweil", "Ahof", 5), ("Dweil", "Cstadt", 60)}
    assert {(x.origin, x.destination, x.passengers) for x in flows} == expected
    assert not warnings(caplog)


def test_a_matrix_with_numbers_for_names_a_wrong_total_or_a_nameless_column(tmp_path, caplog):
    lines = "line,every,station,run\nA,60,1,\nA,,2,5\nA,,3,5"
    plan = read(tmp_path, lines, demand=",1,2,3,Total\n1,,4,6,10\n2,1,,2,30")
    assert sum(flow.passengers for flow in plan.demand) == 13
    assert "line 3, column E: the total is 30, and its numbers add up to 3" in caplog.text
    with pytest.raises(InputError, match="line 2, column E: 7 belongs to no station"):
        read_plan(as_folder(tmp_path / "b", {"lines": lines, "demand": ",1,2,3,\n1,,4,6,7"}))


@pytest.mark.parametrize(
    "rows",
    [
        "IC,out,60,A,\nIC,out,,B,18\nIC,out,,C,25\nIC,back,60,C,\nIC,back,,B,26\nIC,back,,A,18",
        "IC,Rück,60,C,\nIC,,,B,26\nIC,,,A,18\nic,Hin,60,A,\nIC,,,B,18\nIC,,,C,25",
        "IC,0,60,A,\nIC,0,,B,18\nIC,0,,C,25\nIC,1,,C,\nIC,1,,B,26\nIC,1,,A,18",
        "IC,,60,A,\nIC,,,B,18\nIC,,,C,25\nIC,,60,C,\nIC,,,B,26\nIC,,,A,18",
    ],
)
def test_a_line_given_as_its_two_directions(tmp_path, rows):
    plan = read(tmp_path, f"line,direction,every,station,run\n{rows}")
    assert [x.upper() for x in outline(plan)] == ["IC EVERY 60: A 18 B 25 C / C 26 B 18 A"]


def test_the_newer_tables_and_columns_are_written_back_and_marked(tmp_path):
    plan = LinePlan(symmetry=0, change_penalty=5)
    plan.add_line("IC", 60, ["A", "B", "C"], [None, 20], stop=False, today="10:15", turn=4)
    plan.add_way_back("IC", ["C", "D", "A"], today=["6.05", "6.17", "6.30"], via=["E", None])
    plan.add_line("S", 30, ["A", "B"], 9, today=6.25, today_back=6.33, symmetric=False)
    plan.add_station("B", platforms=2)
    plan.headway(None, "B", 3)
    plan.turn("A", "IC", "S", turn=5)
    plan.couple("IC", "S", "A", "B")
    assert outline(plan._plan)[0] == "IC every 60: A :15 (B) 20 C / C :05 12 D 13 A"
    for name in ("plan", "plan.xlsx"):
        plan.write(tmp_path / name)
        assert read_plan(tmp_path / name) == plan._plan
    settings = tmp_path / "plan/settings.csv"
    assert "format,2" in settings.read_text()
    settings.write_text("setting,value\nformat,3")
    with pytest.raises(InputError, match="newer format 3"):
        read_plan(tmp_path / "plan")
    LinePlan.read(as_folder(tmp_path / "old", TABLES)).write(tmp_path / "again")
    assert "format" not in (tmp_path / "again/settings.csv").read_text()


@pytest.mark.parametrize("header", ["station,stop", "Haltestelle,Halt", "Stop name,Stops"])
def test_stop_beside_the_stations_says_whether_the_train_stops(tmp_path, header):
    plan = read(tmp_path, f"line,every,{header},run\nIC,60,A,,\n,,B,no,\n,,C,ja,9")
    assert outline(plan) == ["IC every 60: A (B) 9 C"]


@pytest.mark.parametrize(
    ("tables", "messages"),
    [
        (
            {"lines": LINES.replace("Bus,,Bdorf", "Bus,,Bdrof")},
            [
                "line 7: 'Bdrof' and 'Bdorf' count as two stations",
                "line 5: the network falls apart",
            ],
        ),
        (
            {"lines": LINES + "\nS,60,St. Ob HB,\n,,Ahof,4\nT,60,Sankt Ob Hbf,\n,,Ahof,4"},
            ["line 10: 'Sankt Ob Hbf' and 'St. Ob HB'"],
        ),
        (
            {"lines": LINES.replace("Cstadt,25", "Cstadt,1500")},
            ["line 4: the line 'IC' takes 1500"],
        ),
        (
            {"lines": LINES.replace(",9,", ",2.30,")},
            ["line 6: in `run`, '2.30' is read as decimal"],
        ),
        ({"lines": LINES + "\nS,60,Od-Eck,\nS,,Ahof,4"}, ["line 8: 'Od-Eck' and 'Öd Eck'"]),
        (
            {
                "stations": "station,change\nZell,3",
                "demand": "from,to,pax\nZell,Ahof,7\nAhof,Bdorf,1",
            },
            ["line 2: no line serves 'Zell', so its 7 passengers", "no path serves 7"],
        ),
        (
            {"lines": LINES + "\nIC back,60,Cstadt,\n,,Bdorf,25\n,,Ahof,18"},
            ["line 8: 'IC back' is 'IC' in reverse, and 'IC' runs both ways"],
        ),
        ({"lines": LINES + "\nS,60,Ahof,\n,,Gate A,4\nT,60,Ahof,\n,,Gate B,4\n,,Cdorf,3"}, []),
    ],
)
def test_what_is_implausible_gets_a_warning_with_its_row(tmp_path, caplog, tables, messages):
    pesplib.read(as_folder(tmp_path / "plan", {"lines": LINES} | tables))
    assert len(warnings(caplog)) == len(messages)
    for message, warning in zip(messages, warnings(caplog), strict=True):
        assert message in warning


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("Fréquence", 30, 15),
        ("frequentie", 2, 4),
        ("trains per hour", 2, 4),
        ("freq (min)", 30, 15),
    ],
)
def test_a_frequency_is_minutes_or_trips_an_hour(tmp_path, header, first, second):
    lines = f"line,{header},station,run\nA,{first},X,\n,,Y,4\nB,{second},Y,\n,,Z,4"
    assert [line.every for line in read(tmp_path, lines).lines] == [30, 15]


def test_a_frequency_that_could_be_either_is_refused(tmp_path):
    with pytest.raises(InputError, match="line 2: 4 in 'frequency' could be minutes or trips"):
        read(tmp_path, "line,frequency,station,run\nA,4,X,\n,,Y,4\nB,12,Y,\n,,Z,4")


def test_a_row_of_units_and_a_row_of_totals(tmp_path):
    lines = "line,every,station,run\n-,min,-,s\nIC,60,A,\nIC,,B,90\nTotal,,,90"
    assert outline(read(tmp_path, lines)) == ["IC every 60: A 1.5 B"]


@pytest.mark.parametrize(
    ("case", "lines", "message"),
    [
        ("printed-grid", ["IC every 60: Ahof :12 20 Bdorf 25 Cstadt"], "one direction only"),
        ("clock-times", ["IC every 60: Ahof :12 18 Bdorf +2 25 Cstadt"], ""),
        ("both-directions", ["IC every 60: Ahof 18 Bdorf 25 Cstadt / Cstadt 26 Bdorf 18 Ahof"], ""),
        ("dotted-clock", ["IC every 60: Ahof :15 18 Bdorf +2 25 Cstadt"], ""),
        ("german", ["IC every 60: Ahof :12 18 Bdorf +2 25 Cstadt"], ""),
        ("matrix-with-totals", [], ""),
        ("hours-and-minutes", [], "line 3: in `run`, '0:18' is read as 18 seconds"),
        ("misspelt-station", [], "'Bdrof' and 'Bdorf'"),
    ],
)
def test_the_shared_cases(caplog, case, lines, message):
    plan = problem_of(shared(f"cases/plans/{case}")).network.plan
    assert outline(plan)[: len(lines)] == lines
    assert message in warnings(caplog)[0] if message else not warnings(caplog)
    assert case != "matrix-with-totals" or sum(x.passengers for x in plan.demand) == 600


def test_totals_tell_that_a_point_parts_thousands(tmp_path):
    matrix = ",Ahof,Bdorf,Summe\nAhof,,1.200,1.200\nDweil,300,1.100,1.400"
    plan = read_plan(as_folder(tmp_path / "plan", {"lines": LINES, "demand": matrix}, ";"))
    assert sorted(flow.passengers for flow in plan.demand) == [300, 1100, 1200]
