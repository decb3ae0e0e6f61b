"""A plan's unit of time and its period."""

import logging
import math
from collections.abc import Iterator
from dataclasses import fields
from typing import Any

import numpy as np

from pesplib import limits
from pesplib.errors import InputError
from pesplib.lineplan.checks import refuse
from pesplib.lineplan.plan import TABLES, Plan

log = logging.getLogger(__name__)

LONGEST_PERIOD = 360  # minutes, unless the plan states a period or a line runs more rarely
_NOISE = 1e-6
_STEP_ROUNDING = 0.01  # so that 0.333 is a third of a minute
_NO_TIMES = ("step", "change_penalty", "symmetry")  # settings that the unit need not hold


def units_per_minute(plan: Plan) -> int:
    """The coarsest part of a minute that holds every time, down to a second or the plan's step."""
    step = plan.options.step
    finest = round(1 / step) if step else 1
    if step is not None and not (step and abs(finest * step - 1) < _STEP_ROUNDING):
        refuse(plan.options, "the step must be a whole part of a minute, such as 0.5 or 0:10")
    times = np.fromiter(set(_times(plan)), float)
    for parts in sorted({math.lcm(finest, k) for k in range(1, 61) if 60 % k == 0}):
        if (np.abs(times * parts - np.rint(times * parts)) < _NOISE * parts).all():
            return parts
    odd = times[np.abs(times * parts - np.rint(times * parts)).argmax()]
    log.warning("'%s': times such as %g minutes are rounded to whole seconds", plan.name, odd)
    return math.lcm(finest, parts // math.gcd(parts, *np.rint(times * parts).astype(int).tolist()))


def period_of(plan: Plan, per_minute: int) -> int:
    """In the unit: the plan's own period, or the least common multiple of the intervals."""
    intervals = {line.name: round(line.every * per_minute) for line in plan.lines}
    for line in plan.lines:
        if not intervals[line.name]:
            refuse(line, f"the interval of the line '{line.name}' is below a second; correct it")
    if plan.options.period is not None:
        period = round(plan.options.period * per_minute)
        if odd := [name for name, every in intervals.items() if period % every or not period]:
            raise InputError(
                f"'{plan.name}': the period of {plan.options.period:g} minutes is no multiple of "
                f"the interval of {_listed(odd, intervals, per_minute)}; change either"
            )
    else:
        period = math.lcm(*intervals.values())
        longest = max(LONGEST_PERIOD * per_minute, *intervals.values())
        if period > longest:
            odd = _misfits(intervals, longest)
            raise InputError(
                f"'{plan.name}': the lines repeat together only every {period / per_minute:g} "
                f"minutes, because of {_listed(odd, intervals, per_minute)}; choose intervals with "
                "a smaller common multiple, or state this period with --period"
            )
    if period > limits.MAX_PERIOD:
        raise InputError(
            f"'{plan.name}': a period of {period / per_minute:g} minutes is above the limit of "
            f"{limits.MAX_PERIOD} steps of {60 / per_minute:g} s; round the times, or shorten it"
        )
    return period


def _misfits(intervals: dict[str, int], longest: int) -> list[str]:
    """The lines that do not fit, if the intervals that share most with the others go first."""
    values = list(intervals.values())
    kinship = {x: sum(math.gcd(x, other) / other for other in values) for x in set(values)}
    period = 1
    for every in sorted(kinship, key=lambda x: (-kinship[x], x)):
        if math.lcm(period, every) <= longest // 2 or period == 1:
            period = math.lcm(period, every)
    return [name for name, every in intervals.items() if period % every]


def _listed(names: list[str], intervals: dict[str, int], per_minute: int) -> str:
    shown = [f"'{name}' (every {intervals[name] / per_minute:g})" for name in names[:10]]
    more = f" and {len(names) - 10} more" if len(names) > 10 else ""
    return f"{'the lines' if len(names) > 1 else 'the line'} {', '.join(shown)}{more}"


def _times(plan: Plan) -> Iterator[float]:
    groups: list[list[Any]] = [[plan.options], plan.lines, *(line.rows for line in plan.lines)]
    for rows in groups + [getattr(plan, table) for table in TABLES]:
        for item in fields(rows[0]) if rows else ():
            if item.metadata.get("kind") in ("minutes", "clock") and item.name not in _NO_TIMES:
                yield from (x for row in rows if (x := getattr(row, item.name)) is not None)
    for line in plan.lines:
        yield from line.offsets
    if plan.options.symmetry is not None:  # two opposite times add up to this
        yield 2 * plan.options.symmetry
