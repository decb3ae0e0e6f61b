"""The terms in which a recipe is described, once for Snakemake and for a single process.

Nothing heavy is imported, here or by a recipe's description: the Snakefile loads them.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pesplib.schemes.time_shares import Phase
from pesplib.settings import Settings


class Rule(NamedTuple):
    """A kind of task. In `job` and the paths, `{label}` tells its tasks apart."""

    name: str  # Snakemake's
    stage: str  # the command
    job: str  # names the log and the checkpoint
    result: str  # the file that later tasks read
    holds_pool: bool = True  # whether that file does
    threaded: bool = True
    by_product: tuple[str, str] | None = None  # what the stage writes to -o; its flag for `result`


@dataclass(frozen=True, eq=False)
class Task:
    rule: Rule
    label: str = ""
    phase: Phase | None = None  # None: it ends by itself, and may take whatever time that needs
    starts: Sequence["Task"] = ()  # those whose timetables it starts from
    takes_given: bool = False  # whether it also starts from the user's timetables
    inputs: Mapping[str, "Task"] = field(default_factory=dict)  # other results, by the stage's flag
    options: Mapping[str, Any] = field(default_factory=dict)  # the stage's other flags
    settings: Mapping[str, Any] = field(default_factory=dict)  # keys such as `merge.size`

    @property
    def result(self) -> str:
        return self.rule.result.format(label=self.label)

    @property
    def product(self) -> str:
        """The file that a task reads which has this one among its `inputs`."""
        path = self.rule.by_product[0] if self.rule.by_product else self.rule.result
        return path.format(label=self.label)

    @property
    def cores(self) -> int:
        return self.phase.cores if self.phase and self.rule.threaded else 1


class Recipe:
    """Groups of tasks. Those of a group share a phase, and need only tasks of earlier groups.

    If the last task is a `decision`, one more group follows, which depends on what was decided.
    """

    rules: Sequence[Rule]  # in the order of their first tasks
    decision: Task | None = None

    def __init__(self, settings: Settings, seconds: float, cores: int, given: int) -> None:
        """`given` is the number of the user's timetables."""
        self.groups: list[list[Task]] = []
        self.remarks: list[str] = []  # where the plan had to shrink

    @property
    def tasks(self) -> list[Task]:
        return [task for group in self.groups for task in group]

    def after_decision(self, chosen: Sequence[str]) -> list[Task]:
        return []
