"""A recipe's tasks in the caller's process: threads stand for jobs, and pools for files."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from pesplib.descent.mns import mns
from pesplib.descent.tns import tns
from pesplib.model.budget import Budget
from pesplib.model.pool import Pool
from pesplib.network.aggregation import Aggregate
from pesplib.network.cycles import CycleBasis, cycle_basis
from pesplib.network.reduction import Reduction
from pesplib.schemes import merge, preprocess, steps
from pesplib.schemes.concurrent import concurrent
from pesplib.schemes.core_seed import Pairs, offer_tree, pairs_of
from pesplib.schemes.incremental import one_pass
from pesplib.schemes.iterative import solve_aggregate
from pesplib.schemes.merge_choice import choose
from pesplib.schemes.scenarios import Scenarios, build_scenarios
from pesplib.schemes.stratification import Layout
from pesplib.schemes.tasks import Recipe, Task
from pesplib.schemes.time_shares import Run
from pesplib.settings import Settings


class Result(NamedTuple):
    pool: Pool
    made: Any  # what the stage writes if that is no pool, such as a cycle basis
    ended: float  # on the clock of the pools
    too_late: bool  # whether its time was over when it began


class _Job(NamedTuple):
    """What a stage's script has."""

    pool: Pool
    budget: Budget
    rng: np.random.Generator
    settings: Settings


class Execution:
    """Runs a recipe group by group. `pool` gets each new best at once, and all else at the end."""

    def __init__(self, pool: Pool, budget: Budget, settings: Settings) -> None:
        self.results: dict[Task, Result] = {}
        self._pool, self._settings = pool, settings
        self._budget = budget.part(until=lambda: pool.settled)
        self._given = list(pool)
        self._stages: dict[str, Callable[..., Any]] = {
            "preprocess": _preprocess,
            "cycle-basis": _cycle_basis,
            "seed": _seed,
            "aggregate": _aggregate,
            "mns": _mns,
            "tns": _tns,
            "concurrent": _concurrent,
            "incremental": self._incremental,
            "merge-search": _merge_search,
            "scenarios": _scenarios,
            "merge-round1": _merge_round1,
            "merge-round2": _merge_round2,
        }

    @cached_property
    def layout(self) -> Layout:
        """The lines and stations, which all incremental passes share."""
        layout = Layout(self._pool.instance)
        self._pool.notes["stratification"] = layout.conditions()
        if not layout.useful:
            steps.remark(self._pool, layout.obstacle())
        return layout

    def run(self, recipe: Recipe, rng: np.random.Generator) -> Self:
        steps.remark(self._pool, *recipe.remarks)
        for group in recipe.groups:
            if group == [recipe.decision]:
                self._run_group(recipe.after_decision(self._decide(group[0])), rng)
            else:
                self._run_group(group, rng)
        return self

    def _run_group(self, group: Sequence[Task], rng: np.random.Generator) -> None:
        phase = group[0].phase
        budget = steps.until_end(self._budget, phase) if phase else self._budget
        steps.fan_out(self._run_task, group, budget, rng)

    def _run_task(self, task: Task, budget: Budget, rng: np.random.Generator) -> None:
        pool = self._pool
        own = steps.feeding(pool, pool.instance)
        for start in task.starts:
            own.absorb(self.results[start].pool)
        for timetable in self._given if task.takes_given else ():
            own.adopt(timetable)
        job = _Job(own, budget, rng, _changed(self._settings, task.settings))
        inputs = {flag: self.results[source].made for flag, source in task.inputs.items()}
        too_late = bool(own) and budget.over and not pool.settled
        made = self._stages[task.rule.stage](job, **inputs, **task.options)
        self.results[task] = Result(own, made, pool.elapsed, too_late)
        self._take_over(own)

    def _take_over(self, own: Pool) -> None:
        """Not by `absorb`: the history of `own` is in weighted slack, the pool's perhaps not."""
        pool = self._pool
        for timetable in own:
            pool.adopt(timetable)
        if own.lower_bound is not None:
            pool.raise_bound(own.lower_bound)
        if "conflict_irreducible" in own.notes:
            pool.notes["conflict_irreducible"] = own.notes["conflict_irreducible"]
        if own.conflict is not None:
            pool.refute(own.conflict)
        for text in own.notes.get("remarks", []):  # they have been logged
            if text not in pool.notes.setdefault("remarks", []):
                pool.notes["remarks"].append(text)

    def _decide(self, decision: Task) -> list[str]:
        """The runs of merging's round 1 that go on."""
        runs = self.noted("runs", decision.starts)
        if not runs:
            return []
        choice = choose(runs, **decision.options)
        steps.remark(self._pool, *choice.pop("remarks"))
        self._pool.notes |= {"runs": runs} | choice
        return list(choice["continued"])

    def noted(self, key: str, tasks: Sequence[Task]) -> list[Any]:
        """All that those of the tasks which have run listed under a key of their notes."""
        pools = [self.results[task].pool for task in tasks if task in self.results]
        return [entry for pool in pools for entry in pool.notes.get(key, [])]

    def _incremental(self, job: _Job) -> None:
        if job.pool:
            one_pass(job.pool, job.budget, job.rng, job.settings, self.layout)


def _changed(settings: Settings, values: Mapping[str, Any]) -> Settings:
    for key, value in values.items():
        section, name = key.split(".")
        own = replace(getattr(settings, section), **{name: value})
        settings = replace(settings, **{section: own})
    return settings


def _preprocess(job: _Job) -> Pairs | None:
    if not preprocess.is_cheap(job.pool.instance):
        return None
    preprocess.complete_pool(job.pool)
    return pairs_of(Reduction(job.pool.instance))


def _cycle_basis(job: _Job) -> CycleBasis:
    return cycle_basis(job.pool.instance, job.settings.cycle_basis.kind, budget=job.budget)


def _seed(job: _Job, reduced: Pairs | None = None) -> None:
    if reduced is not None:
        offer_tree(job.pool, reduced, job.rng, job.settings.seeding.vary)
    steps.first_timetable(job.pool, job.budget, job.rng, job.settings)


def _aggregate(job: _Job) -> None:
    if job.pool and not job.budget.over:
        aggregate = Aggregate(job.pool.instance, job.settings.aggregate.ignore)
        solve_aggregate(job.pool, job.budget, job.rng, job.settings, aggregate)


def _mns(job: _Job) -> None:
    mns(job.pool, job.budget, job.rng, job.settings.mns)


def _tns(job: _Job, basis: CycleBasis | None = None) -> None:
    tns(job.pool, job.budget, job.rng, job.settings.tns, basis)


def _concurrent(job: _Job) -> None:
    if job.pool and not job.budget.over:
        concurrent(job.pool, job.budget, job.rng, job.settings)


def _merge_search(job: _Job) -> None:
    merge.find_member(job.pool, job.budget, job.rng, job.settings)


def _scenarios(job: _Job) -> Scenarios | None:
    return build_scenarios(job.pool, job.budget, job.settings.merge) if job.pool else None


def _merge_round1(
    job: _Job, built: Scenarios | None, run: str, basis: CycleBasis | None = None
) -> None:
    if built is not None:
        job.pool.keep([])  # round 2 goes on from this run's timetables alone
        one = Run.named(run)
        merge.run_scenario(job.pool, job.budget, job.rng, job.settings, built, one, basis)


def _merge_round2(job: _Job) -> None:
    merge.second_round(job.pool, job.budget, job.rng, job.settings)
