"""A quick use of every dependency, which `make test-lowest` runs with their lowest versions."""

import openpyxl
import pytest

import pesplib
from pesplib.cli import progress
from pesplib.errors import InputError
from pesplib.settings import load
from tests.lowest import pins
from tests.mip.backends import ALL, require
from tests.processes import pesp_json
from tests.support import ROOT, brute_force, random_instance


@pytest.mark.parametrize("backend", ALL)
def test_each_back_end_proves_an_optimum_from_a_start(backend):
    require(backend)
    instance = random_instance(3, 6, 20, 7)
    start = pesplib.solve(instance, recipe="seed", config={"seeding.method": "sat"})
    config = {"mip.backend": backend, "mip.cuts": False}
    result = pesplib.solve(instance, recipe="mip", start=start, config=config)
    assert start.weighted_slack > result.lower_bound == brute_force(instance)


def test_a_workbook_goes_through_the_workflow_to_a_report_and_pictures(tmp_path):
    book = openpyxl.Workbook()
    for row in (["from", "to", "lower", "upper"], [1, 2, 3, 12], [2, 3, 4, 13], [1, 3, 2, 10]):
        book.active.append(row)
    book.save(tmp_path / "plan.xlsx")
    line = ("plan.xlsx", "--period", 10)
    assert pesp_json("solve", *line, cwd=tmp_path)["status"] == "optimal"
    assert (tmp_path / "runs/plan/report.html").stat().st_size
    assert pesp_json("geometry", *line, "--pictures", "drawn", cwd=tmp_path)["pictures"]


def test_settings_are_checked_and_the_bar_is_drawn(capsys, monkeypatch):
    with pytest.raises(InputError, match="cores"):
        load.load({"cores": 0})
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    with progress.progress(10, quiet=False) as show:
        show(pesplib.solve(random_instance(3), recipe="seed")._pool, 4, False)
    assert "4 s left" in capsys.readouterr().err


def test_every_dependency_has_a_lowest_version():
    assert any(pin.startswith("pulp==") for pin in pins(ROOT / "pyproject.toml"))
