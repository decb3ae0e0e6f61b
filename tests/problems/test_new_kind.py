"""The steps of docs/architecture.md for a new kind of problem, on a made-up one."""

import itertools
import json

import numpy as np
import pytest

import pesplib
from pesplib.model.instance import Instance
from pesplib.model.stored import Stored
from pesplib.problems.given import GivenProblem
from pesplib.problems.kinds import KINDS, Kind
from pesplib.report.markup import section
from pesplib.report.view import View
from tests.processes import pesp, pesp_json

PERIOD = 12


class RingView(View):
    def own_sections(self, after, comparison):
        return [section("Gaps in the ring")]


class Ring(GivenProblem):
    """Three departures with the least squared gaps, of which none may be the unlucky one."""

    measure = "squared gaps"
    has_further_rules = True

    def __init__(self, instance, unlucky):
        super().__init__(instance)
        self.unlucky = unlucky

    @classmethod
    def read(cls, path, settings):
        ring = Instance([0, 1, 2], [1, 2, 0], [1] * 3, [PERIOD - 2] * 3, period=PERIOD)
        return cls(ring, int(path.read_text()))

    def stored(self):
        return Stored("ring", {"unlucky": self.unlucky})

    @classmethod
    def restore(cls, instance, stored):
        return cls(instance, stored.facts["unlucky"])

    def _key_parts(self):
        return [str(self.unlucky)]

    def gaps(self, solution):
        return self.instance.slack(solution.times) + 1

    def value(self, solution):
        return int((self.gaps(solution) ** 2).sum())

    def faults(self, solution):
        return ["a gap is unlucky"] if self.unlucky in self.gaps(solution) else []

    def figures(self, solution):
        return {"squared_gaps": self.value(solution)}

    def search(self, pool, budget, rng, settings):
        for times in itertools.product([0], range(PERIOD), range(PERIOD)):
            pool.offer(np.array(times), "all")

    def outputs(self):
        return {
            "gaps.txt": lambda path, best: path.write_text(str(sorted(self.gaps(best).tolist())))
        }

    def view(self, pool):
        return RingView(pool)


@pytest.fixture
def ring(tmp_path, monkeypatch):
    monkeypatch.setitem(
        KINDS, "ring", Kind(lambda path: path.suffix == ".ring", f"{__name__}:Ring")
    )
    (path := tmp_path / "a.ring").write_text("4")
    return path


def test_the_commands_follow_a_new_kind_without_knowing_it(ring, tmp_path):
    stored, pool, out = tmp_path / "a.parquet", tmp_path / "pool.parquet", tmp_path / "out"
    pesp("convert", ring, "-o", stored)
    ring.unlink()
    assert pesp_json("auto", stored, "-o", pool)["squared_gaps"] == 54  # 4, 4, 4 would give 48
    pesp("deliver", stored, pool, "-o", out / "summary.json")
    assert json.loads((out / "summary.json").read_text())["squared_gaps"] == 54
    assert (out / "gaps.txt").read_text() in ("[2, 5, 5]", "[3, 3, 6]")
    assert "Gaps in the ring" in (out / "report.html").read_text()
    (even := tmp_path / "even.tim").write_text("0; 0\n1; 4\n2; 8\n")
    assert "a gap is unlucky" in pesp("verify", stored, even, status=1).stderr
    assert "a gap is unlucky" in pesp("mns", stored, even, "-o", pool, status=2).stderr


def test_the_least_slack_proves_nothing_of_another_objective(ring):
    result = pesplib.solve(ring, recipe="mip", start=[0, 1, 2])
    assert result.lower_bound == result.weighted_slack and result.status == "feasible"


def test_the_python_interface_does_too(ring):
    instance = pesplib.read(ring)
    assert not pesplib.verify(instance, [0, 4, 8])["feasible"]
    assert pesplib.verify(instance, pesplib.solve(instance))["squared_gaps"] == 54
