"""The decision between the two rounds of timetable merging."""

import json
import logging
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, TypedDict

from pesplib import files
from pesplib.io import parquet
from pesplib.model.instance import Instance
from pesplib.schemes.time_shares import Run

log = logging.getLogger(__name__)


class Outcome(TypedDict):
    """A run of round 1. Values are against the original lower bounds; None: no timetable."""

    run: str
    start_slack: float | None
    weighted_slack: float | None
    scenario_bound: float  # holds inside the scenario only
    scenario_solved: bool


def choose(outcomes: Sequence[Outcome], most: int | None = None) -> dict[str, Any]:
    """Up to `most` runs to continue, best first: those that changed their start, unless their
    scenario is solved. `scenarios` sums up round 1 as the paper's Tables 3 and 5 do."""
    scenarios: dict[str, dict[str, Any]] = {}
    changed = []
    for outcome in outcomes:
        name, value = Run.named(outcome["run"]).scenario, outcome["weighted_slack"]
        empty = {"runs": 0, "changed": 0, "best": value, "scenario_bound": 0, "solved": False}
        row = scenarios.setdefault(name, empty)
        row["runs"] += 1
        row["solved"] |= outcome["scenario_solved"]
        row["scenario_bound"] = max(row["scenario_bound"], outcome["scenario_bound"])
        if value is None:
            continue
        row["best"] = value if row["best"] is None else min(row["best"], value)
        if value != outcome["start_slack"]:
            row["changed"] += 1
            changed.append((value, outcome["run"], name))
    for row in scenarios.values():
        row["solved"] |= row["best"] is not None and row["best"] <= row["scenario_bound"]
    worthy = [run for _, run, name in sorted(changed) if not scenarios[name]["solved"]]
    remarks = []
    if most is not None and len(worthy) > most:
        remarks.append(f"the time limit has room for {most} of the {len(worthy)} runs of round 2")
    if outcomes and not worthy:
        remarks.append("no run changed its start in an unsolved scenario; round 2 goes on from S")
    return {"continued": worthy[:most], "scenarios": scenarios, "remarks": remarks}


def write_choice(
    path: Path, instance: Instance, runs: Iterable[Path], most: int | None
) -> dict[str, Any]:
    """Decide on the pools that round 1 wrote, and store the decision as JSON."""
    notes = [parquet.read_table(run, "pool", instance)[1]["notes"] for run in runs]
    choice = choose([outcome for note in notes for outcome in note.get("runs", [])], most)
    for remark in choice["remarks"]:
        log.warning("%s", remark)
    files.write_text(path, json.dumps(choice, indent=2) + "\n")
    return choice
