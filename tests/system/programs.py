"""What a user and other programs do to a command, on any system."""

import contextlib
import signal
import subprocess
import sys

import psutil

from tests.processes import ended, wait_for

WINDOWS = sys.platform == "win32"
# Windows sends Ctrl-C to all on a console, so a helper joins the command's and presses it there.
PRESS_CTRL_C = """
import ctypes, sys
system = ctypes.windll.kernel32
system.FreeConsole()
assert system.AttachConsole(int(sys.argv[1])) and system.SetConsoleCtrlHandler(None, True)
assert system.GenerateConsoleCtrlEvent(0, 0)
"""


@contextlib.contextmanager
def in_own_terminal(*words):
    """The started process. Afterwards it is killed, if it is still there."""
    options = {"creationflags": subprocess.CREATE_NO_WINDOW} if WINDOWS else {}
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(list(map(str, words)), encoding="utf-8", **pipes, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def press_ctrl_c(process):
    if WINDOWS:
        subprocess.run([sys.executable, "-c", PRESS_CTRL_C, str(process.pid)], check=True)
    else:
        process.send_signal(signal.SIGINT)


@contextlib.contextmanager
def leaving_nothing_behind(process):
    """Gives the descendants that it has now, and afterwards waits until all have ended."""
    descendants = psutil.Process(process.pid).children(recursive=True)
    yield descendants
    wait_for(lambda: all(map(ended, descendants)))


@contextlib.contextmanager
def open_in_excel(path):
    """On Windows. Excel opens a file to read and write, and lets others only read."""
    import _winapi

    access, share_read = _winapi.GENERIC_READ | _winapi.GENERIC_WRITE, 1
    with contextlib.chdir(path.parent):  # this function spoils a name that is not ASCII
        handle = _winapi.CreateFile(path.name, access, share_read, 0, _winapi.OPEN_EXISTING, 0, 0)
    try:
        yield
    finally:
        _winapi.CloseHandle(handle)
