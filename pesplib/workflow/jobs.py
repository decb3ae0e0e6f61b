"""What the Snakefile needs to know: the runs, their inputs, and the command of each job."""

import math
import os
import re
import sys
import zlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from pesplib import bundle, system
from pesplib.errors import InputError
from pesplib.settings import load
from pesplib.workflow.braces import output_folder, without_braces
from pesplib.workflow.deadline import VARIABLE
from pesplib.workflow.resources import Size, requests, size_of

SOLVE_RUN = "work"  # the folder in which `pesp solve` keeps the stages' files
CONVERTED = "convert/instance.parquet"
# Two jobs and their outputs.
FIRST_SEARCH, FIRST_SEARCHED = "search-1-1", "search/epoch-1-island-1.parquet"
SELECT, SELECTED = "select", "select/pool.parquet"
# Where `pesp solve` leaves those outputs if it does the work itself. It then sets the variable.
HANDOVER, HANDOVER_VARIABLE = "handover", "PESP_HANDOVER"
STARTUP_SECONDS = 1.5  # what starting a job costs
CLUSTER_CORES = 2  # for each island, where nothing says how many cores a cluster may give
CORES_VARIABLE = "PESP_PLANNED_CORES"
WITHOUT_SOLVER = ("auto", "seed", "fleet-size")  # stages that build no large MIP


class Step(NamedTuple):
    """A rule's command line but for its files, and its resources."""

    command: Callable[[Any], list[str]]
    resources: dict[str, Callable[..., int]]


