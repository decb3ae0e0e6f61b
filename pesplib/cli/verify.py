"""Check a timetable against an instance; of a pool, its best. Or check a certificate."""

import math
from pathlib import Path

from pesplib import loading
from pesplib.bounds.checker import proven_bound
from pesplib.cli import command
from pesplib.io.parquet.certificates import is_certificate, read_certificate
from pesplib.model.instance import Instance

SHOWN = 20


def main() -> int:
    parser = command.new_parser("verify", __doc__)
    command.add_instance(parser)
    command.add_configuration(parser)
    parser.add_argument("solution", type=Path, metavar="SOLUTION")
    args = parser.parse_args()
    command.start_logging(args.quiet)
    settings = command.settings_of(args)
    problem = loading.load(args.instance, settings)
    if is_certificate(args.solution):
        return _check_certificate(problem.given, args.solution, args.json)
    verdict = problem.verify(problem.read_timetable(args.solution))
    violations = verdict["violations"]
    for violation in violations[:SHOWN]:
        command.say(violation["message"])
    if len(violations) > SHOWN:
        command.say(f"and {len(violations) - SHOWN} more, which --json lists")
    command.show(verdict if args.json else verdict | {"violations": len(violations)}, args.json)
    return 0 if verdict["feasible"] else command.BROKEN


def _check_certificate(instance: Instance, path: Path, as_json: bool) -> int:
    certificate = read_certificate(path, instance)
    proven = proven_bound(instance, certificate)
    claim = math.inf if certificate.claim is None else certificate.claim
    if proven < claim:
        command.say(f"{path} claims a bound of {claim}, but proves only {proven}")
    infeasible = math.isinf(proven)
    result = {"lower_bound": None if infeasible else proven, "infeasible": infeasible}
    command.show(result | {"proves_its_claim": proven >= claim}, as_json)
    return 0 if proven >= claim else command.BROKEN
