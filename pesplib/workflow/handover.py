"""The workflow's job for a search that `pesp solve` has already begun in its own process.

It copies that search's log to its own, waits for the pool, and makes that its output. It imports
nothing heavy, since the search needs the cores.
"""

import argparse
import contextlib
import shutil
import sys
import time
from pathlib import Path

POOL, LOG = "pool.parquet", "log.txt"  # in the folder that both processes know
POLL_SECONDS = 0.02


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("-o", "--output", type=Path, required=True)
    args = parser.parse_known_args()[0]  # the rule also passes what a search would need
    copied, finished = 0, False
    while not finished:
        time.sleep(POLL_SECONDS)
        finished = (args.folder / POOL).exists()
        with contextlib.suppress(FileNotFoundError):
            text = (args.folder / LOG).read_bytes()
            sys.stdout.buffer.write(text[copied:])
            sys.stdout.flush()
            copied = len(text)
    shutil.copyfile(args.folder / POOL, args.output)


if __name__ == "__main__":
    main()
