"""A recipe's tasks as Snakemake's jobs: their files, their commands and their time."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from pesplib import files
from pesplib.schemes.papers import FOLDER, Papers, PapersInOneJob
from pesplib.schemes.recipes import Incremental, Iterative, Merge
from pesplib.schemes.tasks import Recipe, Rule, Task
from pesplib.settings import Settings
from pesplib.workflow.deadline import Deadline
from pesplib.workflow.jobs import STARTUP_SECONDS, Plan, Step

RECIPES: dict[str, type[Recipe]] = {
    "iterative": Iterative,
    "merge": Merge,
    "incremental": Incremental,
    "papers": Papers,
}
HANDOVER_SECONDS = 0.3  # for Snakemake to notice a job's end and start the next


def require_recipe(settings: Settings) -> None:
    """Refuse what the recipe cannot do. Inside the Snakefile, that would fail the workflow."""
    if kind := RECIPES.get(settings.recipe):
        kind(settings, settings.time_limit, settings.cores or 1, 0)


class Jobs(NamedTuple):
    """All that a Snakemake rule states. The functions take its wildcards."""

    name: str
    job: str
    outputs: dict[str, str]  # `main` is the stage's -o
    pools: Callable[[Any], list[str]]
    others: Callable[[Any], list[str]]  # inputs that are no pools
    threads: Callable[[Any], int]
    priority: int  # a job of a later phase would keep its core until that phase is over
    step: Step


class RecipeJobs:
    """Under `pesp solve` all jobs share a clock, and a phase ends on time whenever it began."""

    def __init__(self, plan: Plan, decided: Callable[[Any], str]) -> None:
        """`decided` gives the checkpoint's file, or has Snakemake ask again once that exists."""
        self._plan, self._decided, settings = plan, decided, plan.settings
        # A bound that takes its turn on the only core comes last, in a half of its own.
        self._clocked = bool(Deadline.inherited()) and not plan.takes_turns
        self._lead = min(3 * STARTUP_SECONDS, plan.seconds / 3) if self._clocked else 0.0
        kind = RECIPES[settings.recipe]
        if kind is Papers and self._clocked and plan.seconds < settings.papers.one_job_below:
            kind = PapersInOneJob
        given = sum(_timetables(Path(x)) for x in settings.starts) if kind is Merge else 0
        self.recipe = recipe = kind(settings, plan.seconds - self._lead, plan.cores, given)
        self._tasks = {(task.rule, task.label): task for task in recipe.tasks}
        self.results = [f"{{run}}/{x.result}" for x in recipe.tasks if x.rule.holds_pool]
        self.rules = {rule.name: self._jobs(rule) for rule in recipe.rules}
        self.checkpoint = self.rules.pop(recipe.decision.rule.name) if recipe.decision else None
        gains = [f"--gains={{run}}/{FOLDER}"] if kind in (Papers, PapersInOneJob) else []
        self.select = plan.chore("select", "select", *gains)

    def announce(self, warn: Callable[[str], object]) -> None:
        """Say where the plan had to shrink, also in each run's logs."""
        for remark in self.recipe.remarks:
            warn(remark)
        for run in self._plan.runs:
            text = "".join(f"warning: {remark}\n" for remark in self.recipe.remarks)
            files.write_text(Path(run, "logs", "plan.log"), text)

    def last_results(self, wildcards: Any) -> list[str]:
        """Those of the tasks that follow the decision."""
        return [f"{wildcards.run}/{task.result}" for task in self._last_tasks(wildcards)]

    def _last_tasks(self, wildcards: Any) -> list[Task]:
        decision = json.loads(Path(self._decided(wildcards)).read_text(encoding="utf-8"))
        return self.recipe.after_decision(decision["continued"])

    def _task(self, rule: Rule, wildcards: Any) -> Task:
        key = rule, getattr(wildcards, "label", "")
        if key in self._tasks:
            return self._tasks[key]
        return {(task.rule, task.label): task for task in self._last_tasks(wildcards)}[key]

    def _jobs(self, rule: Rule) -> Jobs:
        def task(wildcards: Any) -> Task:
            return self._task(rule, wildcards)

        def pools(wildcards: Any) -> list[str]:
            own = task(wildcards)
            given = self._plan.starts(wildcards) if own.takes_given else []
            return [f"{wildcards.run}/{start.result}" for start in own.starts] + given

        def others(wildcards: Any) -> list[str]:
            own, decision = task(wildcards), self.recipe.decision
            sources = list(own.inputs.values())
            if decision and (rule, own.label) not in self._tasks:
                sources.append(decision)
            return [f"{wildcards.run}/{source.product}" for source in sources]

        def command(wildcards: Any) -> list[str]:
            return step.command(wildcards) + _flags(task(wildcards), wildcards.run)

        if self.recipe.decision and rule == self.recipe.decision.rule:
            step = self._plan.chore(rule.stage, rule.job)
        else:
            step = self._plan.step(
                rule.stage,
                rule.job,
                seconds=lambda wildcards: self._seconds(task(wildcards)),
                until=lambda wildcards: self._until(task(wildcards)),
            )
        outputs = {"main": rule.result}
        if rule.by_product:
            outputs = {"main": rule.by_product[0], "pool": rule.result}
        return Jobs(
            name=rule.name,
            job=rule.job,
            outputs={key: f"{{run}}/{path}" for key, path in outputs.items()},
            pools=pools,
            others=others,
            threads=lambda wildcards: task(wildcards).cores,
            priority=len(self.recipe.rules) - self.recipe.rules.index(rule),
            step=Step(command, step.resources),
        )

    def _seconds(self, task: Task) -> float:
        phase = task.phase
        if not phase or (self._clocked and phase.waves == 1):  # with what earlier phases left
            return self._plan.seconds
        return max(phase.seconds - HANDOVER_SECONDS, phase.seconds / 2)

    def _until(self, task: Task) -> float:
        if not task.phase or not self._clocked:
            return 1.0
        return (self._lead + task.phase.end) / self._plan.seconds


def _flags(task: Task, run: str) -> list[str]:
    flags = [f"--set={key}={_text(value)}" for key, value in task.settings.items()]
    flags += [f"--{flag}={value}" for flag, value in task.options.items()]
    flags += [f"--{flag}={run}/{source.product}" for flag, source in task.inputs.items()]
    if task.rule.by_product:
        flags.append(f"--{task.rule.by_product[1]}={run}/{task.result}")
    return flags


def _text(value: object) -> str:
    """As `--set` reads it."""
    if isinstance(value, tuple):
        return ",".join(map(str, value))
    return value if isinstance(value, str) else json.dumps(value)


def _timetables(path: Path) -> int:
    """How many timetables a solution file holds."""
    from pesplib.io import parquet

    return len(parquet.read_table(path, "pool")[0]) if parquet.is_parquet(path) else 1
