"""Each paper's jobs. Only the job `default` anneals, and no other job reads its result."""

from collections.abc import Callable, Iterator
from itertools import product
from typing import NamedTuple

from pesplib.reproduce.scale import Scale

DEFAULT = "default"
STARTS = ("warm", "cold")
STRATEGIES = ("lines", "stations")
FULL_OPT = {"yes": "--full-opt", "no": "--no-full-opt"}
_ENDLESS = "--set=mns.patience=1000000000"
_STEP_LIMITS = "--fix-seconds=600", "--full-seconds=60"
_MERGING = "--inner=paper"


class Task(NamedTuple):
    """One run of a stage. It may read the outputs of other tasks on the same instance."""

    instance: str
    name: str
    stage: str
    seconds: float
    flags: tuple[str, ...] = ()
    solutions: tuple[str, ...] = ()
    network: str | None = None  # the task whose output takes the instance's place
    built: str | None = None  # the task whose output is passed as --built
    cores: int = 1

    @property
    def key(self) -> str:
        return f"{self.instance}/{self.name}"


def _defaults(scale: Scale, instances: list[str]) -> Iterator[Task]:
    for instance in instances:
        yield Task(instance, DEFAULT, "auto", scale.default_seconds, cores=scale.cores)


def aggregation(scale: Scale) -> Iterator[Task]:
    own = scale.aggregation
    model = "--set=mip.formulation=combined", "--set=mip.cuts=false"
    for percent, seconds in own.ignored.items():
        small = f"aggregate-{percent}"
        yield Task(own.example, small, "aggregate", 5, (f"--ignore={percent / 100}",))
        flags = ("--methods=mip", *model)
        yield Task(own.example, f"mip-{percent}", "concurrent", seconds, flags, network=small)
    for instance in own.instances:
        yield Task(instance, "start", "seed", 20, ("--method=propagation",))
        yield Task(instance, "mns", "mns", own.seconds, (_ENDLESS,), ("start",))
        flags = ("--inner=paper", *model)
        yield Task(instance, "iterative", "iterative", own.seconds, flags, ("start",))
    yield from _defaults(scale, [own.example, *own.instances])


def merging_runs(scale: Scale, scenario: str) -> list[str]:
    own = scale.merging
    return [f"{scenario}.{start}.{setup}" for start, setup in product(own.starts, own.setups)]


def continued(scenario: str) -> bool:
    """The paper solves the scenarios with U = FIX in round 1, and leaves them out of round 2."""
    return not scenario.endswith("-fix")


def merging(scale: Scale) -> Iterator[Task]:
    own, cores = scale.merging, scale.cores
    for instance in own.instances:
        members = tuple(f"member-{k + 1}" for k in range(own.size))
        for name in members:
            yield Task(instance, name, "merge-search", own.search_seconds, (_MERGING,), cores=cores)
        flags: tuple[str, ...] = (f"--size={own.size}",)
        yield Task(instance, "scenarios", "scenarios", own.basis_seconds, flags, members)
        for scenario in own.scenarios:
            runs = dict.fromkeys(merging_runs(scale, scenario), own.first_seconds)
            for run, seconds in (runs | {f"{scenario}.1.bound": own.bound_seconds}).items():
                first, flags = f"first-{run}", (_MERGING, f"--run={run}")
                task = Task(instance, first, "merge-round1", seconds, flags, built="scenarios")
                yield task._replace(cores=cores if run in runs else 1)
                if run in runs and continued(scenario):
                    words = f"second-{run}", "merge-round2", own.second_seconds
                    yield Task(instance, *words, (_MERGING,), (first,), cores=cores)
    yield from _defaults(scale, own.instances)


def tns(scale: Scale) -> Iterator[Task]:
    own, cores = scale.tns, scale.cores
    for instance in own.instances:
        yield Task(instance, "warm", "mns", own.warm_seconds)
        complete = []
        for start in STARTS:
            given = ("warm",) if start == "warm" else ()
            run = Task(instance, "", "concurrent", own.seconds, solutions=given, cores=cores)
            plain = "--set=mns.multi_node_cuts=false"  # as in the paper, to leave chance out
            yield run._replace(name=f"{start}-mns", flags=("--preset=mns", plain), cores=1)
            for setting in own.settings:
                explore, sorting, factor = setting.split("-")
                values = {"explore": explore, "sorting": sorting, "quality_factor": factor[1:]}
                flags = tuple(f"--set=tns.{key}={value}" for key, value in values.items())
                both = ("--preset=tns+mns", plain, *flags)
                yield run._replace(name=f"{start}-both-{setting}", flags=both, cores=min(cores, 2))
                complete.append(f"{start}-complete-{setting}")
                yield run._replace(name=complete[-1], flags=("--preset=complete", *flags))
        words = "long", "concurrent", own.long_seconds
        yield Task(instance, *words, ("--preset=complete",), tuple(complete), cores=cores)
    yield from _defaults(scale, own.instances)


def incremental(scale: Scale) -> Iterator[Task]:
    own = scale.incremental
    for instance, by, bunch, full in product(own.instances, STRATEGIES, own.bunches, FULL_OPT):
        flags = ("--inner=paper", f"--by={by}", f"--bunch={bunch}", FULL_OPT[full], *_STEP_LIMITS)
        name = f"{by}-{bunch}-{full}"
        yield Task(instance, name, "incremental", own.seconds, flags, cores=scale.cores)
    yield from _defaults(scale, own.instances)


GRIDS: dict[str, Callable[[Scale], Iterator[Task]]] = {
    "aggregation": aggregation,
    "merging": merging,
    "geometry": lambda scale: iter(()),  # its examples take no time, and the page computes them
    "tns": tns,
    "incremental": incremental,
}
