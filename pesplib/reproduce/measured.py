"""What the jobs of one paper have left."""

import json
from typing import Any

from pesplib import loading
from pesplib.model.instance import Instance
from pesplib.model.pool import Improvement, Pool
from pesplib.reproduce.experiments import Experiments
from pesplib.reproduce.tasks import DEFAULT


class Measured:
    def __init__(self, experiments: Experiments, paper: str) -> None:
        self.experiments, self.paper, self.scale = experiments, paper, experiments.scale
        self._instances: dict[str, Instance] = {}

    def instance(self, name: str) -> Instance:
        if name not in self._instances:
            self._instances[name] = loading.load_instance(self.experiments.source(name))
        return self._instances[name]

    def summary(self, instance: str, task: str) -> dict[str, Any]:
        return dict(json.loads(self.experiments.file(instance, task, ".json").read_text()))

    def pool(self, instance: str, task: str, network: Instance | None = None) -> Pool:
        """Reading a pool verifies its timetables."""
        path = self.experiments.file(instance, task)
        return loading.load_pool(network or self.instance(instance), [path])

    def value(self, instance: str, task: str) -> float | None:
        pool = self.pool(instance, task)
        return pool.best.weighted_slack if pool else None

    def default(self, instance: str) -> dict[str, Any]:
        """The column for our own search."""
        return {"our_default": self.value(instance, DEFAULT)}

    def trace(self, instance: str, task: str, start: str | None = None) -> list[Improvement]:
        """The task's own improvements, after the value of the task that it started from."""
        steps = self.pool(instance, task).trace
        if start is None or (first := self.value(instance, start)) is None:
            return steps
        return [Improvement(0, first, "start"), *(step for step in steps if step.value < first)]

    def jobs(self) -> list[dict[str, Any]]:
        return [
            {
                "job": task.key,
                "stage": task.stage,
                "flags": " ".join(task.flags),
                "seed": self.experiments.seed(task),
                "cores": task.cores,
                "time_limit": task.seconds,
                "seconds": (summary := self.summary(task.instance, task.name)).get("seconds"),
                "weighted_slack": summary.get("weighted_slack"),
            }
            for task in self.experiments.of(self.paper)
        ]
