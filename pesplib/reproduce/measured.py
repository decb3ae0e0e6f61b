"""What the jobs of one paper have left."""

import json
from functools import cache
from typing import Any

from pesplib import loading
from pesplib.errors import InputError
from pesplib.io import parquet
from pesplib.model.instance import Instance
from pesplib.model.pool import Improvement, Pool
from pesplib.reproduce.experiments import Experiments
from pesplib.reproduce.tasks import Task
from pesplib.reproduce.verdicts import Row


class Measured:
    def __init__(self, experiments: Experiments, paper: str) -> None:
        self.experiments, self.paper, self.scale = experiments, paper, experiments.scale
        self._tasks = {task.key: task for task in experiments.of(paper)}
        self._pools: dict[str, Pool] = {}
        self._load = cache(loading.load_instance)
        for task in self._tasks.values():
            if not (path := experiments.file(task.instance, task.name, ".json")).exists():
                raise InputError(f"{path} is missing; `pesp reproduce` runs the jobs that are due")

    def instance(self, name: str) -> Instance:
        return self._load(self.experiments.source(name))

    def tasks(self, kind: str) -> list[Task]:
        return [task for task in self._tasks.values() if task.kind == kind]

    def twin(self, task: Task, kind: str) -> Task | None:
        """The task of another kind at the same place in the grid."""
        return self._tasks.get(task._replace(kind=kind).key)

    def summary(self, task: Task) -> dict[str, Any]:
        path = self.experiments.file(task.instance, task.name, ".json")
        return dict(json.loads(path.read_text()))

    def pool(self, task: Task) -> Pool:
        """With the best timetable, which reading verifies."""
        if task.key not in self._pools:
            file = self.experiments.file
            source = file(task.instance, task.network) if task.network else None
            pool = Pool(self._load(source) if source else self.instance(task.instance))
            parquet.read_pool(file(task.instance, task.name), pool, most=1)
            self._pools[task.key] = pool
        return self._pools[task.key]

    def value(self, task: Task) -> float | None:
        pool = self.pool(task)
        return pool.best.weighted_slack if pool else None

    def start(self, task: Task) -> float | None:
        """The value that a task began with."""
        if task.built:
            return self.outcome(task).get("start_slack")
        values = (self.value(self._tasks[f"{task.instance}/{name}"]) for name in task.solutions)
        return min((value for value in values if value is not None), default=None)

    def outcome(self, task: Task) -> dict[str, Any]:
        """Of a run of merging's round 1."""
        return dict((self.summary(task).get("runs") or [{}])[0])

    def run(self, task: Task) -> Row:
        """A task's place in its grid, and what it made of its start."""
        start, value = self.start(task), self.value(task)
        row = {"instance": task.instance, **task.labels, "seconds": task.seconds}
        rested = start is not None and (value is None or value >= start)
        return row | {"start_slack": start, "weighted_slack": value, "returned_start": rested}

    def default(self, instance: str) -> Row:
        """The column for our own search."""
        return {"our_default": self.value(self._tasks[f"{instance}/default"])}

    def trace(self, task: Task) -> list[Improvement]:
        """The task's own improvements, after the value that it began with."""
        steps = self.pool(task).trace
        if (first := self.start(task)) is None:
            return steps
        return [Improvement(0, first, "start"), *(step for step in steps if step.value < first)]

    def jobs(self) -> list[Row]:
        return [
            {
                "job": task.key,
                "stage": task.stage,
                "flags": " ".join(task.flags),
                "seed": self.experiments.seed(task),
                "cores": task.cores,
                "time_limit": task.seconds,
                "seconds": (summary := self.summary(task)).get("seconds"),
                "weighted_slack": summary.get("weighted_slack"),
            }
            for task in self._tasks.values()
        ]
