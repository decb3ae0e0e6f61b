"""The workflow's job for a stage that `pesp solve` runs in its own process.

It copies that stage's log to its own, waits for the pool, and makes that its output. It imports
nothing heavy and never reads the problem, since the search needs the cores and the memory.
"""

import argparse
import contextlib
import shutil
import sys
import time
from pathlib import Path

POLL_SECONDS = 0.02


def pool_of(folder: Path, job: str) -> Path:
    return folder / f"{job}.parquet"


def log_of(folder: Path, job: str) -> Path:
    return folder / f"{job}.txt"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("job")
    parser.add_argument("-o", "--output", type=Path, required=True)
    args = parser.parse_known_args()[0]  # the rule also passes what the stage would need
    pool, log, copied = pool_of(args.folder, args.job), log_of(args.folder, args.job), 0
    while True:
        finished = pool.exists()
        with contextlib.suppress(FileNotFoundError):
            text = log.read_bytes()
            sys.stdout.buffer.write(text[copied:])
            sys.stdout.flush()
            copied = len(text)
        if finished:
            break
        time.sleep(POLL_SECONDS)
    shutil.copyfile(pool, args.output)


if __name__ == "__main__":
    main()
