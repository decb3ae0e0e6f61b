"""LinTim's settings are honoured or named, and what we write follows its readers."""

import re
import shutil

import pytest

import pesplib
from pesplib import InputError
from pesplib.io.instances import write_instance
from tests.support import AMPLE, CASES, pinned_instance, random_instance, shared, write_files

ACTIVITIES, EVENTS = (f"timetabling/{x}-periodic.giv" for x in ("Activities", "Events"))
FIXED, CONFIG = "timetabling/Fixed-Timetable-periodic.tim", "basis/Config.cnf"
ROWS = {
    name: (CASES / "lintim-fixed-times/net" / name).read_text() for name in (ACTIVITIES, EVENTS)
}
WIDER = ROWS[ACTIVITIES].replace("10; 10", "11; 12")
HEADWAY = {ACTIVITIES: ROWS[ACTIVITIES] + '4; "headway"; 1; 3; 5; 55; 0\n'}
LINES = "line-planning/Line-Concept.lin"
LCM = "ean_model_change; LCM_SIMPLIFICATION\nean_model_headway; LCM_REPRESENTATION"


def data_set(folder, settings="", files=None):
    write_files(
        folder, ROWS | {CONFIG: f"setting-name; setting-value\nperiod_length; 60\n{settings}\n"}
    )
    return write_files(folder, files or {})


def contents(folder):
    found = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in found}


def as_lintim_reads(folder):
    """The rules of LinTim's readers: its words, its counts of columns, and Java's integers."""

    def rows(name):
        lines = (line.split("#")[0].strip() for line in (folder / name).read_text().splitlines())
        return [[cell.strip() for cell in line.split(";")] for line in lines if line]

    whole, number = "-?[0-9]{1,9}", "-?[0-9.e+-]+"
    kinds = '"?(drive|wait|change|headway|turnaround|sync|virtual)"?'
    patterns = {
        EVENTS: [whole, '"?(arrival|departure|fix|virtual)"?', whole, whole, number, "[<>]", whole],
        ACTIVITIES: [whole, kinds, whole, whole, number, number, number],
        "basis/Stop.giv": [whole, ".*", ".*", number, number],
    }
    for name, pattern in patterns.items():
        for row in rows(name):
            assert all(re.fullmatch(*pair) for pair in zip(pattern, row, strict=True)), row
    return dict(rows(CONFIG))


@pytest.mark.parametrize(
    ("settings", "files"),
    [
        ("use_buffered_activities; TRUE # by ro", {ACTIVITIES[:-4] + "-buffered.giv": WIDER}),
        ('default_activities_periodic_file; "ean/new.giv"', {"ean/new.giv": WIDER}),
        (
            'include_if_exists; "State-Config.cnf"',
            {
                "basis/State-Config.cnf": 'default_activities_periodic_file; "b.giv"\n'
                'default_events_periodic_file; "e.giv"',
                "b.giv": WIDER,
                "e.giv": ROWS[EVENTS],
                EVENTS: None,
            },
        ),
        ("", {ACTIVITIES: None, "timetabling/my-activities.giv": WIDER}),
    ],
)
def test_settings_choose_the_files(tmp_path, caplog, settings, files):
    folder = data_set(tmp_path, settings, files)
    named = folder / next(name for name, text in files.items() if text == WIDER)
    for instance in map(pesplib.read, (folder, named)):
        assert instance.lower[0] == 11 and set(instance.event_labels["line"]) == {"1", "2"}
    assert not caplog.text


