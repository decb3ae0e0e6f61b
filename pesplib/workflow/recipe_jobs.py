"""The plans of the recipes iterative, merge and incremental, as the inputs and flags of jobs."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from pesplib import files
from pesplib.schemes.time_shares import (
    ON_ORIGINAL,
    IncrementalPlan,
    IterativePlan,
    MergePlan,
    Phase,
)
from pesplib.workflow.deadline import Deadline
from pesplib.workflow.jobs import STARTUP_SECONDS, Plan, Step

SEED = "{run}/seed/pool.parquet"
HANDOVER_SECONDS = 0.3  # for Snakemake to notice a job's end and start the next


class Recipe:
    """Under `pesp solve` all jobs share a clock, and a phase ends on time whenever it began."""

    remarks: Sequence[str]

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        # A bound that takes its turn on the only core comes last, in a half of its own.
        self._clocked = bool(Deadline.inherited()) and not plan.takes_turns
        self._lead = min(3 * STARTUP_SECONDS, plan.seconds / 3) if self._clocked else 0.0
        self._seconds = plan.seconds - self._lead

    def announce(self, warn: Callable[[str], object]) -> None:
        """Say where the plan had to shrink, also in each run's logs."""
        for remark in self.remarks:
            warn(remark)
        for run in self._plan.runs:
            text = "".join(f"warning: {remark}\n" for remark in self.remarks)
            files.write_text(Path(run, "logs", "plan.log"), text)

    def _step(self, stage: str, job: str, phase: Callable[[Any], Phase], *flags: object) -> Step:
        def seconds(wildcards: Any) -> float:
            own = phase(wildcards)
            if self._clocked and own.waves == 1:  # it inherits what earlier phases left unused
                return self._plan.seconds
            return max(own.seconds - HANDOVER_SECONDS, own.seconds / 2)

        def until(wildcards: Any) -> float:
            end = (self._lead + phase(wildcards).end) / self._plan.seconds
            return end if self._clocked else 1.0

        return self._plan.step(stage, job, *flags, seconds=seconds, until=until)


class Iterative(Recipe):
    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        own = IterativePlan(plan.settings.iterative, self._seconds, plan.cores)
        self.remarks = own.remarks
        rounds = {str(k): one for k, one in enumerate(own.rounds, 1)}
        self.results = [SEED, *(f"{{run}}/iterative/round-{k}-original.parquet" for k in rounds)]
        self.aggregate = self._step(
            "aggregate",
            "aggregate-{round}",
            lambda wildcards: rounds[wildcards.round].aggregate,
            lambda wildcards: f"--ignore={rounds[wildcards.round].ignore}",
        )
        self.original = self._step(
            "concurrent",
            "original-{round}",
            lambda wildcards: rounds[wildcards.round].original,
            "--methods=" + ",".join(ON_ORIGINAL[plan.settings.iterative.inner]),
        )

    def previous(self, wildcards: Any) -> str:
        return self.results[int(wildcards.round) - 1].format(run=wildcards.run)


class Merge(Recipe):
    """`decision` gives the checkpoint's file, or has Snakemake ask again once that exists."""

    FROM_S = "S"  # the run of round 2 where round 1 leaves none

    def __init__(self, plan: Plan, decision: Callable[[Any], str]) -> None:
        super().__init__(plan)
        given = sum(map(_timetables, map(Path, plan.settings.starts)))
        self._own = own = MergePlan(plan.settings.merge, self._seconds, plan.cores, given)
        self._decision, self.remarks = decision, own.remarks
        self.search_cores, self.first_cores = own.finding.cores, own.first.cores
        self.searches = [f"{{run}}/merge/search-{k + 1}.parquet" for k in range(own.searches)]
        self.first_runs = [f"{{run}}/merge/round1/{run.name}.parquet" for run in own.runs]
        self.search = self._step("merge-search", "search-{number}", lambda _: own.finding)
        self.scenarios = self._step("scenarios", "scenarios", lambda _: own.building)
        self.first = self._step(
            "merge-round1", "round1-{trial}", lambda _: own.first, "--run={trial}"
        )
        self.choose = plan.chore("merge-choose", "choose", f"--most={own.most_continued}")
        self.second = self._step("merge-round2", "round2-{trial}", self._second_phase)

    def candidates(self, wildcards: Any) -> list[str]:
        """The pools that S is chosen from."""
        searches = [path.format(run=wildcards.run) for path in self.searches]
        return searches + self._plan.starts(wildcards)

    def continued_from(self, wildcards: Any) -> list[str]:
        if wildcards.trial == self.FROM_S:
            return self.candidates(wildcards)
        return [f"{wildcards.run}/merge/round1/{wildcards.trial}.parquet"]

    def second_runs(self, wildcards: Any) -> list[str]:
        return [f"{wildcards.run}/merge/round2/{name}.parquet" for name in self._chosen(wildcards)]

    def second_cores(self, wildcards: Any) -> int:
        return self._second_phase(wildcards).cores

    def _second_phase(self, wildcards: Any) -> Phase:
        return self._own.second(len(self._chosen(wildcards)))

    def _chosen(self, wildcards: Any) -> list[str]:
        decision = json.loads(Path(self._decision(wildcards)).read_text())
        return list(decision["continued"]) or [self.FROM_S]


class Incremental(Recipe):
    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        own = IncrementalPlan(plan.settings.incremental, self._seconds, plan.cores)
        self.remarks, self.cores = own.remarks, own.growing.cores
        self.results = [f"{{run}}/incremental/{by}-{bunch}.parquet" for by, bunch in own.runs]
        flags = "--by={by}", "--bunch={bunch}"
        self.grow = self._step("incremental", "{by}-{bunch}", lambda _: own.growing, *flags)


def _timetables(path: Path) -> int:
    """How many timetables a solution file holds."""
    from pesplib.io import parquet

    return len(parquet.read_table(path, "pool")[0]) if parquet.is_parquet(path) else 1
