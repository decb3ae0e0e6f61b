"""How runs become a verdict. A claim reads a table that has a row for each run."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from statistics import fmean
from typing import Any, NamedTuple

from pesplib.reproduce.ranks import rank_test

Row = dict[str, Any]
HOLDS, FAILS, UNDECIDED, UNTESTED = "holds", "does not hold", "undecided", "is not tested"
FEWEST_SEEDS = 3
SIGNIFICANT = 0.05  # the greatest p of a paired test that decides


class Verdict(NamedTuple):
    word: str
    reason: str
    evidence: Sequence[Row] = ()


def grouped(rows: Iterable[Row], *keys: str) -> dict[tuple[Any, ...], list[Row]]:
    groups: dict[tuple[Any, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(row[key] for key in keys), []).append(row)
    return groups


def having(rows: Iterable[Row], **wanted: Any) -> list[Row]:
    return [row for row in rows if all(row.get(key) == x for key, x in wanted.items())]


@dataclass(frozen=True)
class Claim(ABC):
    text: str
    table: str
    paper_only: str = field(default="", kw_only=True)  # why our inner solver cannot test it
    caveat: str = field(default="", kw_only=True)  # what a reader of the verdict must know

    @abstractmethod
    def judge(self, rows: Sequence[Row]) -> Verdict:
        """`rows` are those of one inner solver."""

    def judge_with(self, engines: str | None, rows: Sequence[Row]) -> Verdict:
        if engines == "ours" and self.paper_only:
            return Verdict(UNTESTED, self.paper_only)
        verdict = self.judge(having(rows, engines=engines))
        return verdict._replace(reason="; ".join(filter(None, [verdict.reason, self.caveat])))


class Side(NamedTuple):
    """One side of a comparison: some of a seed's runs, and how they give one number."""

    name: str
    choose: Callable[[list[Row]], list[Row]]
    column: str = "weighted_slack"
    combine: Callable[[list[float]], float] = fmean

    def values(self, runs: list[Row]) -> list[float]:
        return [run[self.column] for run in runs]


class _Trial(NamedTuple):
    """The runs of both sides in one case with one seed, and the number that each side gets."""

    case: str
    seed: int
    method_runs: list[Row]
    control_runs: list[Row]
    method: float
    control: float


@dataclass(frozen=True)
class Contest(Claim):
    """A claim about a method and its control. Subclasses say when a difference decides."""

    method: Side
    control: Side
    cases: tuple[str, ...] = ("instance",)

    @abstractmethod
    def _decide(self, trials: list[_Trial]) -> tuple[str, str]:
        """The word, and the figures behind it."""

    @abstractmethod
    def _stalled(self, trials: list[_Trial], word: str) -> bool:
        """Whether runs that returned their start make the word meaningless."""

    def judge(self, rows: Sequence[Row]) -> Verdict:
        trials = []
        for (seed, *place), group in grouped(rows, "seed", *self.cases).items():
            case = " ".join(map(str, place))
            own, others = self.method.choose(group), self.control.choose(group)
            if not own or not others:
                continue
            method, control = self.method.values(own), self.control.values(others)
            if None in method or None in control:
                return Verdict(UNDECIDED, f"a run on {case} has no result")
            numbers = self.method.combine(method), self.control.combine(control)
            trials.append(_Trial(case, seed, own, others, method=numbers[0], control=numbers[1]))
        if not trials:
            return Verdict(UNDECIDED, "this scale has no runs to compare")
        evidence = [
            {"case": x.case, "seed": x.seed, "method": x.method, "control": x.control}
            for x in trials
        ]
        word, reason = self._weigh(trials)
        return Verdict(word, reason, evidence)

    def _weigh(self, trials: list[_Trial]) -> tuple[str, str]:
        word, reason = self._decide(trials)
        reason += _idle(trials)
        if (seeds := len({trial.seed for trial in trials})) < FEWEST_SEEDS:
            return UNDECIDED, f"{_too_few(seeds)}; {reason}"
        if word == UNDECIDED:
            return word, reason
        if self._stalled(trials, word):
            return UNDECIDED, f"the time was too short to tell; {reason}"
        for case in dict.fromkeys(trial.case for trial in trials):
            if self._decide([x for x in trials if x.case == case])[0] not in (word, UNDECIDED):
                return UNDECIDED, f"{case} shows the opposite of the mean; {reason}"
        return word, reason

    def _difference(self, lower_by: float, unit: str) -> str:
        way = "lower" if lower_by > 0 else "higher"
        size = f"{_figure(abs(lower_by))} {unit} {way} than" if lower_by else "the same as"
        return f"{self.method.name}: {size} {self.control.name}"


