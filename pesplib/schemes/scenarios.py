"""The restricted scenarios of timetable merging (Lindner and Liebchen, sections 3.1 to 3.3)."""

import contextlib
import logging
from dataclasses import dataclass
from typing import Any

import numpy as np

from pesplib.errors import InputError, LimitError
from pesplib.model.budget import Budget
from pesplib.model.derive import with_fixed_weights
from pesplib.model.instance import Instance
from pesplib.model.pool import Pool
from pesplib.model.select import select
from pesplib.network import cycles
from pesplib.settings.schemes import MergeSettings

log = logging.getLogger(__name__)

LEVELS = ("fix", "med", "orig")
OFFSET_RULES = ("all", "partial", "odijk")

Offsets = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True, eq=False)
class Scenario:
    """A part of the original's timetables: narrower bounds, and perhaps bounds on cycle offsets."""

    instance: Instance
    offsets: Offsets | None
    constant: float  # the original's weighted slack, minus that of the scenario


@dataclass(frozen=True, eq=False)
class Scenarios:
    """The set S, each activity's bounds by level, and the basis for the cycle offsets."""

    solutions: Pool
    lower: dict[str, np.ndarray]
    upper: dict[str, np.ndarray]
    basis: cycles.CycleBasis

    def __getitem__(self, name: str) -> Scenario:
        """`L-U` for tensions, `all` or `partial` for offsets, or one of each joined by `+`."""
        original = instance = self.solutions.instance
        offsets = None
        for part in name.split("+"):
            low, _, high = part.partition("-")
            if part in OFFSET_RULES:
                offsets = offset_bounds(self.solutions, self.basis, part)
            elif low in LEVELS and high in LEVELS:
                instance = with_fixed_weights(
                    original, lower=self.lower[low], upper=self.upper[high]
                )
            else:
                raise InputError(f"there is no scenario '{name}'; try orig-med, all or fix-med+all")
        return Scenario(instance, offsets, original.weigh(instance.lower - original.lower))

    def summary(self, budget: Budget) -> dict[str, Any]:
        return {
            "solutions": [member.weighted_slack for member in self.solutions],
            "basis": self.basis.kind,
            "cycles": self.basis.matrix.shape[0],
            "spans": self.span_analysis(),
            "bases": self.basis_analysis(budget),
        }

    def span_analysis(self) -> list[dict[str, Any]]:
        """The paper's Table 1; its last row is the original."""
        names = [f"{low}-{high}" for high in LEVELS for low in LEVELS]
        return [{"scenario": name} | span_figures(self[name].instance) for name in names]

    def basis_analysis(self, budget: Budget) -> list[dict[str, Any]]:
        """The paper's Table 2, with as many of the other three bases as there is time for."""
        instance, rows = self.solutions.instance, []
        bases = [self.basis, cycles.cycle_basis(instance, "tree-weight")]
        costs = {"min-activities": np.ones_like(instance.span), "min-span": instance.span}
        for kind, cost in costs.items():
            rival = None
            with contextlib.suppress(LimitError):
                rival = None if budget.over else cycles.minimum_basis(instance, cost, kind, budget)
            if rival is None:
                log.info("time or memory is too short to compare with the %s basis", kind)
            else:
                bases.append(rival)
        for basis in bases:
            row: dict[str, Any] = {"basis": basis.kind, "integral": basis.integral}
            for rule in OFFSET_RULES:
                low, high = offset_bounds(self.solutions, basis, rule)
                row[f"{rule}_fixed_share"] = cycles.fixed_share(low, high)
                row[f"{rule}_log10_width"] = cycles.log10_width(low, high)
            rows.append(row)
        return rows


def build_scenarios(pool: Pool, budget: Budget, settings: MergeSettings) -> Scenarios:
    """The scenarios around up to `settings.size` good and mutually distant timetables of a pool."""
    if not pool:
        raise InputError("scenarios are made from timetables; give some, best several unlike ones")
    instance = pool.instance
    solutions = pool.for_instance(instance)
    for member in select(pool, settings.size):
        solutions.adopt(member)
    if len(solutions) == 1 and not pool.settled:
        log.warning("S holds a single timetable, so the scenarios leave little to merge")
    slack = np.array([instance.slack(member.times) for member in solutions])
    least, most = slack.min(axis=0), slack.max(axis=0)
    spared = light_free(instance, settings.alpha)
    if settings.spare_non_free:
        spared |= ~instance.free
    else:  # Table 1 shows A_alpha still free under L = FIX, so it keeps both bounds
        least[spared] = 0
    most[spared] = instance.span[spared]
    # MED rounds outwards, so that S stays feasible.
    lower = {"fix": least, "med": least // 2, "orig": 0}
    upper = {"fix": most, "med": -(-(instance.span + 3 * most) // 4), "orig": instance.span}
    return Scenarios(
        solutions,
        {level: instance.lower + above for level, above in lower.items()},
        {level: instance.lower + above for level, above in upper.items()},
        cycles.cycle_basis(instance, "min-spread", solutions, budget),
    )


def light_free(instance: Instance, alpha: float) -> np.ndarray:
    """A_alpha: the lightest free activities, up to the share alpha of the free weight."""
    free = np.flatnonzero(instance.free)
    free = free[np.argsort(instance.weight[free], kind="stable")]
    total = np.cumsum(instance.weight[free])
    light = np.zeros(instance.n_activities, dtype=bool)
    light[free] = total <= alpha * total.max(initial=0)
    return light


def offset_bounds(solutions: Pool, basis: cycles.CycleBasis, rule: str) -> Offsets:
    """`all`: the range over S. `partial`: that where it is one value, elsewhere `odijk`."""
    instance = solutions.instance
    seen = np.array([cycles.cycle_offsets(instance, basis.matrix, x.times) for x in solutions])
    least, most = seen.min(axis=0), seen.max(axis=0)
    low, high = cycles.odijk_bounds(instance, basis.matrix)
    narrowed = {"all": True, "partial": least == most, "odijk": False}[rule]
    return np.where(narrowed, least, low), np.where(narrowed, most, high)


def span_figures(instance: Instance) -> dict[str, float]:
    return {
        "fixed_share": float(np.mean(instance.span == 0)),
        "free_share": float(np.mean(instance.free)),
        "mean_span": float(np.mean(instance.span)),
        "mean_weighted_span": float(np.mean(instance.weight * instance.span)),
    }
