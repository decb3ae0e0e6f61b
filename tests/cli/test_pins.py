"""Every stage and file keeps the pins, and shows nothing but the user's events and activities."""

import json
import re

import networkx as nx
import pyarrow.parquet as pq
import pytest

import pesplib
from pesplib.io.timetables import TIMETABLE_ENDINGS

ACTIVITIES = """# period = 10
id,type,from,to,lower,upper,weight
1,drive,1,2,2,3,4
2,drive,3,4,4,4,2
3,change,2,3,1,10,1
4,change,4,1,1,10,0
"""
EVENTS = """id,type,station,line,fixed_time,earliest,latest
1,departure,A,Red,5,,
2,arrival,B,Red,,,
3,departure,B,Blue,,9,1
4,arrival,A,Blue,,,
"""
BEST = {1: 5, 2: 7, 3: 9, 4: 3}  # with the slack 1; it would be 0 without the pins


@pytest.fixture
def net(tmp_path):
    (tmp_path / "net").mkdir()
    (tmp_path / "net/activities.csv").write_text(ACTIVITIES)
    (tmp_path / "net/events.csv").write_text(EVENTS)
    (tmp_path / "best.tim").write_text("# event; time\n1; 5\n2; 7\n3; 9\n4; 3\n")
    return pesplib.read(tmp_path / "net")


def first(path):
    row = pq.read_table(path).to_pylist()[0]
    return dict(zip(row["events"], row["times"], strict=True))


def nothing_shows(folder):
    for path in (path for path in folder.rglob("*") if path.is_file() and path.suffix != ".xlsx"):
        if path.suffix == ".parquet":
            text = f"{(table := pq.read_table(path)).to_pylist()} {table.schema.metadata}"
        else:
            text = path.read_text(encoding="utf-8")
        assert not re.search(r"clock\b|pin of", text), path


def test_counts_and_exports(net, command, tmp_path):
    info = command("info", "net")[0]
    assert (info["events"], info["activities"], info["pinned_events"]) == (4, 4, 2)
    for ending in (*TIMETABLE_ENDINGS, ".graphml", ".gexf"):
        command("export", "net", "best.tim", "-o", f"out{ending}")
    command("export", "net", "best.tim", "-o", "calls.csv", "--by-line")
    for name in ("calls.csv", *(f"out{ending}" for ending in TIMETABLE_ENDINGS)):
        assert command("verify", "net", name)[0]["weighted_slack"] == 1
    command("deliver", "net", "out.sol", "-o", "run/summary.json")
    assert first("run/solution.parquet") == BEST
    assert (tmp_path / "run/solution.sol").read_text().count("\n") == 5
    page = (tmp_path / "run/report.html").read_text("utf-8")
    assert "4 events, 4 activities" in page and "from 9 to 1" in page
    graph = nx.read_graphml("out.graphml")
    assert (len(graph), graph.number_of_edges(), graph.nodes["3"]["latest"]) == (4, 4, 1)
    assert len(json.loads((tmp_path / "out.json").read_text())["events"]) == 4
    nothing_shows(tmp_path)


@pytest.mark.parametrize("name", ["a.csv", "a.tsv", "a.xlsx", "a.parquet", "table", "lintim"])
def test_instances_read_back_with_their_pins(net, command, name):
    layout = [] if "." in name else ["--layout", name]
    assert command("convert", "net", "-o", name, *layout)[0]["events"] == 4
    assert pesplib.read(name).fingerprint == net.fingerprint
    assert pesplib.read(name, 5).fingerprint == pesplib.read("net", 5).fingerprint


def test_a_format_without_pins_refuses(net, command, tmp_path):
    assert "cannot hold the pinned times" in command("convert", "net", "-o", "a.txt", status=2)[1]
    assert not (tmp_path / "a.txt").exists()


def test_stages_pass_their_files_on(net, command, tmp_path):
    command("cycle-basis", "net", "-o", "basis.parquet")
    assert set(pq.read_table("basis.parquet")["pin"].to_pylist()) == {None, 1, 3}
    command("tns", "net", "--basis", "basis.parquet", "-o", "tns.parquet")
    assert command("bound", "net", "tns.parquet")[0]["lower_bound"] == 1

    sizes = command("aggregate", "net", "best.tim", "-o", "s.parquet", "--project", "p.parquet")[0]
    assert sizes["events"] == 2 and first("p.parquet") == {1: 5, 3: 9}
    command("aggregate", "net", "--extend", "p.parquet", "-o", "extended.parquet")
    assert command("preprocess", "net", "-o", "reduced.parquet")[0]["lower_bound"] == 1
    command("preprocess", "reduced.parquet", "best.tim", "-o", "back.parquet")
    assert first("tns.parquet") == first("extended.parquet") == first("back.parquet") == BEST

    command("scenarios", "net", "best.tim", "-o", "scenarios.parquet")
    built = ("--built", "scenarios.parquet", "--run", "orig-med.1.local", "--time-limit", 0.3)
    assert command("merge-round1", "net", *built, "-o", "merged.parquet")[0]["weighted_slack"] == 1

    study = command("geometry", "net", "best.tim", "-o", "g.parquet", "--tables", "tables")[0]
    rows = pq.read_table("g.parquet").to_pylist()
    assert study["optimum"] == 1
    assert [row["times"] for row in rows if row["global_optimum"]] == [list(BEST.values())]
    nothing_shows(tmp_path)


@pytest.mark.parametrize("formulation", ["arc", "cycle", "combined"])
def test_an_exported_model_has_the_pins_and_absolute_times(net, command, formulation):
    from pyscipopt import Model

    command("mip", "net", "-o", "model.mps", "--formulation", formulation)
    (model := Model()).hideOutput()
    model.readProblem("model.mps")
    model.optimize()
    found = {x.name: round(model.getVal(x)) for x in model.getVars()}
    assert round(model.getObjVal()) == 1
    assert formulation == "cycle" or {k: found[f"t{k}"] % 10 for k in BEST} == BEST


def test_broken_and_conflicting_pins_are_named(net, command, tmp_path):
    (tmp_path / "late.tim").write_text("# event; time\n1; 6\n2; 8\n3; 0\n4; 4\n")
    verdict, said = command("verify", "net", "late.tim", status=1)
    assert [x["event"] for x in verdict["violations"]] == [1] and "pinned at 5" in said
    command("seed", "net", "late.tim", "-o", "x.parquet", status=2)

    (tmp_path / "net/events.csv").write_text(EVENTS.replace("B,Red,,", "B,Red,0,"))
    summary, said = command("seed", "net", "-o", "none.parquet", status=3)
    assert (summary["conflict"], summary["conflict_pins"]) == ([1], [1, 2])
    assert "event 2: pinned at 0" in said
    again = command("select", "net", "none.parquet", "-o", "again.parquet", status=3)[0]
    assert (again["conflict"], again["conflict_pins"]) == ([1], [1, 2])
    command("report", "net", "none.parquet", "-o", "report.html")
    assert "2 pinned times" in (tmp_path / "report.html").read_text("utf-8")
    nothing_shows(tmp_path)
