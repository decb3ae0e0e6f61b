"""The folder's lock where the file system refuses `flock`."""

import errno
import fcntl
import os
import subprocess
import time

import pytest

from pesplib.errors import InputError
from pesplib.workflow import lock
from tests.processes import wait_for


@pytest.fixture(autouse=True)
def no_flock(request, monkeypatch, tmp_path):
    def refuse(*_):
        raise OSError(getattr(request, "param", errno.ENOLCK), "no locks here")

    monkeypatch.setattr(fcntl, "flock", refuse)
    monkeypatch.setattr(lock, "WAIT_SECONDS", 0)
    (tmp_path / ".pesp").mkdir()


def free(folder):
    try:
        with lock.exclusively(folder):
            return True
    except InputError as error:
        assert "in use" in str(error)
        return False


@pytest.mark.parametrize("no_flock", [errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP], indirect=True)
def test_a_second_run_is_refused_until_the_first_has_ended(tmp_path):
    with lock.exclusively(tmp_path):
        assert not free(tmp_path) and not free(tmp_path)
    assert free(tmp_path) and not list(tmp_path.glob(".pesp/claim*"))


def test_the_claim_of_a_killed_run_does_not_count(tmp_path):
    with subprocess.Popen(["sleep", "100"]) as other:
        (tmp_path / f".pesp/claim-{lock._machine()}-{other.pid}-x").touch()
        held = not free(tmp_path)
        other.kill()
    assert held and free(tmp_path)


def test_another_machines_claim_counts_while_it_is_renewed(tmp_path, monkeypatch):
    monkeypatch.setattr(lock, "RENEW_SECONDS", 0.01)
    old = (time.time() - 2 * lock.LAPSE_SECONDS,) * 2
    with lock.exclusively(tmp_path):
        monkeypatch.setattr(lock, "_machine", lambda: "elsewhere")
        (claim,) = tmp_path.glob(".pesp/claim*")
        os.utime(claim, old)
        wait_for(lambda: claim.stat().st_mtime > old[0] + 1)
        assert not free(tmp_path)
    (left := claim.with_name("claim-gone-1-x")).touch()
    os.utime(left, old)
    assert free(tmp_path)