@pytest.mark.parametrize(
    ("settings", "files", "message"),
    [
        ("use_buffered_activities; true", {}, "add the file .*buffered"),
        ('default_events_periodic_file; "gone.giv"', {}, "default_events_periodic_file"),
        ("tim_respect_fixed_times; true", {}, "add the file .*Fixed"),
        ("tim_respect_fixed_times; yes", {}, "true or false"),
        ("tim_respect_fixed_times; true", {FIXED: "1; 5; 5\n9; 1; 1\n"}, "line 2: .* no event 9"),
        ("tim_concept; aperiodic", {}, "line 3: tim_concept"),
        ("ean_model_headway; LCM_REPRESENTATION", HEADWAY, "ean_model_headway"),
        ("ean_construction_target_model_change; LCM_SIMPLIFICATION", {}, "target_model_change"),
        (LCM, HEADWAY | {LINES: "1; 1; 1; 2\n"}, "line 2 has events and no frequency"),
        (LCM, HEADWAY | {LINES: "1; 1; 1; 7\n2; 1; 2; 1\n"}, "7 of the line 1 does not divide"),
        (LCM, HEADWAY | {LINES: "1; 1; 1; 4\n2; 1; 2; 3\n"}, "headway 4 then counts modulo 5"),
        (LCM, HEADWAY | {LINES: "1; 1; 1; 4\n1; 2; 2; 3\n"}, "another frequency"),
        ("tim_model; ns_improve\ntim_nws_headways; false", HEADWAY, "tim_nws_headways"),
        ("", {ACTIVITIES: None}, "make ean"),
        (
            "",
            {ACTIVITIES: "# activity-id; periodic-id; type; tail-event-id\n1; 1; x; 1\n"},
            "rolled",
        ),
        ("", {ACTIVITIES: ROWS[ACTIVITIES].replace("upper-bound", "span")}, "no column 'upper'"),
    ],
)
def test_what_cannot_be_honoured_is_named(tmp_path, settings, files, message):
    with pytest.raises(InputError, match=message):
        pesplib.read(data_set(tmp_path, settings, files))


def test_lcm_models_count_modulo_the_period_over_both_frequencies(tmp_path):
    folder = data_set(tmp_path / "net", LCM, HEADWAY | {LINES: "1; 1; 1; 2\n2; 1; 2; 4\n"})
    instance, slacks = pesplib.read(folder), []
    for start in range(60):  # of the second line, after the first
        verdict = pesplib.verify(instance, [0, 10, start, start + 14])
        assert verdict["feasible"] == (5 <= start % 15 <= 10)
        assert verdict["weighted_slack"] == 10 * ((start - 13) % 15)
        slacks += [verdict["weighted_slack"]] if verdict["feasible"] else []
    result = pesplib.solve(instance, time_limit=AMPLE)
    assert (result.status, result.weighted_slack) == ("optimal", min(slacks))
    assert (result.times[1] - result.times[0]) % 60 == 10  # a drive keeps the whole period
    write_instance(tmp_path / "net.parquet", instance)
    assert pesplib.read(tmp_path / "net.parquet").fingerprint == instance.fingerprint
    with pytest.raises(InputError, match="has several; write .parquet$"):
        write_instance(tmp_path / "net.csv", instance)


@pytest.mark.parametrize(
    ("settings", "files", "warning"),
    [
        (
            "ean_model_change; LCM_SIMPLIFICATION",
            {LINES: "1; 1; 1; 1\n2; 1; 2; 1\n3; 1; 2; 4\n"},
            "",
        ),
        ("ean_model_headway; LCM_REPRESENTATION\ntim_model; MATCH\ntim_concept; periodic", {}, ""),
        ("tim_respect_fixed_times; true", {FIXED: "# event-id; lower-bound; upper-bound\n"}, ""),
        ("tim_respect_fixed_times; false", {FIXED: "1; 5; 5\n"}, "is not used, since"),
        ("tim_passenger_threshold; 0.8", {}, "tim_passenger_threshold"),
        ("", {ACTIVITIES: ROWS[ACTIVITIES].replace("passengers", "Last")}, "'Last' as weight"),
        (
            "",
            {
                ACTIVITIES: "# to; from; weight; upper; lower; id\n"
                "2;1;20;10;10;1\n4;3;20;14;14;2\n3;2;10;62;3;3"
            },
            "",
        ),
    ],
)
def test_what_leaves_the_problem_as_it_is(tmp_path, caplog, settings, files, warning):
    plain = pesplib.read(data_set(tmp_path / "plain"))
    assert (
        pesplib.read(data_set(tmp_path / "net", settings, files)).fingerprint == plain.fingerprint
    )
    assert len(caplog.messages) == bool(warning) and warning in caplog.text


