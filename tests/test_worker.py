import os
import time

import pytest

from pesplib import worker
from pesplib.model.budget import Budget
from tests.support import ROOT


@pytest.fixture(autouse=True)
def importable(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)


def slowly(send):
    """Waits as on a loaded machine, answers, and then computes for ever."""
    time.sleep(0.3)
    send("answer")
    while True:
        pass


def silently(send):
    while True:
        pass


def identify(send):
    send(os.getpid())


def test_promised_processor_time_outlasts_the_budget_and_then_ends():
    assert list(worker.isolated(slowly, (), Budget(0), least=0.1)) == ["answer"]
    assert list(worker.isolated(silently, (), Budget(0))) == []


def test_a_worker_whose_last_message_stops_the_budget_is_used_again(monkeypatch):
    monkeypatch.setattr(worker, "LINGER_SECONDS", 60)
    budget = Budget()
    for first in worker.isolated(identify, (), budget):  # noqa: B007
        budget.stop()
    os.kill(first, 0)  # raises if it was ended
