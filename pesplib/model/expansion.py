"""A network with periods of its own as a plain one, exactly.

An activity that counts modulo g becomes T / g copies, whose lower bounds lie g apart. If its slack
is s, theirs are s, s + g, ..., s + T - g in some order. So each copy may take T - g more than the
activity's span, and their mean slack is s + (T - g) / 2.
"""

import math
from collections import deque
from fractions import Fraction
from functools import cached_property

import numpy as np

from pesplib import limits
from pesplib.errors import LimitError
from pesplib.model import columns
from pesplib.model.instance import Instance

ROUNDING = Fraction(1, 10**12)  # relative; more than floats lose in the copies' weights


class Expansion:
    """`instance` has the rows of `network` first, and then the further copies of each `owner`.

    An event of the period P may stand at any of its T / P times. Along a forest of narrow
    activities, such as a line's drives and waits, `lift` picks the time that follows the event
    before, so those activities need no copies.

    The weighted slack of `instance` is `scale` times that of `network`, plus `constant`. The scale
    keeps whole weights whole.
    """

    def __init__(self, network: Instance) -> None:
        assert network.activity_periods is not None
        self.network, period, modulus = network, network.period, network.activity_periods
        followed = _forest(network, _narrow_within_one_period(network))
        self._parent, self._entry = _rooted(network, followed)
        idle = network.free & (network.weight == 0)
        self._copies = copies = np.where(idle, 1, period // modulus)
        copies[followed] = 1
        _check_size(network, int(copies.sum()))
        further = np.repeat(np.arange(network.n_activities), copies - 1)
        self.owner = owner = np.concatenate([np.arange(network.n_activities), further])
        number = np.zeros(len(owner), dtype=np.int64)
        number[network.n_activities :] = (
            np.arange(len(further)) - np.searchsorted(further, further) + 1
        )
        extra = (copies - 1) * modulus
        self.scale = math.lcm(*np.unique(copies[network.weight > 0]).tolist())
        self.constant = Fraction(network.weigh(extra)) * self.scale / 2
        weight = network.weight * (self.scale // copies)
        self._whole = network.integral and weight.max() < 2**53
        lower = network.lower[owner] + number * modulus[owner]
        names = zip(
            network.activity_ids[further].tolist(), number[number > 0].tolist(), strict=True
        )
        types = network.activity_types
        self.instance = network._derive(
            event_periods=None,
            activity_periods=None,
            activity_ids=columns.with_more(
                network.activity_ids, [f"copy {k} of {name}" for name, k in names]
            ),
            activity_types=None if types is None else types[owner],
            tail=network.tail[owner],
            head=network.head[owner],
            lower=lower,
            upper=lower + np.where(idle, period - 1, network.span + extra)[owner],
            weight=weight[owner],
        )

    def lift(self, times: np.ndarray) -> np.ndarray:
        """The same timetable of `network`, with the times that `instance` expects."""
        network, parent = self.network, self._parent
        children = np.flatnonzero(self._entry >= 0)
        rows = self._entry[children]
        duration = (network.lower + network.slack(times))[rows]
        ahead = np.zeros(network.n_events, dtype=np.int64)
        ahead[children] = np.where(network.head[rows] == children, duration, -duration)
        while (parent[parent] != parent).any():  # each step doubles the way towards the root
            ahead, parent = ahead + ahead[parent], parent[parent]
        return times[parent] + ahead

    def given_slack(self, slack: float) -> float:
        """A weighted slack of `instance` as one of `network`."""
        exact = max(Fraction(slack) - self.constant, Fraction(0)) / self.scale
        return round(exact) if self.network.integral else float(exact)

    def given_bound(self, bound: float) -> float:
        """A lower bound for `instance` as one for `network`."""
        if math.isinf(bound):
            return bound
        safe = Fraction(bound) * (1 if self._whole else 1 - ROUNDING)
        exact = max(safe - self.constant, Fraction(0)) / self.scale
        return math.ceil(exact) if self.network.integral else float(exact)

    def expanded_bound(self, bound: float) -> float:
        """The way back from `given_bound`."""
        exact = Fraction(bound) * self.scale + self.constant
        return math.floor(exact) if self._whole else float(exact)

    def folded(self, longest: int) -> Instance | None:
        """A relaxation of `network` with a shorter period, at most `longest`, if there is one.

        Modulo a divisor of its period, an activity has no more slack than before. The new period
        is the one that carries the most weight of free activities, which then need no copies.
        """
        network = self.network
        modulus = np.asarray(network.modulus)
        can_cost = (network.weight > 0) & (modulus > 1)
        rows = network.free & can_cost & (modulus <= longest)
        if not rows.any():
            return None
        period = int(np.bincount(modulus[rows], network.weight[rows]).argmax())
        if period == network.period:
            return None
        own = network.event_periods
        return network._derive(
            period=period,
            event_periods=None if own is None else np.gcd(own, period),
            activity_periods=np.gcd(modulus, period),
        )

    @cached_property
    def without_symmetry(self) -> Instance:
        """`instance` with the same weighted slacks, but fewer timetables that have each of them.

        A line that repeats after P can move by P and change nothing. Here one of its copied
        activities holds it within P. That spares a proof the equal cases, but hinders a search.
        """
        network, plain = self.network, self.instance
        rows = self._holding()
        return plain._derive(
            activity_ids=columns.with_more(plain.activity_ids, [f"hold {k}" for k in rows]),
            activity_types=None,
            tail=np.append(plain.tail, network.tail[rows]),
            head=np.append(plain.head, network.head[rows]),
            lower=np.append(plain.lower, network.lower[rows]),
            upper=np.append(plain.upper, (network.lower + network.span)[rows]),
            weight=np.append(plain.weight, np.zeros(len(rows))),
        )

    def _holding(self) -> np.ndarray:
        """A forest on the groups of events that activities without copies join.

        Each of its activities has the period of the group that it holds. Groups of one period
        join each other, and then hang on one of a longer period, so no cycle arises.
        """
        network, groups = self.network, _Groups(self.network.n_events)
        modulus, plain = network.period // self._copies, self.instance
        matters = (~plain.free | (plain.weight > 0))[: network.n_activities]
        for row in np.flatnonzero(matters & (self._copies == 1)).tolist():
            groups.join(network.tail[row], network.head[row])
        group = np.array([groups.leader(event) for event in range(network.n_events)])
        tail, head = group[network.tail], group[network.head]
        rows = np.flatnonzero(matters & (tail != head))
        rows = rows[np.lexsort((_id_ranks(network)[rows], -network.weight[rows]))]
        repeats = np.ones(network.n_events, dtype=np.int64)
        for ends in (tail, head):
            np.lcm.at(repeats, ends[rows], modulus[rows])
        shorter = np.where(repeats[tail] < repeats[head], tail, head)
        rows = rows[modulus[rows] == repeats[shorter[rows]]]
        alike = repeats[tail[rows]] == repeats[head[rows]]
        held = [row for row in rows[alike].tolist() if groups.join(tail[row], head[row])]
        hung: dict[int, int] = {}
        for row in rows[~alike].tolist():
            hung.setdefault(groups.leader(shorter[row]), row)
        return np.array([*held, *hung.values()], dtype=np.int64)


class _Groups:
    """Disjoint sets of events."""

    def __init__(self, count: int) -> None:
        self._above = list(range(count))

    def leader(self, event: int) -> int:
        above = self._above
        while above[event] != event:
            above[event] = above[above[event]]
            event = above[event]
        return event

    def join(self, first: int, second: int) -> bool:
        """Whether they were apart."""
        first, second = self.leader(first), self.leader(second)
        self._above[first] = second
        return first != second


def _id_ranks(network: Instance) -> np.ndarray:
    """Ties go by id, so that a certificate holds whatever the order of the rows."""
    return np.argsort(np.argsort(network.activity_ids, kind="stable"))


def _narrow_within_one_period(network: Instance) -> np.ndarray:
    """Their rows, narrowest first."""
    if (own := network.event_periods) is None:
        return np.zeros(0, dtype=np.int64)
    modulus = network.modulus
    within = (own[network.tail] == modulus) & (own[network.head] == modulus)
    narrow = ~network.free & (2 * network.span <= modulus)
    rows = np.flatnonzero(within & narrow & (modulus < network.period))
    return rows[np.lexsort((_id_ranks(network)[rows], network.span[rows]))]


def _forest(network: Instance, rows: np.ndarray) -> np.ndarray:
    groups = _Groups(network.n_events)
    ends = zip(network.tail[rows].tolist(), network.head[rows].tolist(), strict=True)
    return rows[np.array([groups.join(tail, head) for tail, head in ends], dtype=bool)]


def _rooted(network: Instance, forest: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each event's parent and the activity between them; a root has itself and -1."""
    around: list[list[tuple[int, int]]] = [[] for _ in range(network.n_events)]
    for row in forest.tolist():
        tail, head = int(network.tail[row]), int(network.head[row])
        around[tail].append((head, row))
        around[head].append((tail, row))
    parent, entry = [-1] * network.n_events, [-1] * network.n_events
    for root in range(network.n_events):
        if parent[root] >= 0:
            continue
        parent[root], waiting = root, deque([root])
        while waiting:
            event = waiting.popleft()
            for other, row in around[event]:
                if parent[other] < 0:
                    parent[other], entry[other] = event, row
                    waiting.append(other)
    return np.array(parent), np.array(entry)


def _check_size(network: Instance, count: int) -> None:
    if count > limits.MAX_ACTIVITIES:
        raise LimitError(
            f"'{network.name}' has periods of its own, whose least common multiple is "
            f"{network.period}. Within that, its activities repeat {count} times, which is above "
            f"the limit of {limits.MAX_ACTIVITIES}; choose periods with more in common"
        )
