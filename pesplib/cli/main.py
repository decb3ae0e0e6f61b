"""The `pesp` command: finds the tool or stage that is asked for, and runs it."""

import ast
import importlib
import os
import runpy
import signal
import sys
import threading
from pathlib import Path
from typing import NoReturn

from pesplib import bundle

TOOLS = {
    "solve": "Find a timetable within a time limit.",
    "tradeoff": "Find the shortest mean journey for each size of fleet.",
    "info": "Describe an instance.",
    "verify": "Check a timetable against an instance.",
    "compare": "Show what differs between two timetables, and who gains.",
    "generate": "Make a realistic, feasible network.",
    "fetch": "Download the PESPlib instances.",
    "bench": "Solve a folder of instances and compare with the best known values.",
    "reproduce": "Regenerate the papers' tables and figures.",
    "tabulate": "Write the pages of `reproduce` from its finished jobs.",
}


def run() -> NoReturn:
    """`main` as a whole process, which does not wait for a search that it has given up on."""
    try:
        main()
    except KeyboardInterrupt:  # during the first imports; later `command.finish` sees to it
        sys.exit(128 + signal.SIGINT)
    except SystemExit as end:
        from_solve = sys.modules.get("pesplib.workflow.head_start")
        if from_solve and any(x.name == from_solve.THREAD for x in threading.enumerate()):
            sys.stderr.flush()
            os._exit(int(end.code or 0))  # an orderly exit would unload the code that it runs
        raise


def main() -> NoReturn:
    from pesplib.cli import command

    name = sys.argv[1] if len(sys.argv) > 1 else ""
    stages = {path.stem.replace("_", "-"): path for path in sorted(bundle.STAGES.glob("*.py"))}
    if name in TOOLS:
        del sys.argv[1]
        command.finish(lambda: importlib.import_module(f"pesplib.cli.{name}").main())
    if name in stages:
        del sys.argv[1]
        runpy.run_path(str(stages[name]), run_name="__main__")
    elif name == "--version":
        from importlib.metadata import version

        print("pesplib", version("pesplib"))
    elif name in ("-h", "--help"):
        print(_usage(stages))
    else:
        command.say(_usage(stages) + (f"\n\nerror: there is no command '{name}'" if name else ""))
        sys.exit(command.BAD_INPUT)
    sys.exit(0)


def _usage(stages: dict[str, Path]) -> str:
    lines = ["usage: pesp COMMAND [ARGUMENTS]; `pesp COMMAND --help` lists them", "", "commands:"]
    lines += [f"  {name:14}{text}" for name, text in TOOLS.items()]
    lines += ["", "stages (pesp STAGE INSTANCE [SOLUTION ...] -o FILE):"]
    for name, path in stages.items():
        text = ast.get_docstring(ast.parse(path.read_bytes())) or ""
        lines.append(f"  {name:14}{text.splitlines()[0]}")
    return "\n".join(lines)
