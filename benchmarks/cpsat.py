"""The textbook model of PESP in CP-SAT, for peers.py. It needs ortools, and nothing of pesplib.

Reads a task as JSON from standard input, and prints the best times (null if none) as JSON.
"""

import json
import sys

from ortools.sat.python import cp_model


def main() -> None:
    task = json.load(sys.stdin)
    period, model = task["period"], cp_model.CpModel()
    times = [model.new_int_var(0, period - 1, "") for _ in range(task["events"])]
    slacks = []
    for tail, head, lower, span in task["activities"]:
        least = lower % period
        slack = model.new_int_var(0, span, "")
        offset = model.new_int_var(0, (least + span + period - 1) // period, "")
        model.add(times[head] - times[tail] + period * offset == least + slack)
        slacks.append(slack)
    model.add(times[0] == 0)  # shifting all times changes nothing
    model.minimize(cp_model.LinearExpr.weighted_sum(slacks, task["weights"]))

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = task["seconds"]
    solver.parameters.num_workers = task["cores"]
    solver.parameters.random_seed = task["seed"]
    status = solver.solve(model)
    if status == cp_model.MODEL_INVALID:
        sys.exit(f"CP-SAT refuses the model: {model.validate()}")
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    print(json.dumps([solver.value(time) for time in times] if found else None))


if __name__ == "__main__":
    main()
