from unittest import mock

import pytest
from filelock import FileLock

from pesplib import cache
from pesplib.model.budget import Budget
from pesplib.model.pool import Pool
from pesplib.schemes import rehearsal
from pesplib.schemes.auto import PROVABLE, TRIVIAL, _methods
from pesplib.schemes.rehearsal import PACKAGES, rehearse
from tests.support import random_instance


@pytest.fixture
def rehearsed(tmp_path, monkeypatch):
    """The methods that were run, with an empty cache."""
    monkeypatch.setenv("PESP_CACHE", str(tmp_path))
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(rehearsal, "_run", (done := []).append)
    cache.kernel_folder.cache_clear()
    yield done
    cache.kernel_folder.cache_clear()


def test_each_method_is_rehearsed_once(rehearsed):
    rehearse(["evolve", "tns"], Budget())
    rehearse(["evolve", "bound"], Budget())
    assert rehearsed == ["evolve", "tns", "bound"]


def test_a_method_that_another_process_has_taken_is_left_to_it(rehearsed, monkeypatch):
    monkeypatch.setattr(rehearsal, "PATIENCE_SECONDS", 0)
    with FileLock(rehearsal._mark("evolve").with_suffix(".lock")):
        rehearse(["evolve", "tns"], Budget())
    assert rehearsed == ["tns"]
    rehearse(["evolve", "tns"], Budget())  # that process has died
    assert rehearsed == ["tns", "evolve"]


def test_nothing_is_rehearsed_after_a_stop_or_without_a_cache(rehearsed, monkeypatch):
    rehearse(["evolve"], Budget(until=lambda: True))
    monkeypatch.setattr(rehearsal, "folder_of", lambda source: None)
    rehearse(["evolve"], Budget())
    assert not rehearsed


USES = {
    "evolve": "pesplib.annealing.breeding.cross",
    "tns": "pesplib.descent.polytrope.survey",
    "bound": "pesplib.bounds.branching.violated",
    "reroute": "pesplib.passengers.chain.Chain.sweep",
}


@pytest.mark.parametrize("method", PACKAGES)
def test_the_toy_network_reaches_the_methods_inner_loop(method):
    with mock.patch(USES[method], side_effect=TimeoutError), pytest.raises(TimeoutError):
        rehearsal._run(method)


def test_a_run_rehearses_only_what_it_needs():
    pool = Pool(random_instance(0))
    assert _methods(pool, cycles=TRIVIAL) == []
    assert _methods(pool, cycles=PROVABLE) == ["evolve", "bound"]
    assert _methods(pool, cycles=PROVABLE + 1) == ["evolve", "tns"]
