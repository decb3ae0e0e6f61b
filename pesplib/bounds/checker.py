"""What a certificate proves for an instance, in integers.

This shares no code with the search for bounds, and trusts nothing in the certificate: any closed
walk with any references gives a valid cut, and every other step is checked.
"""

import math
from fractions import Fraction

import numpy as np

from pesplib.errors import InputError
from pesplib.model.anchored import anchored, for_proofs, given_bound
from pesplib.model.certificate import Certificate, Walks
from pesplib.model.instance import Instance

NEVER = 2**61  # the cost of a forbidden difference; all other numbers stay below half of it


def proven_bound(instance: Instance, certificate: Certificate) -> float:
    """No timetable has less weighted slack. Infinite if there is none."""
    plain = anchored(instance)  # with one period, and pins as activities from an event at time 0
    return given_bound(plain, _proven_bound(for_proofs(plain), certificate))


def _proven_bound(instance: Instance, certificate: Certificate) -> float:
    _require(abs(certificate.bits) <= 1000, "its unit is out of range")
    unit = Fraction(2) ** -certificate.bits
    weights = [Fraction(weight) // unit for weight in instance.weight.tolist()]
    spans = np.minimum(instance.upper - instance.lower, instance.period - 1).tolist()
    dearest = sum(weight * span for weight, span in zip(weights, spans, strict=True))
    _require(max(dearest, *weights) < NEVER // 2, "its unit is too fine for these weights")

    network = Network(instance.n_events, instance.period)
    ends = instance.tail.tolist(), instance.head.tolist(), instance.lower.tolist()
    for tail, head, lower, span, weight in zip(*ends, spans, weights, strict=True):
        slack = (np.arange(instance.period) - lower) % instance.period
        network.add(tail, head, np.where(slack <= span, weight * np.minimum(slack, span), NEVER))
    for removal in certificate.removals:
        network.remove(*removal)

    least, nodes = NEVER, [""]
    while nodes:
        if (node := nodes.pop()) in certificate.splits:
            nodes += [node + "0", node + "1"]
            continue
        leaf = network.copy()
        for depth, case in enumerate(node):
            tail, head, first, last = certificate.splits[node[:depth]]
            inside = (np.arange(leaf.period) - first) % leaf.period <= (last - first) % leaf.period
            leaf.add(tail, head, np.where(inside == (case == "0"), 0, NEVER))
        least = min(least, leaf.bound(certificate.cuts.get(node)))
    if least > dearest:
        return math.inf
    exact = max(least, 0) * unit
    if all(weight.is_integer() for weight in instance.weight.tolist()):
        return math.ceil(exact)
    return float(exact) if float(exact) <= exact else math.nextafter(float(exact), 0)


class Network:
    """A timetable costs at least `constant` plus cost[u][v][t_v - t_u] for each pair u < v."""

    def __init__(self, events: int, period: int) -> None:
        self.events, self.period, self.constant = events, period, 0
        self.cost: dict[int, dict[int, np.ndarray]] = {}  # holds each pair in both directions

    def copy(self) -> "Network":
        other = Network(self.events, self.period)
        other.constant, other.cost = self.constant, {u: dict(row) for u, row in self.cost.items()}
        return other

    def add(self, tail: int, head: int, table: np.ndarray) -> None:
        _require(0 <= tail < self.events and 0 <= head < self.events, "it names an unknown event")
        if tail == head:
            self.constant += int(table[0])
            return
        total = np.minimum(self.cost.setdefault(tail, {}).get(head, 0) + table, NEVER)
        self.cost[tail][head] = total
        self.cost.setdefault(head, {})[tail] = total[-np.arange(self.period)]

    def remove(self, event: int, anchor: int | None = None) -> None:
        """Replace an event by the anchor that it is fixed to, or else by its cheapest time."""
        tables = self.cost.pop(event, {})
        for other in tables:
            del self.cost[other][event]
        if anchor is not None:
            allowed = np.flatnonzero(tables.get(anchor, np.zeros(0)) < NEVER)
            _require(len(allowed) == 1, f"the event {event} is not fixed to {anchor}")
            for other, table in tables.items():
                self.add(anchor, other, np.roll(table, -allowed[0]))
        elif len(tables) == 2:
            (tail, before), (head, after) = tables.items()
            through = np.full(self.period, NEVER)
            for difference in np.flatnonzero(before < NEVER):
                through = np.minimum(through, before[difference] + np.roll(after, -difference))
            self.add(tail, head, through)
        else:
            _require(len(tables) < 2, f"the event {event} has too many neighbours to be removed")
            self.constant += sum(int(table.min()) for table in tables.values())

    def bound(self, walks: Walks | None) -> int:
        """Subtract the cuts from the costs, and let each pair take its cheapest difference."""
        period, total = self.period, self.constant
        pairs = {u * self.events + v: row[v] for u, row in self.cost.items() for v in row if u < v}
        if walks is not None and len(walks.multiplier):
            start, tail, reference, multiplier = (np.asarray(x, np.int64) for x in walks)
            size = np.diff(start)
            _require((size > 0).all() and (multiplier >= 0).all(), "a cut is empty or negative")
            _require(((tail >= 0) & (tail < self.events)).all(), "it names an unknown event")
            head = np.roll(tail, -1)
            head[start[1:] - 1] = tail[start[:-1]]
            _require((head != tail).all(), "a cut steps from an event to itself")
            alpha = -np.add.reduceat(reference % period, start[:-1]) % period
            sides = multiplier.astype(object) * (alpha * (period - alpha))
            _require(sides @ size < NEVER // 2, "its multipliers are too large")
            total += sum(sides)

            keys = np.minimum(tail, head) * self.events + np.maximum(tail, head)
            keys, pair = np.unique(keys, return_inverse=True)
            alpha, multiplier = np.repeat(alpha, size), np.repeat(multiplier, size)
            sign, paid = np.where(tail < head, 1, -1), np.zeros((period, len(keys)), np.int64)
            for difference in range(period):
                x = (sign * difference - reference % period) % period
                tent = np.minimum(x * (period - alpha), (period - x) * alpha)
                np.add.at(paid[difference], pair, multiplier * tent)
            for key, amounts in zip(keys.tolist(), paid.T, strict=True):
                table = pairs.get(key, 0)
                pairs[key] = np.where(table < NEVER, table - amounts, NEVER)
        lows = [int(table.min()) for table in pairs.values()]
        return NEVER if max([self.constant, *lows]) >= NEVER else total + sum(lows)


def _require(holds: object, otherwise: str) -> None:
    if not holds:
        raise InputError(f"this certificate proves nothing: {otherwise}")
