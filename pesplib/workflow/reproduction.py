"""The experiments as the inputs, resources and commands of Snakemake's rules."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pesplib.reproduce.experiments import Experiments
from pesplib.settings import Settings
from pesplib.workflow.braces import output_folder, without_braces
from pesplib.workflow.jobs import WITHOUT_SOLVER, script
from pesplib.workflow.resources import requests, size_of

if TYPE_CHECKING:
    from pesplib.reproduce.tasks import Task


class Reproduction(Experiments):
    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self.out = output_folder(self.out)
        self.work = self.out / self.work.name

    def source(self, instance: str) -> Path:
        return Path(without_braces(super().source(instance)))

    def pages(self, wildcards: Any) -> list[str]:
        return [str(self.page(paper)) for paper in self.papers]

    def results(self, wildcards: Any) -> list[str]:
        """All that a paper's page is made from."""
        made = [self.file(task.instance, task.name, ".json") for task in self.of(wildcards.paper)]
        return list(map(str, [*made, *map(self.source, self.instances(wildcards.paper))]))

    def reads(self, wildcards: Any) -> list[str]:
        """The instance, then the pools."""
        task = self._task(wildcards)
        first = self.file(task.instance, task.network) if task.network else None
        pools = [self.file(task.instance, name) for name in task.solutions]
        return list(map(str, [first or self.source(task.instance), *pools]))

    def built(self, wildcards: Any) -> list[str]:
        task = self._task(wildcards)
        return [str(self.file(task.instance, task.built))] if task.built else []

    def labels(self, wildcards: Any) -> list[str]:
        return [without_braces(path)] if (path := self.events(self._task(wildcards))) else []

    def cores(self, wildcards: Any) -> int:
        return self._task(wildcards).cores

    @property
    def resources(self) -> dict[str, Callable[..., int]]:
        return requests(
            lambda wildcards: size_of(self.source(wildcards.instance)),
            lambda wildcards: self._task(wildcards).seconds,
            lambda wildcards: self._task(wildcards).stage not in WITHOUT_SOLVER,
        )

    def checkpoint(self, wildcards: Any) -> str:
        return str(self.file(wildcards.instance, wildcards.task, ".partial"))

    def command(self, wildcards: Any) -> list[str]:
        return script(self._task(wildcards).stage)

    def flags(self, wildcards: Any) -> list[str]:
        """They follow the cores that Snakemake grants, and so may overrule them."""
        task = self._task(wildcards)
        flags = list(task.flags)
        flags += [f"--built={path}" for path in self.built(wildcards)]
        flags += [f"--events={path}" for path in self.labels(wildcards)]
        if task.side_by_side:
            flags.append(f"--cores={task.cores}")
        flags += [f"--seed={self.seed(task)}", f"--time-limit={task.seconds}", "--json"]
        return [*flags, f"--checkpoint={self.checkpoint(wildcards)}"]

    def tabulation(self, wildcards: Any) -> list[str]:
        own = self.settings.reproduce
        values = {"seed": self.settings.seed, "reproduce.papers": wildcards.paper}
        words = [f"{key}={value}" for key, value in values.items()]
        words += [
            f"reproduce.{key}={x}" for key in ("data", "scale", "out") if (x := vars(own)[key])
        ]
        if own.reconstructed:
            words.append("reproduce.reconstructed=true")
        return [sys.executable, "-P", "-m", "pesplib", "tabulate", *words]

    def _task(self, wildcards: Any) -> "Task":
        return self.tasks[f"{wildcards.instance}/{wildcards.task}"]
