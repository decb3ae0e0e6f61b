"""What the Snakefile needs to know: the runs, their inputs, and the command of each job."""

import json
import math
import re
import sys
import zlib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from pesplib import bundle
from pesplib.errors import InputError
from pesplib.model.budget import available_cores
from pesplib.settings import load

SOLVE_RUN = "work"  # the folder in which `pesp solve` keeps the stages' files
CONVERTED = "convert/instance.parquet"
STARTUP_SECONDS = 1.5  # what starting a job costs


class Plan:
    """A run is one instance with its folder, which the wildcard `{run}` stands for."""

    environment = str(bundle.CONFIG / "environment.yaml")

    def __init__(self, config: Mapping[str, Any], cores: int | None) -> None:
        self.settings = settings = load.load(config)
        sources = [Path(source) for source in settings.instances or (bundle.EXAMPLE,)]
        if settings.starts and len(sources) > 1:
            raise InputError("'starts' belong to one instance, and several are listed")
        self.runs: dict[str, Path] = {}
        for source in sources:
            name = re.sub(r"[^\w.-]", "_", source.resolve().stem)
            run = (Path(settings.out) / name).as_posix()
            if self.runs.setdefault(run, source) != source:
                raise InputError(f"{source} and {self.runs[run]} would share {run}; rename one")
        self.pattern = "|".join(map(re.escape, self.runs))
        self.all_cores = settings.cores or max((cores or available_cores()) // len(sources), 1)
        # The cores of one run's search.
        self.cores = max(self.all_cores - settings.with_bound, 1)
        self.seconds = settings.time_limit
        self.resources = {"mem_mb": 4000, "runtime": math.ceil(self.seconds / 60) + 5}
        if settings.with_bound and self.all_cores == 1:
            self.seconds /= 2

    def source(self, wildcards: Any) -> list[str]:
        """The files that an instance is read from."""
        path = self.runs[wildcards.run]
        files = sorted(file for file in path.rglob("*") if file.is_file()) or [path]
        return [*map(str, files), *filter(None, [self.settings.events])]

    def starts(self, wildcards: Any) -> list[str]:
        return list(self.settings.starts)

    def final_pools(self, wildcards: Any, results: list[str]) -> list[str]:
        pools = [*results, *["{run}/bound/pool.parquet"] * self.settings.with_bound]
        return [pool.format(run=wildcards.run) for pool in pools]

    def command(
        self,
        stage: str,
        job: str,
        *flags: object,
        seconds: float | Callable[[Any], float] | None = None,
        until: float | Callable[[Any], float] = 1.0,
    ) -> Callable[[Any], list[str]]:
        """A rule's command line but for its files. `job` and `flags` may hold wildcards.

        `job` names the checkpoint and draws the seed. The job takes at most `seconds`; under
        `pesp solve` it also ends once the share `until` of the whole time limit has passed.
        Any argument after `job` may be a function of the wildcards.
        """

        def words(wildcards: Any) -> list[str]:
            def value(given: Any) -> str:
                return str(given(wildcards) if callable(given) else given).format(**wildcards)

            name = value(job)
            line = [
                *script(stage),
                f"--seed={(self.settings.seed + zlib.crc32(name.encode())) % 2**31}",
                f"--time-limit={value(self.seconds if seconds is None else seconds)}",
                f"--until={value(until)}",
                f"--checkpoint={wildcards.run}/checkpoints/{name}.parquet",
                *self.overrides(),
            ]
            return line + [value(flag) for flag in flags]

        return words

    def reading(self, wildcards: Any) -> list[str]:
        """The command that converts a run's instance."""
        given = {"period": self.settings.period, "events": self.settings.events}
        flags = [f"--{key}={value}" for key, value in given.items() if value]
        return [*script("convert"), *flags, str(self.runs[wildcards.run].absolute())]

    def overrides(self, everything: bool = False) -> list[str]:
        """The methods' settings that are not defaults; as parameters, they trigger reruns."""
        changed = load.differences(self.settings).items()
        return [f"--set={key}={json.dumps(x)}" for key, x in changed if everything or "." in key]


def script(stage: str) -> list[str]:
    return [sys.executable, "-P", str(bundle.STAGES / f"{stage.replace('-', '_')}.py")]


class Islands:
    """Each island goes on from its own pool and its neighbour's."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._count, self._epochs = plan, plan.settings.islands, plan.settings.epochs
        self.cores = max(plan.cores // self._count, 1)
        self._waves = math.ceil(self._count / plan.cores)
        self.seconds = plan.seconds / self._epochs / self._waves
        self.results = [self._pool("{run}", self._epochs, k) for k in range(1, self._count + 1)]

    def parents(self, wildcards: Any) -> list[str]:
        epoch, island = int(wildcards.epoch), int(wildcards.island)
        if epoch == 1:
            return self._plan.starts(wildcards)
        ring = sorted({island, island % self._count + 1})
        return [self._pool(wildcards.run, epoch - 1, k) for k in ring]

    def until(self, wildcards: Any) -> float:
        return (
            1.0
            if self._plan.seconds < self._plan.settings.time_limit
            else int(wildcards.epoch) / self._epochs
        )

    @staticmethod
    def _pool(run: str, epoch: int, island: int) -> str:
        return f"{run}/search/epoch-{epoch}-island-{island}.parquet"
