"""Ctrl-C before a command has begun."""

import subprocess
import sys

INTERRUPTED_IMPORT = """
import runpy, sys

class Interrupt:
    def find_spec(self, name, *rest):
        if name == "pesplib.cli.command":
            raise KeyboardInterrupt

sys.meta_path.insert(0, Interrupt())
runpy.run_module("pesplib", run_name="__main__")
"""


def test_an_interrupt_during_the_first_imports_prints_no_traceback():
    done = subprocess.run([sys.executable, "-c", INTERRUPTED_IMPORT], capture_output=True)
    assert (done.returncode, done.stderr) == (130, b"")
