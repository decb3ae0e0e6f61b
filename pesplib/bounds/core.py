"""The reduced network with whole costs, on which bounds are computed without rounding."""

import math
from fractions import Fraction

import numpy as np

from pesplib.bounds.cut_kernels import FORBIDDEN, Pairs
from pesplib.bounds.tent_kernels import Adjacency
from pesplib.model.derive import with_fixed_weights
from pesplib.model.instance import Instance
from pesplib.network.reduction import Reduction

COST_BITS = 50  # all costs together stay below 2^50, so that the reduction's floats are exact
REACH = 2.0  # for a pair of typical weight
LIGHTNESS, WIDENESS = 0.8, 0.3  # how much more readily light and wide pairs move
CHORD_WEIGHT = 1.5  # a chord moves like a pair of so many times the typical weight


class Core:
    """Pairs of events with a cost for each difference, in units of 2^-`bits` of weighted slack.

    Weights are rounded down to that unit. Chords are further pairs, which cost nothing.
    """

    pairs: Pairs
    cost: np.ndarray  # by cell
    graph: Adjacency

    def __init__(self, instance: Instance) -> None:
        self.instance, self.period = instance, instance.period
        dearest = float(instance.weight @ np.maximum(instance.span, 1))
        self.bits = min(COST_BITS - math.frexp(dearest)[1], 1000)
        whole = with_fixed_weights(instance, weight=np.floor(np.ldexp(instance.weight, self.bits)))
        self.ceiling = int(whole.weigh(whole.span))  # no timetable costs more
        self.reduction = reduction = Reduction(whole)
        self.feasible = math.isfinite(reduction.lower_bound)
        self.tail, self.head = reduction.tail, reduction.head
        self.n_costly = len(self.tail)  # the pairs before the chords
        self.least = int(reduction.lower_bound) if self.feasible else FORBIDDEN
        if self.feasible and self.n_costly:
            self.constant = int(reduction.constant)
            self._lay_out(reduction.cost)

    def slack(self, value: int) -> float:
        """The weighted slack that `value` proves: rounded up for whole weights, else down."""
        if value > self.ceiling:
            return math.inf
        exact = value * Fraction(2) ** -self.bits
        if self.instance.integral:
            return math.ceil(exact)
        return math.nextafter(float(exact), 0) if float(exact) > exact else float(exact)

    def target(self, slack: float) -> int:
        """The least value that makes a timetable with this weighted slack optimal."""
        enough = Fraction(slack - 1 if self.instance.integral else slack * (1 - 5e-10))
        return math.floor(enough * Fraction(2) ** self.bits) + self.instance.integral

    def key(self, tail: np.ndarray, head: np.ndarray) -> np.ndarray:
        """A number for each pair of events, whatever its direction."""
        return np.minimum(tail, head) * len(self.reduction.events) + np.maximum(tail, head)

    def add_chords(self, tail: np.ndarray, head: np.ndarray) -> None:
        count, (period, first, place, reach) = len(tail), self.pairs
        cells = -(-period // 8) * 8
        row = np.where(np.arange(cells) < period, 0, FORBIDDEN)
        self.cost = np.concatenate([self.cost, np.tile(row, count)])
        self.tail, self.head = np.append(self.tail, tail), np.append(self.head, head)
        self.pairs = Pairs(
            period,
            np.append(first, np.zeros(count, np.int64)),
            np.append(place, place[-1] + cells * np.arange(1, count + 1)),
            np.append(reach, np.full(count, self._reach(CHORD_WEIGHT, period))),
        )
        self._link()

    def _lay_out(self, cost: np.ndarray) -> None:
        """Keep of each pair the shortest window that holds all its allowed differences."""
        period, allowed = self.period, np.isfinite(cost)
        index = np.arange(2 * period, dtype=np.int32)
        latest = np.maximum.accumulate(np.where(np.tile(allowed, 2), index, 0), axis=1)
        gap = np.where(allowed, index[period:] - latest[:, period - 1 : -1], 0)
        first, width = gap.argmax(axis=1), period + 1 - gap.max(axis=1)
        cells = -(-width // 8) * 8
        place = np.append(0, np.cumsum(cells))
        pair = np.repeat(np.arange(len(cost)), cells)
        offset = np.arange(place[-1]) - place[pair]
        flat = cost[pair, (first[pair] + offset) % period]
        self.cost = np.where(np.isfinite(flat) & (offset < period), flat, FORBIDDEN).astype(
            np.int64
        )
        spread = np.where(allowed, cost, 0).max(axis=1) - cost.min(axis=1)
        wide = spread[(2 * width > period) & (spread > 0)]
        self._unit = (wide.mean() if len(wide) else spread.sum() / len(spread)) or 2.0**40
        self.pairs = Pairs(period, first, place, self._reach(spread / self._unit, width))
        self._link()

    def _reach(self, spread: np.ndarray | float, width: np.ndarray | int) -> np.ndarray:
        wideness = np.minimum(2 * width / self.period, 1) ** WIDENESS
        return REACH * wideness / (spread + 0.05) ** LIGHTNESS / self._unit

    def _link(self) -> None:
        source = np.column_stack([self.tail, self.head]).ravel()
        leaving = np.argsort(source, kind="stable")
        start = np.searchsorted(source[leaving], np.arange(len(self.reduction.events) + 1))
        self.graph = Adjacency(start, leaving, np.column_stack([self.head, self.tail]).ravel())
