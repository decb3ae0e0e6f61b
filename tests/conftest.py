import itertools
import json
import time
from types import SimpleNamespace

import pytest

from pesplib.io.instances import write_instance
from pesplib.lineplan.generator import generate
from pesplib.model import clock
from pesplib.settings.generate import GenerateSettings
from tests.mip.backends import use_the_bundled_gurobi_licence
from tests.processes import pesp

use_the_bundled_gurobi_licence()  # before any worker starts

LOOKS_A_SECOND = 200


@pytest.fixture(scope="session")
def network_file(tmp_path_factory):
    """A PESPlib text file that is too large to be proven optimal."""
    path = tmp_path_factory.mktemp("a network") / "net work.txt"
    write_instance(path, generate(GenerateSettings(lines=20, stations=50), 1))
    return path


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Runs `pesp … --json` in this process and in `tmp_path`; gives the result and the messages."""
    monkeypatch.chdir(tmp_path)

    def run(*words, status=0):
        done = pesp(*words, "--json", "--quiet", status=status)
        return json.loads(done.stdout or "null"), done.stderr

    return run


@pytest.fixture
def work_clock(monkeypatch):
    """Time limits in this process count work: the clock ticks only when it is looked at.

    A method looks at its budget once for each piece of work, so a second holds as many pieces on
    a slow or busy machine as on a fast one.
    """
    began, looks = time.perf_counter(), itertools.count()
    ticking = SimpleNamespace(perf_counter=lambda: began + next(looks) / LOOKS_A_SECOND)
    monkeypatch.setattr(clock, "time", ticking)
