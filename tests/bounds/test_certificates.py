import ast
import json
import math
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from pesplib import read
from pesplib.bounds.checker import proven_bound
from pesplib.errors import InputError
from pesplib.io.instances import write_instance
from pesplib.io.parquet.certificates import read_certificate, write_certificate
from pesplib.model.certificate import Certificate, Split, Walks
from pesplib.model.instance import Instance
from tests.bounds.test_tents import certify, dense
from tests.support import ROOT, brute_force

TRIANGLE = Instance([1, 2, 3], [2, 3, 1], [3, 4, 9], [8, 13, 12], [5, 3, 4], period=10)
SAMPLE = ROOT / "tests/samples/certificate-1.parquet"


def test_the_checker_imports_nothing_that_finds_bounds():
    tree = ast.parse((ROOT / "pesplib/bounds/checker.py").read_text())
    modules = [node.module for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)]
    assert {x.split(".")[1] for x in modules if x.startswith("pesplib")} == {"errors", "model"}


def test_a_stored_certificate_with_a_split_proves_the_optimum():
    assert proven_bound(TRIANGLE, read_certificate(SAMPLE, TRIANGLE)) == brute_force(TRIANGLE) == 12


@pytest.mark.parametrize("seed", range(6))
def test_no_altered_certificate_proves_too_much(seed):
    instance, rng = dense(seed, 6, 5 + seed % 2), np.random.default_rng(seed)
    optimum, certificate = brute_force(instance), certify(instance)[1]
    (node, walks), *_ = certificate.cuts.items()
    outcomes = []
    for turn in range(60):
        columns, changes = [column.astype(np.int64) for column in walks], {}
        column = columns[1 + turn % 3]
        column[rng.integers(len(column))] += rng.integers(-1, 4) * (1 + column.max() // 8)
        if turn % 4 == 0:
            changes["bits"] = certificate.bits + int(rng.integers(-3, 20))
        if turn % 5 == 0:
            changes["removals"] = [rng.integers(6, size=rng.integers(1, 3)).tolist()]
        if turn % 7 == 0:
            changes["splits"] = {node: Split(*rng.integers(6, size=4).tolist())}
        cuts = {node + case: Walks(*columns) for case in ("", "0", "1")}
        try:
            outcomes.append(proven_bound(instance, replace(certificate, cuts=cuts, **changes)))
        except InputError:
            outcomes.append(-1)
    assert max(outcomes) <= optimum and -1 in outcomes and len(set(outcomes)) > 2


def test_multipliers_that_would_overflow_are_refused():
    walks = Walks(*map(np.array, ([0, 3], [0, 1, 2], [3, 4, 9], [2**62])))
    with pytest.raises(InputError, match="too large"):
        proven_bound(TRIANGLE, Certificate(0, [], {}, {"": walks}))


@pytest.mark.parametrize(
    ("column", "value"),
    [("kind", "x"), ("node", "2"), ("node", None), ("events", None), ("differences", [1])],
)
def test_a_damaged_file_is_refused(column, value, tmp_path):
    table = pq.read_table(SAMPLE)
    rows = table.to_pylist()
    rows[-1][column] = value
    pq.write_table(pa.Table.from_pylist(rows, table.schema), tmp_path / "proof.parquet")
    with pytest.raises(InputError, match="not an intact"):
        read_certificate(tmp_path / "proof.parquet", TRIANGLE)


def test_the_commands_write_check_and_resume_a_certificate(command, tmp_path):
    instance, proof = dense(1), tmp_path / "proof.parquet"
    write_instance(tmp_path / "a.txt", instance)
    write_instance(tmp_path / "b.txt", dense(2))
    optimum = brute_force(instance)
    assert command("bound", "a.txt", "--certificate", proof)[0]["lower_bound"] == optimum
    assert command("verify", "a.txt", proof)[0]["lower_bound"] == optimum
    resumed, _ = command("bound", "a.txt", "--resume", proof, "--time-limit", 1e-9)
    assert resumed["lower_bound"] == optimum
    assert "another instance" in command("verify", "b.txt", proof, status=2)[1]
    assert "its own name" in command("bound", "a.txt", "--certificate", "a.txt", status=2)[1]
    flips = ("--certificate", proof, "--method", "flips")
    assert "no certificate" in command("bound", "a.txt", *flips, status=2)[1]

    given = read(tmp_path / "a.txt")
    write_certificate(proof, given, replace(read_certificate(proof, given), claim=optimum + 1))
    result, message = command("verify", "a.txt", proof, status=1)
    assert result["lower_bound"] == optimum and "proves only" in message


@pytest.mark.parametrize("key", ["lower_bound", "bits", "rounds"])
@pytest.mark.parametrize("value", [10**400, -(10**400), math.nan, "12", [12]], ids=range(5))
def test_an_absurd_number_in_a_certificate_is_refused(command, tmp_path, key, value):
    table = pq.read_table(SAMPLE)
    extra = json.loads(table.schema.metadata[b"pesplib.extra"]) | {key: value}
    metadata = table.schema.metadata | {b"pesplib.extra": json.dumps(extra)}
    pq.write_table(table.replace_schema_metadata(metadata), tmp_path / "proof.parquet")
    write_instance(tmp_path / "a.txt", TRIANGLE)
    assert "proof.parquet" in command("verify", "a.txt", "proof.parquet", status=2)[1]
