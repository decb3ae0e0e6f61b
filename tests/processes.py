"""Runs `pesp` as a user does."""

import json
import subprocess
import sys
import time

import psutil

PESP = [sys.executable, "-m", "pesplib"]


def pesp(*arguments, status=0, **options):
    line = [*PESP, *map(str, arguments)]
    done = subprocess.run(line, capture_output=True, text=True, timeout=400, **options)
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


def pesp_json(*arguments, **options):
    return json.loads(pesp(*arguments, "--json", **options).stdout)


def start(*arguments):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([*PESP, *map(str, arguments)], **pipes)


def wait_for(condition, seconds=200):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never came to hold"
        time.sleep(0.05)


def descendants(process):
    return psutil.Process(process.pid).children(recursive=True)


def ended(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
