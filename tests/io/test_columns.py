"""Each column, setting and file is used as its name says, or named as unused."""

import shutil

import numpy as np
import pytest

import pesplib
from pesplib import InputError, Instance
from pesplib.io.instances import write_instance
from tests.support import CASES, write_files

NET = "from,to,lower,upper\n1,2,5,8\n2,1,3,62\n"
PLAIN = Instance([1, 2], [2, 1], [5, 3], [8, 62], period=60)


def read(folder, activities, events=None, period=None):
    texts = {"activities.csv": activities} | ({"events.csv": events} if events else {})
    return pesplib.read(write_files(folder, texts), period)


@pytest.mark.parametrize(
    ("activities", "events", "warning"),
    [
        ("# to; from; id; upper; lower; weight\n2;1;1;8;5;1\n1;2;2;62;3;1\n", None, ""),
        ("# to from id upper lower weight\n2;1;1;8;5;1\n1;2;2;62;3;1\n", None, ""),
        ("# id;from;to;lower;upper;km\n1;1;2;5;8;40\n2;2;1;3;62;7\n", None, "not used: 'km'"),
        ("# Nr;von;nach;min;max;Last\n1;1;2;5;8;1\n2;2;1;3;62;1\n", None, "'von' as from"),
        ("from,to,lower,upper,2027,note\n1,2,5,8,x,\n2,1,3,62,,\n", None, "is not used: '2027';"),
        ("from,to,lower_min,upper in minutes\n1,2,5,8\n2,1,3,62\n", None, ""),
        ("from,to,lower,upper\n1,2.0000000001,4.9999999,8.000001\n2,1,3,62\n", None, ""),
        (NET, "id,period\n1,60\n2,\n", ""),
        (NET, "```csv\nid,station\n1,A; east\n2,B; west\n```\n", ""),
        (NET, "id,line,frequency,track\n1,A,2,3\n2,A,2,4\n", "not used: 'frequency', 'track'"),
        ("from,to,lower,upper,to_line\n1,2,5,8,A\n2,1,3,62,A\n", None, "not used: 'to_line'"),
    ],
)
def test_one_network_in_many_tables(tmp_path, caplog, activities, events, warning):
    instance = read(tmp_path, "# period = 59.9999999999\n" + activities, events)
    assert instance.fingerprint == PLAIN.fingerprint
    assert len(caplog.messages) == bool(warning) and warning in caplog.text


@pytest.mark.parametrize(
    ("activities", "events", "period", "message"),
    [
        ("# id;from;to;lower;span;weight\n1;1;2;5;8;1\n", None, 60, "no column 'upper'"),
        ("# to;from;lower;upper;weight\n1;1;2;5;8;1\n", None, 60, "names fewer columns"),
        ("from,to,lower_s,upper_min\n1,2,90,2\n", None, 60, "'lower_s' is in s and"),
        ("from,to,lower [0.1 min],upper [min]\n1,2,1,2\n", None, 60, "in 0.1 min and"),
        ("Period: 60 min\nfrom,to,lower (s),upper\n1,2,1,2\n", None, None, "60 min' is in min"),
        ("from,to,lower (s),upper,period (min)\n1,2,1,2,60\n", None, None, "is in min"),
        ("from,to,lower (s),upper\n1,2,1,2\n", "id,pin (min)\n1,5\n", 600, "is in min"),
        (NET, "id,period\n1,30\n2,30\n", 60, "after 30; leave out --period"),
        (NET, "id,period\n1,60\n2,-20\n", None, "line 3: the period -20 is not positive"),
        ("from,to,lower,upper,period\n1,2,5,8,60\n2,1,3,9,30\n", None, 60, "this activity"),
        ("from,to,lower,upper,to_fixed_time\n1,2,5,8,3\n", "id\n1\n2\n", 60, "move the column"),
        (NET, "id,fixed_time\n1,08:15\n2,\n", 60, "line 2: .* is a clock time"),
        (NET.replace("5,8", "5.00001,8"), None, 60, "never rounded"),
        (
            NET.replace("\n2,1", "\n#REF!,1"),
            None,
            60,
            "line 3: .*'from' is the spreadsheet's error",
        ),
        (NET, "id,line,fixed_time\n1,4,#N/A\n2,4,\n", 60, "line 2: .* error #N/A"),
        (NET.replace("5,8", "5,=C2+3"), None, 60, "is a formula"),
        ("from,to,lower,upper\n", None, 60, "no rows of data, only `from; to; lower; upper`"),
        ('<?xml version="1.0"?>\n<railml/>', None, 60, "this is XML"),
    ],
)
def test_refusals(tmp_path, activities, events, period, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, activities, events, period)