@dataclass(frozen=True)
class Comparison(Contest):
    """The claim that a method gives a lower number than its control, or a `higher` one.

    Each seed gives one number for either side, the mean over the cases. The mean difference
    decides only if it lies further from the `margin` than the seeds spread: the widest range of
    the differences and of the two sides.
    """

    higher: bool = False
    points: bool = False  # the numbers are percentages, which are subtracted
    margin: float = 0.0

    def _decide(self, trials: list[_Trial]) -> tuple[str, str]:
        method, control = _by_seed(trials, self.points)
        lower_by = [b - a for a, b in zip(method, control, strict=True)]
        spread = max(max(numbers) - min(numbers) for numbers in (lower_by, method, control))
        unit = "points" if self.points else "%"
        reason = self._difference(fmean(lower_by), unit)
        if len(lower_by) >= FEWEST_SEEDS:
            agreeing = sum(x * fmean(lower_by) > 0 for x in lower_by)
            reason += f"; the seeds' spread is {_figure(spread)} {unit}"
            reason += f"; {agreeing} of {len(lower_by)} seeds go that way" if agreeing else ""
        lead = -fmean(lower_by) if self.higher else fmean(lower_by)
        if abs(lead - self.margin) <= spread:
            return UNDECIDED, reason
        return HOLDS if lead > self.margin else FAILS, reason

    def _stalled(self, trials: list[_Trial], word: str) -> bool:
        """A plain start that came back says nothing."""
        return bool(_idle(trials))


@dataclass(frozen=True)
class PairedComparison(Contest):
    """The claim that a method ends below its control, where each seed has a good start of its own.

    Such starts differ by more than any run gains, so a run meets only those from its own start.
    """

    def _decide(self, trials: list[_Trial]) -> tuple[str, str]:
        test = rank_test(
            (self.method.values(x.method_runs), self.control.values(x.control_runs)) for x in trials
        )
        method, control = _by_seed(trials, points=False)
        reason = (
            f"{self._difference(fmean(control) - fmean(method), '%')}; of the pairs of runs, "
            f"{test.wins} won, {test.losses} lost and {test.ties} tied; p is {_figure(test.p)}"
        )
        if test.least_p > SIGNIFICANT:
            return UNDECIDED, f"{reason}, and too few runs differ for any outcome to decide"
        if test.p > SIGNIFICANT:
            return UNDECIDED, reason
        return HOLDS if test.wins > test.losses else FAILS, reason

    def _stalled(self, trials: list[_Trial], word: str) -> bool:
        """A control may well be stuck; a method that never got going has not been refuted."""
        return word == FAILS and all(x.get("returned_start") for t in trials for x in t.method_runs)


@dataclass(frozen=True)
class Observation(Claim):
    """The claim that something is true of every row. Rows without a seed are exact."""

    true: Callable[[Row], bool | None]  # None: the row has no bearing on it
    what: str
    excuse: str = ""  # why a row in which it is not true refutes nothing
    refutable: bool = False  # a row in which it is not true is a proof, whatever the other seeds
    left_out: str = ""  # why rows have no bearing on it, where that is a result of the runs

    def judge(self, rows: Sequence[Row]) -> Verdict:
        seen = [row | {"true": bool(x)} for row in rows if (x := self.true(row)) is not None]
        if not seen:
            return Verdict(UNDECIDED, f"this scale has no {self.what} to test it on")
        count = len(having(seen, true=True))
        reason = f"true for {count} of {len(seen)} {self.what}"
        if self.left_out and len(seen) < len(rows):
            reason += f"; left out: {len(rows) - len(seen)}, {self.left_out}"
        if self.refutable and count < len(seen):
            return Verdict(FAILS, f"{reason}; one counter-example refutes it")
        seeds = grouped(seen, "seed").values() if "seed" in seen[0] else None
        if seeds and len(seeds) < FEWEST_SEEDS:
            return Verdict(UNDECIDED, f"{_too_few(len(seeds))}; {reason}")
        if count == len(seen):
            return Verdict(HOLDS, reason)
        if self.excuse:
            return Verdict(UNDECIDED, f"{reason}; {self.excuse}")
        if seeds and not all(having(own, true=False) for own in seeds):
            return Verdict(UNDECIDED, f"the seeds disagree; {reason}")
        return Verdict(FAILS, reason)


def _by_seed(trials: list[_Trial], points: bool) -> tuple[list[float], list[float]]:
    """Each seed's mean over the cases, for both sides; in % of the control, unless `points`."""
    unit = {
        case: 1 if points else fmean(x.control for x in trials if x.case == case) / 100 or 1
        for case in {trial.case for trial in trials}
    }
    seeds = [[x for x in trials if x.seed == seed] for seed in sorted({x.seed for x in trials})]
    return (
        [fmean(x.method / unit[x.case] for x in own) for own in seeds],
        [fmean(x.control / unit[x.case] for x in own) for own in seeds],
    )


def _idle(trials: list[_Trial]) -> str:
    runs = {id(run): run for x in trials for run in x.method_runs + x.control_runs}.values()
    count = sum(bool(run.get("returned_start")) for run in runs)
    return f"; {count} of {len(runs)} runs returned their start" if count else ""


def _too_few(seeds: int) -> str:
    return f"only {seeds} of the {FEWEST_SEEDS} seeds that a verdict needs"


def _figure(number: float) -> str:
    if 0 < number < 0.001:
        return "under 0.001"
    return f"{number:.{1 if number >= 10 else 2 if number >= 0.1 else 3}f}" if number else "0"
