"""`pesp geometry` as a user runs it."""

import json

import pyarrow.parquet as pq
import pytest

from tests.processes import pesp, pesp_json
from tests.support import ROOT, shared

TRIANGLE, SQUARE = (ROOT / f"config/geometry/{name}.txt" for name in ("triangle", "square"))


def test_triangle_with_timetable_tables_and_pictures(tmp_path):
    (tmp_path / "times.txt").write_text("0; 0\n1; 8\n2; 2\n")
    files = (TRIANGLE, tmp_path / "times.txt", "-o", tmp_path / "out.parquet")
    folders = ("--tables", tmp_path, "--pictures", tmp_path)
    result = pesp_json("geometry", *files, *folders, "--period", 10, "--root", 1)
    assert [result[key] for key in ("polytropes", "spanning_trees", "volume")] == [3, 3, 2.6]
    assert [result[key] for key in ("dimension", "neighbours", "optimum")] == [2, 2, 5]
    assert pq.read_table(tmp_path / "out.parquet")["dimension"].to_pylist() == [2, 2, 2]
    rows = {name[:-8]: pq.read_table(tmp_path / name).num_rows for name in result["tables"]}
    expected = {"cycles": 3, "tiles": 3, "mns": 12, "limit": 3}
    assert rows == expected | {"digraph": 6, "vertices": 3, "neighbours": 2}
    assert [(tmp_path / name).read_bytes()[1:4] for name in result["pictures"]] == [b"PNG"] * 3


def test_refusal_is_null_or_an_error(tmp_path):
    line = ("geometry", SQUARE, "--period", 10, "--max-size", 5)
    pesp(*line, "-o", tmp_path / "out.json")
    result = json.loads((tmp_path / "out.json").read_text())
    assert (result["polytropes"], result["spanning_trees"]) == (None, 12)
    assert "--max-size" in pesp(*line, "--enumeration", "always", status=2).stderr


def test_a_large_instance_gets_logarithms(tmp_path):
    result = pesp_json("geometry", shared("data/pesplib/R1L1.txt"), "-o", tmp_path / "out.parquet")
    assert result["polytropes"] is result["spanning_trees"] is None
    assert result["log10_volume"] < result["log10_spanning_trees"] < result["log10_cycle_lengths"]
    assert result["log10_width"] == pytest.approx(1543, rel=0.02)
