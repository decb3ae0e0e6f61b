"""Each paper's jobs: its method and a control, for both inner solvers and for every seed."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

from pesplib.reproduce.scale import Scale, Timed
from pesplib.settings.concurrent import PRESETS
from pesplib.settings.schemes import Inner

STARTS = ("cold", "warm")
FULL_OPT = {"yes": "--full-opt", "no": "--no-full-opt"}
CHORE = 5  # seconds, for a job that does not search
WITHOUT_ADDITIONS = ("--set=mns.forced_cuts=false",)
_ENDLESS = "--set=mns.patience=1000000000"
_COMBINED = "--set=mip.formulation=combined"
_NO_CHANCE = "--set=mns.multi_node_cuts=false"
_NO_ODIJK = "--no-odijk", "--no-cuts"  # our cuts imply his
_STEPS = "--fix-seconds=600", "--full-seconds=60", "--keep-bunch"
_SETUP_CORES = {"local": 3, "exact": 1, "complete": 4}  # one for each method


class Task(NamedTuple):
    """One run of a stage. It may read the outputs of other tasks on the same instance."""

    instance: str
    kind: str
    labels: Mapping[str, Any]  # its place in the grid of its kind
    stage: str
    seconds: float
    flags: tuple[str, ...] = ()
    solutions: tuple[str, ...] = ()
    network: str | None = None  # the task whose output takes the instance's place
    built: str | None = None  # the task whose output is passed as --built
    cores: int = 1
    side_by_side: bool = False  # it starts `cores` threads even where the machine has fewer

    @property
    def name(self) -> str:
        return "_".join([self.kind, *map(str, self.labels.values())])

    @property
    def key(self) -> str:
        return f"{self.instance}/{self.name}"

    def after(self, *tasks: "Task") -> "Task":
        return self._replace(solutions=tuple(task.name for task in tasks))


class _Arm(NamedTuple):
    """The runs of one inner solver on one instance with one seed."""

    instance: str
    engines: Inner
    seed: int
    share: float  # of the section's time limits
    cores: int

    def task(
        self, kind: str, stage: str, seconds: float, *flags: str, width: int = 1, **labels: Any
    ) -> Task:
        """`width` is the number of cores that the paper's engines can use in it."""
        paper = self.engines == "paper"
        labels = {"engines": self.engines, **labels, "seed": self.seed}
        flags += WITHOUT_ADDITIONS if paper else ()
        cores = min(self.cores, width) if paper or width == 1 else self.cores
        seconds = round(seconds * self.share, 3)
        return Task(self.instance, kind, labels, stage, seconds, flags, cores=cores)

    @property
    def inner(self) -> str:
        return f"--inner={self.engines}"


def _arms(scale: Scale, own: Timed, instance: str, seed: int) -> Iterator[_Arm]:
    for engines in dict.fromkeys(scale.engines):
        yield _Arm(instance, engines, seed, own.ours_share if engines == "ours" else 1, scale.cores)


def _repeated(scale: Scale, instances: Sequence[str]) -> Iterator[tuple[str, int]]:
    return product(instances, range(1, scale.seeds + 1))


def _plain(instance: str, kind: str = "start", **labels: Any) -> Task:
    return Task(instance, kind, labels, "seed", 2 * CHORE)


def _defaults(scale: Scale, instances: Sequence[str]) -> Iterator[Task]:
    for instance in instances:
        yield Task(instance, "default", {}, "auto", scale.default_seconds, cores=scale.cores)


