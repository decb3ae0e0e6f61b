"""How runs become a verdict. A claim reads a table that has a row for each run."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any, NamedTuple

Row = dict[str, Any]
HOLDS, FAILS, UNDECIDED = "holds", "does not hold", "undecided"
FEWEST_SEEDS = 3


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


class Side(NamedTuple):
    """One side of a comparison: some of a seed's runs, and how they give one number."""

    name: str
    choose: Callable[[list[Row]], list[Row]]
    column: str = "weighted_slack"
    combine: Callable[[list[float]], float] = fmean


class _Trial(NamedTuple):
    case: str
    seed: int
    runs: tuple[list[Row], list[Row]]  # of the method and of the control
    values: tuple[float, float]


@dataclass(frozen=True)
class Comparison:
    """The claim that a method gives a lower number than its control, or a `higher` one.

    Each seed gives one number for either side, the mean over the cases. The mean difference
    decides only if it lies further from the `margin` than the seeds spread: the widest range of
    the differences and of the two sides.

    With `good_starts`, each seed has a start of its own that is hard to improve. The sides then
    vary with their start, so only the differences' range counts, and to find nothing is a result.
    """

    text: str
    table: str
    method: Side
    control: Side
    cases: tuple[str, ...] = ("instance",)
    higher: bool = False
    points: bool = False  # the numbers are percentages, which are subtracted
    margin: float = 0.0
    good_starts: bool = False

    def judge(self, rows: Sequence[Row]) -> Verdict:
        trials = []
        for (seed, *case), group in grouped(rows, "seed", *self.cases).items():
            runs = self.method.choose(group), self.control.choose(group)
            if not all(runs):
                continue
            sides = zip((self.method, self.control), runs, strict=True)
            found = [[run[side.column] for run in own] for side, own in sides]
            if any(None in values for values in found):
                return Verdict(UNDECIDED, f"a run on {case[0]} has no result")
            values = self.method.combine(found[0]), self.control.combine(found[1])
            trials.append(_Trial(" ".join(case), seed, runs, values))
        if not trials:
            return Verdict(UNDECIDED, "this scale has no runs to compare")
        evidence = [
            {"case": x.case, "seed": x.seed, "method": x.values[0], "control": x.values[1]}
            for x in trials
        ]
        return Verdict(*self._weigh(trials), evidence)

    def _weigh(self, trials: list[_Trial]) -> tuple[str, str]:
        word, lead, spread = self._decide(trials)
        way = "higher" if (lead > 0) == self.higher else "lower"
        size = f"{_figure(abs(lead))} {'points' if self.points else '%'} {way} than"
        reason = f"{self.method.name}: {size if lead else 'the same as'} {self.control.name}"
        idle = self._idle(trials)
        if (seeds := len({trial.seed for trial in trials})) < FEWEST_SEEDS:
            return UNDECIDED, f"{_too_few(seeds)}; {reason}{idle}"
        reason += f"; the seeds' spread is {_figure(spread)}{idle}"
        if word == UNDECIDED:
            return word, reason
        if self._stalled(trials, word):
            return UNDECIDED, f"the time was too short to tell; {reason}"
        for case in dict.fromkeys(trial.case for trial in trials):
            if self._decide([x for x in trials if x.case == case])[0] not in (word, UNDECIDED):
                return UNDECIDED, f"{case} shows the opposite of the mean; {reason}"
        return word, reason

    def _decide(self, trials: list[_Trial]) -> tuple[str, float, float]:
        """The word, the method's lead in the direction of the claim, and the spread."""
        unit = {
            case: 1 if self.points else fmean(x.values[1] for x in trials if x.case == case) / 100
            for case in {trial.case for trial in trials}
        }
        method, control = (
            [
                fmean(x.values[side] / (unit[x.case] or 1) for x in trials if x.seed == seed)
                for seed in sorted({trial.seed for trial in trials})
            ]
            for side in (0, 1)
        )
        leads = [a - b if self.higher else b - a for a, b in zip(method, control, strict=True)]
        varying = [leads] if self.good_starts else [leads, method, control]
        lead, spread = fmean(leads), max(max(numbers) - min(numbers) for numbers in varying)
        if abs(lead - self.margin) <= spread:
            return UNDECIDED, lead, spread
        return HOLDS if lead > self.margin else FAILS, lead, spread

    def _stalled(self, trials: list[_Trial], word: str) -> bool:
        """A plain start that came back says nothing; nor does a method that never got going."""
        if self.good_starts:
            return word == FAILS and all(x.get("returned_start") for t in trials for x in t.runs[0])
        return bool(self._idle(trials))

    def _idle(self, trials: list[_Trial]) -> str:
        runs = {id(run): run for trial in trials for side in trial.runs for run in side}.values()
        count = sum(bool(run.get("returned_start")) for run in runs)
        return f"; {count} of {len(runs)} runs returned their start" if count else ""


@dataclass(frozen=True)
class Observation:
    """The claim that something is true of every row. Rows without a seed are exact."""

    text: str
    table: str
    true: Callable[[Row], bool | None]  # None: the row has no bearing on it
    what: str
    excuse: str = ""  # why a row in which it is not true refutes nothing

    def judge(self, rows: Sequence[Row]) -> Verdict:
        seen = [row | {"true": bool(x)} for row in rows if (x := self.true(row)) is not None]
        if not seen:
            return Verdict(UNDECIDED, f"this scale has no {self.what} to test it on")
        count = len(having(seen, true=True))
        reason = f"true for {count} of {len(seen)} {self.what}"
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


Claim = Comparison | Observation


def _too_few(seeds: int) -> str:
    return f"only {seeds} of the {FEWEST_SEEDS} seeds that a verdict needs"


def _figure(number: float) -> str:
    if 0 < number < 0.001:
        return "under 0.001"
    return f"{number:.{1 if number >= 10 else 2 if number >= 0.1 else 3}f}" if number else "0"
