"""The recipe `papers`: every method of the papers as a stage that goes on from those before it."""

from typing import Any

from pesplib.errors import InputError
from pesplib.schemes.recipes import Merging, MergingRules, passes
from pesplib.schemes.tasks import Recipe, Rule, Task
from pesplib.schemes.time_shares import PapersPlan, phase
from pesplib.settings import Settings

FOLDER = "papers"  # of a run, for the results of all these stages


def _rule(stage: str, several: bool = True, **more: Any) -> Rule:
    """A job, its log and its result are all named after the stage."""
    job = f"{stage}-{{label}}" if several else stage
    return Rule(stage.replace("-", "_"), stage, job, f"{FOLDER}/{job}.parquet", **more)


PREPROCESS = _rule(
    "preprocess", several=False, threaded=False, by_product=(f"{FOLDER}/reduced.parquet", "pool")
)
BASIS = _rule("cycle-basis", several=False, holds_pool=False, threaded=False)
SEED = _rule("seed", threaded=False)
AGGREGATE = _rule("aggregate", by_product=(f"{FOLDER}/aggregated-{{label}}.parquet", "solve"))
MNS = _rule("mns", threaded=False)
TNS = _rule("tns", threaded=False)
PASS = _rule("incremental")
MERGING = MergingRules(
    _rule("scenarios", several=False, holds_pool=False, threaded=False),
    _rule("merge-round1"),
    Rule("choose", "merge-choose", "merge-choose", f"{FOLDER}/choice.json", holds_pool=False),
    _rule("merge-round2"),
)
WHOLE = _rule("papers", several=False)
NEED_CYCLES = ("cycle", "fastest-lp")  # of the subproblems of tns


class Papers(Merging):
    """Each seed goes through aggregate, mns and tns. Merging joins these and incremental passes."""

    merging = MERGING
    rules = (PREPROCESS, BASIS, SEED, AGGREGATE, MNS, TNS, PASS, *MERGING)

    def __init__(self, settings: Settings, seconds: float, cores: int, given: int) -> None:
        if settings.cycle_basis.kind == "min-spread":
            raise InputError(
                "the recipe papers makes its basis before it has timetables, so cycle_basis.kind "
                "cannot be min-spread; the stage scenarios makes that basis anyway"
            )
        plan, inner = PapersPlan(settings, seconds, cores), settings.papers.inner
        reduced = Task(PREPROCESS, phase=plan.preparing, takes_given=True)
        basis = Task(BASIS, phase=plan.preparing)
        cycles = {"basis": basis} if settings.tns.subproblem in NEED_CYCLES else {}
        seeds, aggregates, pivoted, walked = [], [], [], []
        for k, ignore in enumerate(plan.ignored):
            label = str(k + 1)
            varied = {"seeding.vary": True} if k else {}
            tables = {"reduced": reduced}
            seeds.append(Task(SEED, label, starts=[reduced], inputs=tables, settings=varied))
            own = {"iterative.inner": inner, "aggregate.ignore": ignore}
            aggregates.append(Task(AGGREGATE, label, plan.aggregate, [seeds[k]], settings=own))
            pivoted.append(Task(MNS, label, plan.mns, [aggregates[k]]))
            walked.append(Task(TNS, label, plan.tns, [pivoted[k]], inputs=cycles))
        grown = passes(PASS, plan.incremental, seeds[0], {"incremental.inner": inner})
        self.groups = [[reduced, basis], seeds, aggregates, pivoted, walked, grown]
        self.remarks = plan.remarks + plan.incremental.remarks
        merging = {"merge.inner": inner, "merge.size": plan.merge.size}
        self._merge(plan.merge, walked + grown, merging, basis)


class PapersInOneJob(Recipe):
    """The same stages on threads, for a time limit that starting a dozen jobs would use up."""

    rules = (WHOLE,)

    def __init__(self, settings: Settings, seconds: float, cores: int, given: int) -> None:
        self.groups = [[Task(WHOLE, phase=phase(0, seconds, 1, cores), takes_given=True)]]
        self.remarks = ["the time limit is too short for a job for each stage; one job runs all"]