def aggregation(scale: Scale) -> Iterator[Task]:
    own = scale.aggregation
    for percent, seconds in own.ignored.items():
        share = {"ignored_percent": percent}
        flags = (f"--ignore={percent / 100}",)
        yield (small := Task(own.example, "aggregate", share, "aggregate", CHORE, flags))
        start = _plain(own.example, "aggregate-start", **share)
        yield start._replace(network=small.name)
        for instance, seed in _repeated(scale, [own.example]):
            for arm in _arms(scale, own, instance, seed):
                for task in _on_aggregate(arm, start, seconds, percent in own.without_odijk):
                    yield task._replace(network=small.name)
    for instance, seed in _repeated(scale, own.instances):
        yield (start := _plain(instance))
        for arm in _arms(scale, own, instance, seed):
            alone = ("mns", _ENDLESS) if arm.engines == "paper" else ("evolve",)
            runs = {"iterative": ("iterative", arm.inner, _ENDLESS, _COMBINED), "control": alone}
            for method, (stage, *more) in runs.items():
                yield arm.task("alternate", stage, own.seconds, *more, method=method).after(start)
    yield from _defaults(scale, [own.example, *own.instances])


def _on_aggregate(arm: _Arm, start: Task, seconds: float, without_odijk: bool) -> Iterator[Task]:
    share = dict(start.labels)
    if arm.engines == "paper":
        flags = (_COMBINED, *_NO_ODIJK) if without_odijk else (_COMBINED,)
        yield arm.task("ratio", "mip", seconds, *flags, **share).after(start)
    elif not without_odijk:
        yield (search := arm.task("search", "evolve", seconds / 2, **share).after(start))
        yield arm.task("ratio", "bound", seconds / 2, **share).after(search)


def continued(scenario: str) -> bool:
    """The paper solves the scenarios with U = FIX in round 1, and leaves them out of round 2."""
    return not scenario.endswith("-fix")


def merging(scale: Scale) -> Iterator[Task]:
    own = scale.merging
    for instance, seed in _repeated(scale, own.instances):
        members = []
        place: dict[str, Any]
        for number in range(1, own.size + 1):
            found, descent, member = _member(scale, instance, {"number": number, "seed": seed})
            members.append(member)
            yield from (found, descent, member)
        size = (f"--size={own.size}",)
        built = Task(instance, "scenarios", {"seed": seed}, "scenarios", own.basis_seconds, size)
        yield built.after(*members)
        for scenario in own.scenarios:
            place, run = {"scenario": scenario, "seed": seed}, (f"--run={scenario}.1.bound",)
            seconds = (not continued(scenario) and own.proof_seconds) or own.bound_seconds
            yield Task(instance, "bound", place, "merge-round1", seconds, run, built=built.name)
        for arm in _arms(scale, own, instance, seed):
            yield from _rounds(scale, arm, built, members)
    yield from _defaults(scale, own.instances)


def _member(scale: Scale, instance: str, place: Mapping[str, Any]) -> tuple[Task, Task, Task]:
    """A good timetable, on which the paper's solver then works until it is stuck."""
    own, width = scale.merging, min(scale.cores, _SETUP_CORES["complete"])
    found = Task(instance, "found", place, "merge-search", own.search_seconds, cores=scale.cores)
    if own.search_sweeps:
        counted = f"--sweeps={own.search_sweeps}", "--chains=1"
        found = found._replace(stage="anneal", flags=counted, cores=1)
    flags = ("--preset=complete", f"--patience={own.patience_seconds}", *WITHOUT_ADDITIONS)
    descent = Task(
        instance, "descent", place, "concurrent", own.descent_seconds, flags, cores=width
    )
    member = Task(instance, "member", place, "select", CHORE, ("--count=1",))
    return found, descent.after(found), member.after(descent)


def _rounds(scale: Scale, arm: _Arm, built: Task, members: list[Task]) -> Iterator[Task]:
    own = scale.merging
    setups = own.ours_setups if arm.engines == "ours" and own.ours_setups else own.setups
    for scenario, start, setup in product(own.scenarios, own.starts, setups):
        place: dict[str, Any] = {"scenario": scenario, "start": start, "setup": setup}
        words = "merge-round1", own.first_seconds, arm.inner, f"--run={scenario}.{start}.{setup}"
        width = _SETUP_CORES[setup] - ("-" not in scenario and setup != "exact")  # without mns
        first = arm.task("first", *words, width=width, **place)
        yield first._replace(built=built.name)
        if continued(scenario):
            place["width"] = _SETUP_CORES["complete"]
            words = "merge-round2", own.second_seconds, arm.inner, "--only-chosen"
            yield arm.task("second", *words, **place).after(first)
            both = own.first_seconds + own.second_seconds
            yield arm.task("direct", "merge-round2", both, arm.inner, **place).after(*members)


