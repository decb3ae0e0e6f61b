"""Writes the pages from finished jobs: `python -m pesplib.reproduce KEY=TEXT ...`."""

import importlib
import sys

from pesplib.cli import command
from pesplib.reproduce.experiments import Experiments
from pesplib.reproduce.measured import Measured
from pesplib.settings import load


def main() -> int:
    command.start_logging(quiet=True)
    experiments = Experiments(load.load(dict(word.split("=", 1) for word in sys.argv[1:])))
    for paper in experiments.papers:
        importlib.import_module(f"pesplib.reproduce.{paper}").write(Measured(experiments, paper))
    return 0


if __name__ == "__main__":
    command.finish(main)
