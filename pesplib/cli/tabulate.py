"""Write the pages of `reproduce` from its finished jobs."""

import importlib

from pesplib.cli import command
from pesplib.reproduce.experiments import Experiments
from pesplib.reproduce.measured import Measured
from pesplib.settings import load


def main() -> int:
    parser = command.new_parser("tabulate", __doc__)
    parser.add_argument("settings", nargs="*", metavar="KEY=TEXT", help="those of the jobs")
    args = parser.parse_args()
    command.start_logging(quiet=True)
    experiments = Experiments(load.load(dict(word.partition("=")[::2] for word in args.settings)))
    for paper in experiments.papers:
        importlib.import_module(f"pesplib.reproduce.{paper}").write(Measured(experiments, paper))
    command.show({"pages": [str(experiments.page(x)) for x in experiments.papers]}, args.json)
    return 0
