"""Python loads this into each process of tests/system/slurm.py, which puts it on the path.

A stage notes its start in the folder PESP_TEST_RECORDS. The first stage whose name begins with
PESP_TEST_HOLD stands still in the middle of its second save, until its node is killed. So the
failure comes at the same point on a fast machine as on a slow one.
"""

import contextlib
import os
import socket
import sys
import threading
from pathlib import Path


def watch(checkpoint):
    records, job = Path(os.environ["PESP_TEST_RECORDS"]), checkpoint.stem
    entry = f"{job} {socket.gethostname()}"
    with (records / "starts").open("a") as starts:
        print(entry, file=starts)

    def hold(event, arguments):
        if event == "os.rename" and Path(arguments[1]) == checkpoint and checkpoint.exists():
            with contextlib.suppress(FileExistsError):
                (records / "held").symlink_to(entry)  # at once, and for only one process
                threading.Event().wait()

    if job.startswith(os.environ["PESP_TEST_HOLD"]):
        sys.addaudithook(hold)


for word in sys.orig_argv:
    if word.startswith("--checkpoint="):
        watch(Path(word.removeprefix("--checkpoint=")))
