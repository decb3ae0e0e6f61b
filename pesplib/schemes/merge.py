"""Timetable merging (Lindner and Liebchen, section 4.1): a set S, its scenarios, two rounds."""

import logging
from dataclasses import replace

import numpy as np

from pesplib.errors import InputError
from pesplib.feasibility.seed import seed
from pesplib.model.budget import Budget
from pesplib.model.pool import Pool
from pesplib.network.cycles import CycleBasis
from pesplib.schemes import steps, time_shares
from pesplib.schemes.concurrent import concurrent
from pesplib.schemes.merge_choice import Outcome, choose
from pesplib.schemes.scenarios import Scenarios
from pesplib.schemes.time_shares import Run
from pesplib.settings import Settings
from pesplib.settings.concurrent import Method

log = logging.getLogger(__name__)

SETUPS: dict[str, dict[str, tuple[Method, ...]]] = {
    "paper": {
        "local": ("mns", "tns", "maxcut"),
        "exact": ("mip",),
        "complete": ("mns", "tns", "maxcut", "mip"),
    },
    "ours": {
        "local": ("evolve", "tns"),
        "exact": ("evolve", "mip"),
        "complete": ("evolve", "mns", "tns", "maxcut", "mip"),
    },
}


def find_member(pool: Pool, budget: Budget, rng: np.random.Generator, settings: Settings) -> None:
    """One timetable for S. Searches that know nothing of each other end far apart."""
    methods = steps.ENGINES["ours"]
    if settings.merge.inner == "paper":
        methods = ("mns", "tns")
        if not pool:
            seed(pool, budget, rng, replace(settings.seeding, count=1, vary=True))
    concurrent(pool, budget, rng, settings, methods)
    pool.keep(list(pool)[:1])


def first_round(
    pool: Pool, budget: Budget, rng: np.random.Generator, settings: Settings, scenarios: Scenarios
) -> None:
    """As many runs of round 1 as fit into the budget."""
    runs = time_shares.first_round(settings.merge, len(scenarios.solutions))
    runs, remarks = time_shares.fitting(runs, budget.remaining, budget.cores)
    steps.remark(pool, *remarks)
    pool.notes["runs"] = outcomes = []

    def job(run: Run, part: Budget, own: np.random.Generator) -> None:
        result = steps.feeding(pool, pool.instance)
        run_scenario(result, part, own, settings, scenarios, run)
        outcomes.extend(result.notes["runs"])

    steps.fan_out(job, runs, budget, rng)
    pool.notes["scenarios"] = choose(pool.notes["runs"])["scenarios"]


def run_scenario(
    pool: Pool,
    budget: Budget,
    rng: np.random.Generator,
    settings: Settings,
    scenarios: Scenarios,
    run: Run,
    basis: CycleBasis | None = None,
) -> None:
    """One run of round 1. The pool gets its timetables, and its `Outcome` in `notes["runs"]`.

    The scenario is solved in a pool of its own, so its bound never becomes the original's. The MIP
    takes `basis`, except where offsets are bounded: those are of the scenarios' own basis.
    """
    setups = SETUPS[settings.merge.inner]
    if run.setup not in (*setups, "bound"):
        raise InputError(f"there is no setup '{run.setup}'; use {', '.join(setups)} or bound")
    scenario, members = scenarios[run.scenario], list(scenarios.solutions)
    inner = steps.feeding(pool, scenario.instance)
    # A plan may count on more timetables than were distinct.
    start = members[(run.start - 1) % len(members)] if run.start else None
    if start:
        inner.adopt(start)
    bounded = scenario.offsets is not None
    basis = scenarios.basis if bounded else basis
    if budget.over:
        log.info("no time is left for %s", run.name)
    elif run.setup == "bound":
        from pesplib.mip.solve import mip

        mip(inner, budget, rng, replace(settings.mip, emphasis="bound"), basis, scenario.offsets)
    else:
        methods = [name for name in setups[run.setup] if not (bounded and name == "mns")]
        if bounded and not start:  # nothing else can construct a timetable within offsets
            methods.append("mip")
        concurrent(inner, budget, rng, settings, methods, basis, scenario.offsets)
    for member in inner:
        pool.adopt(member)
    value = pool.instance.weigh(pool.instance.slack(inner.best.times)) if inner else None
    proof = inner.notes.get("mip", {})
    solved = inner.status == "optimal" or bool(proof.get("optimal"))
    bound = max(inner.lower_bound or 0, proof.get("dual_bound") or 0) + scenario.constant
    outcome = Outcome(
        run=run.name,
        start_slack=start.weighted_slack if start else None,
        weighted_slack=value,
        scenario_bound=value if solved and value is not None else bound,
        scenario_solved=solved,
    )
    pool.notes["runs"] = [outcome]
    log.info("%s: from %s to %s", run.name, outcome["start_slack"], value)


def second_round(pool: Pool, budget: Budget, rng: np.random.Generator, settings: Settings) -> None:
    """One run of round 2: go on from the pool on the original instance."""
    concurrent(pool, budget, rng, settings, steps.ENGINES[settings.merge.inner])
