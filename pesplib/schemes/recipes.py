"""The recipes iterative, incremental and merge: which tasks there are, and what each reads."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from pesplib.schemes.tasks import Recipe, Rule, Task
from pesplib.schemes.time_shares import ON_ORIGINAL, IncrementalPlan, IterativePlan, MergePlan
from pesplib.settings import Settings

SEED = Rule("seed", "seed", "seed", "seed/pool.parquet", threaded=False)
AGGREGATE = Rule(
    "aggregate",
    "aggregate",
    "aggregate-{label}",
    "iterative/round-{label}-extended.parquet",
    by_product=("iterative/round-{label}-aggregate.parquet", "solve"),
)
ORIGINAL = Rule(
    "original", "concurrent", "original-{label}", "iterative/round-{label}-original.parquet"
)
PASS = Rule("incremental", "incremental", "incremental-{label}", "incremental/{label}.parquet")
SEARCH = Rule("search", "merge-search", "search-{label}", "merge/search-{label}.parquet")
FROM_S = "S"  # the label of round 2's run where round 1 leaves none


class Iterative(Recipe):
    """Each round goes on from the one before, even where that is worse than an earlier one."""

    rules = (SEED, AGGREGATE, ORIGINAL)

    def __init__(self, settings: Settings, seconds: float, cores: int, given: int) -> None:
        plan = IterativePlan(settings.iterative, seconds, cores)
        methods = {"concurrent.methods": ON_ORIGINAL[settings.iterative.inner]}
        last = Task(SEED, takes_given=True)
        self.groups, self.remarks = [[last]], plan.remarks
        self.rounds: list[tuple[Task, Task]] = []
        for number, one in enumerate(plan.rounds, 1):
            ignore = {"aggregate.ignore": one.ignore}
            small = Task(AGGREGATE, str(number), one.aggregate, [last], settings=ignore)
            last = Task(ORIGINAL, str(number), one.original, [small], settings=methods)
            self.rounds.append((small, last))
            self.groups += [[small], [last]]


class Incremental(Recipe):
    rules = (SEED, PASS)

    def __init__(self, settings: Settings, seconds: float, cores: int, given: int) -> None:
        plan = IncrementalPlan(settings.incremental, seconds, cores)
        seed = Task(SEED, takes_given=True)
        self.groups, self.remarks = [[seed], passes(PASS, plan, seed, {})], plan.remarks


def passes(rule: Rule, plan: IncrementalPlan, seed: Task, common: Mapping[str, Any]) -> list[Task]:
    """One pass of the incremental heuristic for each stratification and bunch size."""
    tasks = []
    for by, bunch in plan.runs:
        own = {**common, "incremental.by": (by,), "incremental.bunch": (bunch,)}
        tasks.append(Task(rule, f"{by}-{bunch}", plan.growing, [seed], settings=own))
    return tasks


class MergingRules(NamedTuple):
    scenarios: Rule
    first: Rule
    choose: Rule
    second: Rule


MERGING = MergingRules(
    Rule(
        "scenarios",
        "scenarios",
        "scenarios",
        "merge/scenarios.parquet",
        holds_pool=False,
        threaded=False,
    ),
    Rule("merge_round1", "merge-round1", "round1-{label}", "merge/round1/{label}.parquet"),
    Rule("choose", "merge-choose", "choose", "merge/choice.json", holds_pool=False),
    Rule("merge_round2", "merge-round2", "round2-{label}", "merge/round2/{label}.parquet"),
)


class Merging(Recipe):
    """A recipe that ends with the scenarios of a set S, round 1, a decision, and round 2."""

    merging: MergingRules

    def _merge(
        self,
        plan: MergePlan,
        sources: Sequence[Task],
        common: Mapping[str, Any],
        basis: Task | None = None,
    ) -> None:
        """S is chosen from the timetables of `sources` and the user's. `common` are settings."""
        rules, self._plan, self._sources, self._common = self.merging, plan, sources, common
        of_s: dict[str, Any] = {"starts": sources, "takes_given": True, "settings": common}
        built = Task(rules.scenarios, phase=plan.building, **of_s)
        inputs = {"built": built, "basis": basis} if basis else {"built": built}
        self.first_round = [
            Task(rules.first, name, plan.first, inputs=inputs, options={"run": name}, **of_s)
            for name in (run.name for run in plan.runs)
        ]
        most = {"most": plan.most_continued}
        self.decision = Task(rules.choose, starts=self.first_round, options=most)
        self.groups += [[built], self.first_round, [self.decision]]
        self.remarks += plan.remarks

    def after_decision(self, chosen: Sequence[str]) -> list[Task]:
        rule, phase, common = self.merging.second, self._plan.second(len(chosen)), self._common
        if not chosen:
            return [Task(rule, FROM_S, phase, self._sources, takes_given=True, settings=common)]
        runs = {task.label: task for task in self.first_round}
        return [Task(rule, name, phase, [runs[name]], settings=common) for name in chosen]


class Merge(Merging):
    """S is searched for, unless two timetables or more are given."""

    merging = MERGING
    rules = (SEARCH, *MERGING)

    def __init__(self, settings: Settings, seconds: float, cores: int, given: int) -> None:
        plan = MergePlan(settings.merge, seconds, cores, given)
        searches = [Task(SEARCH, str(k + 1), plan.finding) for k in range(plan.searches)]
        self.groups, self.remarks = [searches] if searches else [], []
        self._merge(plan, searches, {})
