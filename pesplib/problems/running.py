"""Running any method on a problem, so that the problem's rules and objective hold."""

import logging
from collections.abc import Callable
from typing import Any

import numpy as np

from pesplib.model.anchored import expansion_of
from pesplib.model.budget import Budget
from pesplib.model.pool import Pool
from pesplib.problems.given import GivenProblem
from pesplib.schemes.methods import METHODS
from pesplib.settings import Settings

log = logging.getLogger(__name__)


def run_method(
    name: str,
    problem: GivenProblem,
    pool: Pool,
    budget: Budget,
    rng: np.random.Generator,
    settings: Settings,
    **inputs: Any,
) -> None:
    """A method or recipe of `METHODS`. `inputs` are further arguments, such as a cycle basis."""
    method = METHODS[name]
    problem.require_method(name)
    if pool.conflict is not None:
        return
    if name == "auto":
        problem.search(pool, budget, rng, settings)
    elif name == "seed":
        problem.seed(pool, budget, rng, settings)
    elif name == "bound":  # further rules can only raise the least slack
        method.function()(pool, budget, rng, settings.bound)
    else:
        if method.needs_start and not pool:
            problem.seed(pool, budget, rng, settings)
        if pool or (pool.conflict is None and not method.needs_start):
            own = method.settings_in(settings)
            run_function(method.function(), own, problem, pool, budget, rng, settings, **inputs)
    if expansion_of(pool.instance) and pool.notes.get("conflict_irreducible") is False:
        from pesplib.feasibility.seed import explain

        explain(pool, budget, rng)  # a method shrinks a conflict only among the copies


def run_function(
    function: Callable[..., None],
    own_settings: Any,
    problem: GivenProblem,
    pool: Pool,
    budget: Budget,
    rng: np.random.Generator,
    settings: Settings,
    **inputs: Any,
) -> None:
    """Any `function(pool, budget, rng, own_settings, **inputs)` that improves a pool."""

    def search(own: Pool, part: Budget) -> None:
        function(own, part, rng, own_settings, **inputs)

    if all(value is None for value in inputs.values()):
        problem.apply(search, pool, budget, rng, settings)
    elif problem.has_further_rules:
        # The inputs fit only the problem's own activities, so `apply` cannot narrow those.
        log.warning(
            "this step searches without the rules that activities cannot state, such as a limit "
            "on vehicles, and keeps only the results that meet them; `auto` searches within them"
        )
        problem.first_timetable(pool, budget, rng, settings)
        before = list(pool)
        search(pool, budget)
        if not pool:  # a step may put its own results in place of the pool's
            for timetable in before:
                pool.adopt(timetable)
    else:
        search(pool, budget)