def tns(scale: Scale) -> Iterator[Task]:
    own = scale.tns
    for instance, seed in _repeated(scale, own.instances):
        warm = Task(instance, "warm", {"seed": seed}, "anneal", own.warm_seconds)
        starts = {"cold": _plain(instance), "warm": warm}
        yield from starts.values()
        for arm in _arms(scale, own, instance, seed):
            runs = [x.after(starts[x.labels["start"]]) for x in _concurrent_runs(scale, arm)]
            yield from runs
            complete = [x for x in runs if x.labels["method"] == "complete"]
            if complete and instance in (own.long_instances or own.instances):
                long = _at_once(arm, "long", own.long_seconds, PRESETS["complete"])
                yield long.after(*complete)
    yield from _defaults(scale, own.instances)


def _concurrent_runs(scale: Scale, arm: _Arm) -> Iterator[Task]:
    own = scale.tns
    grid: dict[str, tuple[str, ...]] = {"control": ("mns",), "both": PRESETS["tns+mns"]}
    if arm.engines == "paper":
        grid["complete"] = PRESETS["complete"]
    else:
        grid = {method: ("evolve", *chosen) for method, chosen in grid.items()}
    settings = {
        "control": ["mns"],
        "both": own.both_settings or own.settings,
        "complete": own.settings,
    }
    for start, (method, chosen) in product(STARTS, grid.items()):
        for setting in settings[method]:
            # As in the paper, only its complete runs have multi-node cuts.
            flags = [_NO_CHANCE] if arm.engines == "paper" and method != "complete" else []
            if method != "control":
                explore, sorting, factor = setting.split("-")
                values = {"explore": explore, "sorting": sorting, "quality_factor": factor[1:]}
                flags += [f"--set=tns.{key}={value}" for key, value in values.items()]
            place = {"start": start, "method": method, "setting": setting}
            yield _at_once(arm, "tns", own.seconds, chosen, *flags, **place)


def _at_once(
    arm: _Arm, kind: str, seconds: float, methods: Sequence[str], *flags: str, **labels: Any
) -> Task:
    """A thread for each method. With turns, their order would decide who gains what, and when."""
    task = arm.task(kind, "concurrent", seconds, f"--methods={','.join(methods)}", *flags, **labels)
    threads = len(methods) + ("evolve" in methods)  # our search takes half of them, here two
    return task._replace(cores=threads, side_by_side=True)


def incremental(scale: Scale) -> Iterator[Task]:
    own, width = scale.incremental, len(PRESETS["complete"])
    passes = [("lines", bunch) for bunch in own.bunches]
    passes += [("stations", bunch) for bunch in own.station_bunches or own.bunches]
    for instance, seed in _repeated(scale, own.instances):
        yield (start := _plain(instance))
        for arm in _arms(scale, own, instance, seed):
            for (by, bunch), full in product(passes, FULL_OPT):
                flags = (arm.inner, f"--by={by}", f"--bunch={bunch}", FULL_OPT[full], *_STEPS)
                place = {"method": "incremental", "by": by, "bunch": bunch, "full_opt": full}
                task = arm.task("grow", "incremental", own.seconds, *flags, width=width, **place)
                yield task.after(start)
            whole = "--preset=complete" if arm.engines == "paper" else "--methods=evolve"
            words = "concurrent", own.seconds, whole
            yield arm.task("grow", *words, width=width, method="control").after(start)
    yield from _defaults(scale, own.instances)


GRIDS: dict[str, Callable[[Scale], Iterator[Task]]] = {
    "aggregation": aggregation,
    "merging": merging,
    "geometry": lambda scale: iter(()),  # its examples take no time, and the page computes them
    "tns": tns,
    "incremental": incremental,
}