class Plan:
    """A run is one instance with its folder, which the wildcard `{run}` stands for."""

    def __init__(
        self, config: Mapping[str, Any], cores: int | None, submitted: bool = False
    ) -> None:
        """`cores` is Snakemake's total, if it has one. A `submitted` job reads the rules again."""
        self.settings = settings = load.load(load.with_clock_time(config))
        self.environment = without_braces(bundle.CONFIG / "environment.yaml")
        sources = [Path(source) for source in settings.instances or (bundle.EXAMPLE,)]
        if settings.starts and len(sources) > 1:
            raise InputError("'starts' belong to one instance, and several are listed")
        self.runs: dict[str, Path] = {}
        for source in sources:
            name = re.sub(r"[^\w.-]", "_", source.resolve().stem)
            run = (output_folder(settings.out) / name).as_posix()
            if self.runs.setdefault(run, source) != source:
                raise InputError(f"{source} and {self.runs[run]} would share {run}; rename one")
        self.pattern = "|".join(map(re.escape, self.runs))
        for_bound = 1 if settings.with_bound else 0  # cores
        unasked = CLUSTER_CORES * settings.islands + for_bound
        self.all_cores = settings.cores or (max(cores // len(sources), 1) if cores else unasked)
        if submitted:  # its Snakemake counts the node's cores, which would make another plan
            self.all_cores = int(os.environ.get(CORES_VARIABLE, self.all_cores))
        # The cores of one run's search.
        self.cores = max(self.all_cores - for_bound, 1)
        self.seconds = settings.time_limit
        self.takes_turns = settings.with_bound and self.all_cores == 1  # the bound and the search
        if self.takes_turns:
            self.seconds /= 2
        self.convert = Step(self._reading, requests(self.source_size))
        self.seed, self.bound = self.step("seed", "seed"), self.step("bound", "bound")
        self.select = unless_handed_over(self.chore("select", SELECT), SELECT)
        delivery = [*script("deliver"), *self.overrides(everything=True)]
        self.deliver = Step(lambda wildcards: delivery, requests(self.size))

    def exported(self) -> str:
        """The name of a variable that submitted jobs need, which is set by this."""
        os.environ[CORES_VARIABLE] = str(self.all_cores)
        return CORES_VARIABLE

    def source(self, wildcards: Any) -> list[str]:
        """The files that an instance is read from."""
        path = self.runs[wildcards.run]
        files = sorted(file for file in path.rglob("*") if file.is_file()) or [path]
        files += [Path(name) for name in (self.settings.events, self.settings.demand) if name]
        return [without_braces(file) for file in files]

    def starts(self, wildcards: Any) -> list[str]:
        return [without_braces(start) for start in self.settings.starts]

    def final_pools(self, wildcards: Any, results: list[str]) -> list[str]:
        pools = [*results, "{run}/bound/pool.parquet"] if self.settings.with_bound else results
        return [pool.format(run=wildcards.run) for pool in pools]

    def source_size(self, wildcards: Any) -> Size:
        return size_of(*map(Path, self.source(wildcards)))

    def size(self, wildcards: Any) -> Size:
        if VARIABLE in os.environ:  # a local `solve` has no use for it, and no time for pyarrow
            return Size()
        converted = Path(wildcards.run, CONVERTED)
        return size_of(converted) if converted.exists() else self.source_size(wildcards)

    def step(
        self,
        stage: str,
        job: str,
        *flags: object,
        seconds: float | Callable[[Any], float] | None = None,
        until: float | Callable[[Any], float] = 1.0,
    ) -> Step:
        """`job` and `flags` may hold wildcards.

        `job` names the checkpoint and draws the seed. The job takes at most `seconds`; under
        `pesp solve` it also ends once the share `until` of the whole time limit has passed.
        Any argument after `job` may be a function of the wildcards.
        """

        def limit(wildcards: Any) -> float:
            given = self.seconds if seconds is None else seconds
            return given(wildcards) if callable(given) else given

        def words(wildcards: Any) -> list[str]:
            def value(given: Any) -> str:
                return str(given(wildcards) if callable(given) else given).format(**wildcards)

            name = value(job)
            line = [
                *script(stage),
                f"--seed={job_seed(self.settings.seed, name)}",
                f"--time-limit={limit(wildcards)}",
                f"--until={value(until)}",
                f"--checkpoint={wildcards.run}/checkpoints/{name}.parquet",
                *self.overrides(),
            ]
            return line + [value(flag) for flag in flags]

        return Step(words, requests(self.size, limit, lambda _: stage not in WITHOUT_SOLVER))

    def chore(self, stage: str, job: str, *flags: object) -> Step:
        """A step that does not search, and so needs none of the time limit."""
        return Step(self.step(stage, job, *flags).command, requests(self.size))

    def _reading(self, wildcards: Any) -> list[str]:
        """The command that converts a run's instance."""
        given = {
            "period": self.settings.period,
            "events": self.settings.events,
            "demand": self.settings.demand,
            "origin-wait": self.settings.origin_wait,
        }
        flags = [f"--{key}={value}" for key, value in given.items() if value is not None]
        reading = ("--set=feed.", "--set=netzgrafik.")
        flags += [flag for flag in self.overrides() if flag.startswith(reading)]
        return [*script("convert"), *flags, str(self.runs[wildcards.run].absolute())]

    def overrides(self, everything: bool = False) -> list[str]:
        """The methods' settings that are not defaults; as parameters, they trigger reruns."""
        changed = load.differences(replace(self.settings, demand=None)).items()  # it was read
        wanted = [(key, x) for key, x in changed if everything or "." in key]
        return [f"--set={key}={system.json_for_shell(x)}" for key, x in wanted]


def job_seed(seed: int, job: str) -> int:
    return (seed + zlib.crc32(job.encode())) % 2**31


def script(stage: str) -> list[str]:
    return [sys.executable, "-P", str(bundle.STAGES / f"{stage.replace('-', '_')}.py")]


def unless_handed_over(step: Step, job: str) -> Step:
    """Where `pesp solve` does this job's work itself, the job only collects the result."""
    if not (folder := os.environ.get(HANDOVER_VARIABLE)):
        return step
    collecting = [sys.executable, "-P", "-m", "pesplib.workflow.handover", folder, job]
    return step._replace(command=lambda wildcards: collecting)


class Islands:
    """Each island goes on from its own pool, its neighbour's, and the best that all make up."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._count, self._epochs = plan, plan.settings.islands, plan.settings.epochs
        self.cores = max(plan.cores // self._count, 1)
        self._waves = math.ceil(self._count / plan.cores)
        self.seconds = plan.seconds / self._epochs / self._waves
        share = []
        if self._count > 1:
            share = [f"--set=evolve.parts={self._count}", "--set=evolve.part={island}"]
        search = plan.step(
            "auto", "search-{epoch}-{island}", *share, seconds=self.seconds, until=self._until
        )
        self.search = unless_handed_over(search, FIRST_SEARCH)
        self.recombine = plan.chore("recombine", "recombine-{epoch}")
        self.results = self._pools("{run}", self._epochs, range(1, self._count + 1))

    def of_epoch(self, wildcards: Any) -> list[str]:
        return _searched(wildcards.run, wildcards.epoch, range(1, self._count + 1))

    def parents(self, wildcards: Any) -> list[str]:
        epoch, island = int(wildcards.epoch), int(wildcards.island)
        if epoch == 1:
            return self._plan.starts(wildcards)
        ring = sorted({island, island % self._count + 1})
        return self._pools(wildcards.run, epoch - 1, ring)

    def _until(self, wildcards: Any) -> float:
        return 1.0 if self._plan.takes_turns else int(wildcards.epoch) / self._epochs

    def _pools(self, run: str, epoch: int, islands: Iterable[int]) -> list[str]:
        """These islands' pools, and then the recombined one if there is one."""
        pools = _searched(run, epoch, islands)
        if self._count > 1:
            pools.append(f"{run}/recombine/epoch-{epoch}.parquet")
        return pools


def _searched(run: str, epoch: int, islands: Iterable[int]) -> list[str]:
    return [f"{run}/search/epoch-{epoch}-island-{island}.parquet" for island in islands]
