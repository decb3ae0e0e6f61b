"""Make a realistic network of lines and stations that is feasible by construction."""

from pathlib import Path

from pesplib.cli import command
from pesplib.errors import InputError
from pesplib.io.instances import LAYOUTS, write_instance
from pesplib.lineplan.generator import generate, generate_plan
from pesplib.lineplan.sheets import write_plan
from pesplib.settings import load
from pesplib.settings.generate import GenerateSettings


def main() -> int:
    parser = command.new_parser("generate", __doc__)
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="FILE", help="its ending is its format"
    )
    parser.add_argument(
        "--layout",
        choices=(*LAYOUTS, "plan"),
        help="write a folder in this layout, or the line plan",
    )
    parser.add_argument("--seed", type=int, default=0, metavar="K")
    command.add_section(parser, GenerateSettings())
    args = parser.parse_args()
    command.start_logging(args.quiet)
    if args.seed < 0:
        raise InputError("the seed cannot be negative")
    settings = load.validated(GenerateSettings, command.section_flags(args))
    if args.layout == "plan":
        plan = generate_plan(settings, args.seed).plan
        write_plan(args.output, plan)
        command.show({"lines": len(plan.lines), "stations": len(plan.stations)}, args.json)
        return 0
    instance = generate(settings, args.seed)
    write_instance(args.output, instance, args.layout)
    sizes = {"events": instance.n_events, "activities": instance.n_activities}
    command.show(sizes | {"period": instance.period}, args.json)
    return 0
