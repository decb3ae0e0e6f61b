"""Runs `pesp` as a user does, in this process where that shows the same and spares the imports."""

import contextlib
import io
import json
import logging
import subprocess
import sys
import time
from unittest import mock

import psutil

from pesplib import cli
from pesplib.cli.main import main
from pesplib.model import clock

PESP = [sys.executable, "-m", "pesplib"]


def pesp(*arguments, status=0, cwd=".", **options):
    """Any option of `subprocess.run` but `cwd`, such as `env=None`, asks for a new process."""
    words = list(map(str, arguments))
    if options:
        options |= {"cwd": cwd, "capture_output": True, "text": True}
        done = subprocess.run([*PESP, *words], **options)
    else:
        done = _in_this_process(words, cwd)
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


def _in_this_process(words, cwd):
    logger, out, err = logging.getLogger("pesplib"), io.StringIO(), io.StringIO()
    timed = [x for name, x in list(sys.modules.items()) if name.startswith(cli.__name__)]
    with contextlib.ExitStack() as stack:
        stack.callback(logger.setLevel, logger.level)
        for context in (
            contextlib.chdir(cwd),
            contextlib.redirect_stdout(out),
            contextlib.redirect_stderr(err),
            mock.patch.object(sys, "argv", ["pesp", *words]),
            mock.patch.object(logger, "handlers", []),
            mock.patch.object(clock, "listeners", []),
            *(mock.patch.object(x, "STARTED", clock.now()) for x in timed if hasattr(x, "STARTED")),
        ):
            stack.enter_context(context)
        try:
            main()
        except SystemExit as end:
            return subprocess.CompletedProcess(words, end.code or 0, out.getvalue(), err.getvalue())


def pesp_json(*arguments, **options):
    return json.loads(pesp(*arguments, "--json", **options).stdout)


def start(*arguments):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([*PESP, *map(str, arguments)], **pipes)


def wait_for(condition, process=None):
    """Until the test's time-out, or until a process that should bring it about has ended."""
    while not condition():
        assert process is None or process.poll() is None or condition(), process.stderr.read()
        time.sleep(0.05)


def descendants(process):
    return psutil.Process(process.pid).children(recursive=True)


def ended(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