def test_fixed_times_in_a_file_of_another_name(tmp_path, caplog):
    settings = 'tim_respect_fixed_times; true\nfilename_tim_fixed_times; "pins.tim"'
    rows = "# upper-bound; lower-bound; event-id\n65; 55; 3\n5; 5; 1\n20; 20; 2\n"
    pins = pesplib.read(data_set(tmp_path, settings, {"pins.tim": rows})).pins
    assert [x.tolist() for x in vars(pins).values()] == [[0, 1, 2], [5, 20, 55], [5, 20, 65]]
    assert "first the activity 1. LinTim would change" in caplog.text


def test_a_planners_words_become_lintims(tmp_path, caplog):
    text = (CASES / "to-lintim/net.csv").read_text().replace(",A,", ",A; #1,")
    text += "4,1,3,57,0,single track,dep,dep,B,A; #1,IC1,IC1,south,north\n"
    write_instance(tmp_path / "net", pesplib.read(write_files(tmp_path, {"a.csv": text}) / "a.csv"))
    settings = as_lintim_reads(tmp_path / "net")
    assert settings["include"] == '"../../Global-Config.cnf"'
    assert (settings["period_length"], settings["time_units_per_minute"]) == ("60", "1")
    caplog.clear()
    back = pesplib.read(tmp_path / "net")
    assert back.activity_types.tolist() == ["drive", "wait", "change", "headway"]
    assert "".join(back.event_labels["direction"]) == ">>><" and not caplog.text


def test_the_time_unit_travels_with_the_instance(tmp_path):
    write_instance(
        tmp_path / "a.parquet", pesplib.read(data_set(tmp_path / "a", "time_units_per_minute; 10"))
    )
    (tmp_path / "b.csv").write_text("from,to,lower (s),upper (s)\n1,2,30,40\n")
    for name, unit in (("a.parquet", "10"), ("b.csv", "60")):
        write_instance(tmp_path / "net", pesplib.read(tmp_path / name, 600))
        assert as_lintim_reads(tmp_path / "net")["time_units_per_minute"] == unit


def test_converting_again_follows_the_instance_and_keeps_the_users_additions(tmp_path):
    write_instance(tmp_path, pesplib.read(CASES / "lintim-fixed-times/net"))
    (tmp_path / CONFIG).write_text((tmp_path / CONFIG).read_text() + "lc_model; direct")
    for instance in (pinned_instance(1), random_instance(0, period=7), pinned_instance(2)):
        write_instance(tmp_path, instance)
        assert pesplib.read(tmp_path).fingerprint == instance.fingerprint
        assert as_lintim_reads(tmp_path)["lc_model"] == "direct"
        assert (tmp_path / FIXED).exists() == bool(instance.pins)
    assert not (tmp_path / "earlier").exists()
    write_files(tmp_path, {ACTIVITIES: "edited"})
    write_instance(tmp_path, random_instance(0))
    assert (tmp_path / "earlier/1" / ACTIVITIES).read_text() == "edited"


def test_a_folder_that_the_release_wrote_can_be_written_again(tmp_path):
    stops = "# stop-id; short-name; long-name; x-coordinate; y-coordinate\n1; 1; 1; 0; 0\n"
    write_files(
        tmp_path,
        ROWS
        | {CONFIG: "setting-name; setting-value\nperiod_length; 60\n", "basis/Stop.giv": stops},
    )
    before = contents(tmp_path)
    write_instance(tmp_path, instance := random_instance(0))
    assert pesplib.read(tmp_path).fingerprint == instance.fingerprint
    assert contents(tmp_path / "earlier/1") == before


