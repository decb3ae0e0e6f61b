import json

import pyarrow.parquet as pq
import pytest

import pesplib
from pesplib.io.parquet import read_stored
from tests.netzgrafik.files import TIMES, File, junction


@pytest.fixture
def net(tmp_path):
    return junction().save(tmp_path / "net.json")


def shift(section, minutes):
    for key, sign in zip(TIMES, (1, 1, -1, -1), strict=True):
        section[key]["time"] = (section[key]["time"] + sign * minutes) % 60


def test_info_counts_what_the_editor_shows(command, net):
    info, _ = command("info", net)
    keys = ("nodes", "trains", "sections", "locked_times", "conflicts", "period")
    assert [info[key] for key in keys] == [4, 3, 5, 1, 2, 120]


def test_the_mean_journey_counts_the_wait_the_change_and_the_penalty(command, tmp_path):
    file = File("ABC", penalty=7)
    file.train("IC 1", "AB", 0, [20])
    file.train("S 2", "BC", 22, [10], every=30)  # a change takes 3, so passengers get the :52
    file.save(tmp_path / "net.json")
    (tmp_path / "demand.csv").write_text("from,to,passengers\nA,C Central,10\n")
    verdict, _ = command("verify", "net.json", "net.json", "--demand=demand.csv")
    assert verdict["mean_journey_time"] == pytest.approx(30 + 52 + 10 + 7)


def test_verify_and_compare_take_another_copy_of_the_file(command, net, tmp_path):
    better = junction()
    shift(better.sections[2], 4)
    better.save(tmp_path / "better.json")
    verdict, _ = command("verify", net, "better.json")
    assert verdict["trains_moved"] == 1
    assert verdict["mean_journey_time"] < verdict["mean_journey_time_before"]
    compared, _ = command("compare", net, "today", "better.json", "-o", "changes.html")
    assert compared["mean_journey_time"] == verdict["mean_journey_time"]
    page = (tmp_path / "changes.html").read_text()
    assert "Conflicts that remain" in page and "1 min apart" in page

    for section in better.sections[:2]:
        shift(section, 15)
    better.save(tmp_path / "better.json")
    _, said = command("verify", net, "better.json", status=1)
    assert "net.json, trainrun 100: the line 'IC 1' (towards 'C') is locked to minute 4" in said
    verdict, _ = command("verify", net, "better.json", "--unlock")
    assert (verdict["locks_moved"], verdict["conflicts"], verdict["conflicts_before"]) == (1, 0, 2)

    better.trainruns[1]["frequencyId"] = 2
    better.save(tmp_path / "better.json")
    assert "interval of the train 'S 2'" in command("verify", net, "better.json", status=2)[1]


def test_a_new_conflict_is_a_violation(command, tmp_path):
    file = File("AB")
    file.train("IC 1", "AB", 10, [20])
    (slow,) = file.train("S 2", "AB", 15, [30])
    file.save(tmp_path / "net.json")
    shift(slow, -10)  # both ends are 5 minutes apart, and the other train overtakes between them
    file.save(tmp_path / "other.json")
    _, said = command("verify", "net.json", "other.json", status=1)
    assert "'IC 1' and 'S 2' keep 2 minutes apart from 'A' to 'B'" in said


def test_parquet_holds_the_whole_file_and_the_settings(command, net, tmp_path):
    original = json.loads(net.read_bytes())
    command("convert", net, "--unlock", "-o", "net.parquet")
    net.unlink()
    assert pq.read_table(tmp_path / "net.parquet").num_rows
    rows = read_stored(tmp_path / "net.parquet", None)[1].tables["netzgrafik"].to_pylist()
    assert [json.loads(x["json"]) for x in rows if x["part"] == "nodes"] == original["nodes"]
    command("convert", "net.parquet", "--unlock", "-o", "again.json")
    assert json.loads((tmp_path / "again.json").read_bytes()) == original
    _, said = command("info", "net.parquet", "--set=netzgrafik.conflicts=clear", status=2)
    assert "was read with another netzgrafik.conflicts" in said


def test_a_workbook_poses_the_same_problem_and_is_drawn_as_the_file_was(command, net, tmp_path):
    command("convert", net, "-o", "plan.xlsx")
    first, second = (command("info", name)[0] for name in (net, "plan.xlsx"))
    assert first["fingerprint"] == second["fingerprint"]
    command("convert", "plan.xlsx", "-o", "drawn.json")
    verdicts = [command("verify", name, name)[0] for name in (net, "drawn.json")]
    assert verdicts[0] == verdicts[1]
    nodes = json.loads((tmp_path / "drawn.json").read_bytes())["nodes"]
    assert [(x["positionX"], x["positionY"]) for x in nodes] == [
        (0, 0),
        (400, 0),
        (800, 0),
        (400, 400),
    ]
    assert "--unlock does not apply" in command("info", "plan.xlsx", "--unlock", status=2)[1]


def test_a_plan_is_drawn_with_a_solution_and_a_plain_network_is_refused(
    command, tmp_path, network_file
):
    plan = pesplib.LinePlan()
    plan.add_line("IC 1", 60, list("ABC"), 12, dwell=1)
    plan.write(tmp_path / "plan.xlsx")
    assert "no times of today" in command("convert", "plan.xlsx", "-o", "x.json", status=2)[1]
    command("seed", "plan.xlsx", "-o", "first.parquet")
    command("convert", "plan.xlsx", "first.parquet", "--layout=netzgrafik", "-o", "a.json")
    command("export", "plan.xlsx", "first.parquet", "-o", "b-netzgrafik.json")
    command("export", "plan.xlsx", "first.parquet", "-o", "times.json")
    said = command("convert", "plan.xlsx", "first.parquet", "-o", "times.json")[1]
    assert "add --layout netzgrafik" in said
    assert (tmp_path / "a.json").read_text() == (tmp_path / "b-netzgrafik.json").read_text()
    assert "trainruns" not in (tmp_path / "times.json").read_text()
    assert command("info", "a.json")[0]["sections"] == 2
    assert "is no line plan" in command("convert", network_file, "-o", "x.json", status=2)[1]