def test_a_given_period_overrides_that_of_all_events(tmp_path):
    assert read(tmp_path, "# period = 60\n" + NET, "id,period\n1,60\n2,60\n", 30).period == 30
    assert read(tmp_path, NET, "id,period\n1,20\n2,20\n").period == 20


@pytest.mark.parametrize(
    "text",
    [
        "# time; node\n10; 2\n4; 1\n",
        "value,event\n4,1\n10,2\n",
        "# time event\n4; 1\n10; 2\n",
        "# activity; slack\n1; 1\n2; 51\n",
    ],
)
def test_a_timetables_header_outranks_position(tmp_path, text):
    (path := tmp_path / "plan.txt").write_text(text)
    assert pesplib.verify(PLAIN, path) == pesplib.verify(PLAIN, [4, 10 - 1e-9])


def test_a_timetable_in_another_unit_is_refused(tmp_path):
    instance = read(tmp_path, NET.replace("lower", "lower (min)"), period=60)
    (path := tmp_path / "plan.csv").write_text("event,time (s)\n1,0\n2,300\n")
    with pytest.raises(InputError, match="is in s"):
        pesplib.verify(instance, path)


def test_python_gets_the_same_care(caplog):
    table = {"from": [1, 2], "to": [2, 1], "lower": np.array([5, 3]) + 1e-9, "upper": [8, 62]}
    instance = Instance.from_table(
        table | {"km": [1, 2]}, period=60 - 1e-9, events={"id": [1, 2], "x": [0, 0]}
    )
    assert instance.fingerprint == PLAIN.fingerprint
    assert [text.split(": ")[-1] for text in caplog.messages] == ["'x'", "'km'"]
    assert Instance.from_table(table | {"to_fixed_time": [7, None]}, period=60).pins.events == [1]
    with pytest.raises(InputError, match="column 'period'"):
        Instance.from_table(table | {"period": [30, 60]}, period=60)
    with pytest.raises(InputError, match="in one unit"):
        Instance.from_table({"from": [1], "to": [2], "lb (s)": [5], "ub (min)": [8]}, period=60)
    with pytest.raises(InputError, match="time spans"):
        Instance([1], [2], np.array([5], "timedelta64[m]"), [8], period=60)


def test_timpasslib_names_what_it_does_not_use(tmp_path, caplog):
    folder = shutil.copytree(CASES / "timpass-weights/with-od", tmp_path / "net")
    texts = {name: (folder / name).read_text() for name in ("Config.csv", "Activities.csv")}
    changes = {
        "Config.csv": texts["Config.csv"] + "max_changes; 2\n",
        "Activities.csv": "\n".join(
            x.rpartition(";")[0]
            for x in texts["Activities.csv"].replace("wait", "stay").splitlines()
        ),
        "OD.csv": "# customers; hour; origin; destination\n1.125; 8; 1; 2\n",
        "fixed-times.csv": "1; 5",
    }
    assert pesplib.read(write_files(folder, changes)).weight.tolist() == [1.125, 0, 0]
    named = ["'max_changes'", "'stay'", "'hour'", "'fixed-times.csv'"]
    assert [text.split()[-1] for text in caplog.messages] == named


def test_demand_with_pins_is_kept_by_parquet_and_refused_by_timpasslib(tmp_path):
    folder = shutil.copytree(CASES / "timpass-weights/with-od", tmp_path / "net")
    header, first, *rest = (folder / "Events.csv").read_text().splitlines()
    rows = "\n".join([header + "; fixed_time", first + "; 7", *rest])
    instance = pesplib.read(write_files(folder, {"Events.csv": rows}))
    write_instance(tmp_path / "a.parquet", instance)
    assert pesplib.solve(tmp_path / "a.parquet", recipe="seed").timetable[1] == 7
    with pytest.raises(InputError, match="cannot hold the pinned times"):
        write_instance(tmp_path / "out", instance)


def test_a_users_table_is_kept_when_a_folder_is_written(tmp_path):
    write_files(tmp_path, {"activities.csv": NET})
    for _ in range(2):
        write_instance(tmp_path, PLAIN, "table")
    assert [x.read_text() for x in (tmp_path / "earlier").rglob("*.csv")] == [NET]