def test_a_users_data_set_loses_nothing(tmp_path):
    instance = pesplib.read(CASES / "to-lintim/net.csv")
    stops = {"basis/Stop.giv": "7; b; B; 1.5; 2\n9; a; A; 3; 4\n"}
    folder = data_set(tmp_path, "lc_model; direct", stops)
    before = contents(folder)
    with pytest.raises(InputError, match="Activities-periodic.giv was not written by pesplib"):
        write_instance(folder, instance)
    assert contents(folder) == before

    shutil.rmtree(folder / "timetabling")
    with pytest.raises(InputError, match="line 2: period_length is '60'; .* needs 6"):
        write_instance(folder, random_instance(0))
    for _ in range(2):
        write_instance(folder, instance)
    after = contents(folder)
    assert after["basis/Stop.giv"] == before["basis/Stop.giv"]
    assert after[CONFIG] == before[CONFIG] + b"time_units_per_minute; 1\n"
    assert pesplib.read(folder).event_labels["station"].tolist() == ["A", "B", "B"]


def test_lintims_defaults_are_overridden_where_they_must_be(tmp_path):
    write_files(
        tmp_path, {"Global-Config.cnf": "period_length; 60\ntim_respect_fixed_times; false"}
    )
    folder = write_files(tmp_path / "net", {CONFIG: 'include; "../../Global-Config.cnf"'})
    write_instance(folder, instance := pinned_instance(0))
    assert pesplib.read(folder).fingerprint == instance.fingerprint


@pytest.mark.parametrize(
    ("name", "layout"), [("lintim/athens", "lintim"), ("timpasslib/toy_2", "timpasslib")]
)
def test_published_data_goes_there_and_back_without_a_word(tmp_path, caplog, name, layout):
    write_instance(tmp_path, instance := pesplib.read(shared(f"data/{name}")), layout)
    back = pesplib.read(tmp_path)
    assert (back.fingerprint, back.units_per_minute) == (
        instance.fingerprint,
        instance.units_per_minute,
    )
    assert not caplog.text


LINE = "# period = 60\nfrom,to,lower,upper,type\n{0},{1},10,12,drive\n{1},{2},1,3,wait\n"


@pytest.mark.parametrize(
    "events", [("Zug ab", "Bern an", "Bern ab"), (0, 1, 2), (5, -3, 2), (2**40, 1, 2), (2, 1, "a")]
)
def test_a_timetable_fits_the_converted_data_set_and_its_source(command, tmp_path, events):
    times = "event,time\n{},0\n{},11\n{},14\n".format(*events)
    write_files(tmp_path, {"net.csv": LINE.format(*events), "times.csv": times})
    command("convert", "net.csv", "-o", "set", "--layout", "lintim")
    command("export", "net.csv", "times.csv", "-o", "x.tim")
    assert as_lintim_reads(tmp_path / "set")["gen_conversion_coordinates"] == "1"
    rows = (tmp_path / "x.tim").read_text().splitlines()[1:]
    assert sorted(row.split(";")[0] for row in rows) == ["1", "2", "3"]
    assert sorted(pesplib.read(tmp_path / "set").event_ids) == [1, 2, 3]
    for instance in ("set", "net.csv"):
        assert command("verify", instance, "x.tim")[0]["weighted_slack"] == 3


def test_the_timetable_for_a_users_data_set_keeps_its_event_0(command, tmp_path):
    events = '0; "departure"; 1; 1; 0; >; 1\n1; "arrival"; 2; 1; 0; >; 1\n'
    data_set(tmp_path / "set", files={EVENTS: events, ACTIVITIES: '1; "drive"; 0; 1; 5; 6; 1\n'})
    write_files(tmp_path, {"times.csv": "event,time\n0,0\n1,5\n"})
    command("export", "set", "times.csv", "-o", "x.tim")
    assert (tmp_path / "x.tim").read_text().splitlines()[1:] == ["0; 0", "1; 5"]
