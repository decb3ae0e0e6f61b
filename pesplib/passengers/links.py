"""The network that moves work on: events that fixed activities tie are one node."""

from typing import NamedTuple

import numpy as np

from pesplib.network.connectivity import components, connect
from pesplib.passengers.routing import Router
from pesplib.passengers.stations import firsts

RIDE, CHANGE, RULE = 0, 1, 2  # kinds of link; a rule is an activity that carries nobody


class Links(NamedTuple):
    """The activities between nodes that carry passengers or have bounds, equal ones merged."""

    period: int
    tail: np.ndarray
    head: np.ndarray
    lower: np.ndarray
    span: np.ndarray
    kind: np.ndarray
    first_end: np.ndarray  # by node
    end_link: np.ndarray
    end_other: np.ndarray
    block: np.ndarray  # by node: a line, or lines that are tied closely
    first_member: np.ndarray  # by block
    member: np.ndarray


class Contraction:
    """`times` is any feasible timetable; it gives the events' distances within their nodes."""

    def __init__(self, router: Router, times: np.ndarray) -> None:
        instance, period = router.instance, router.instance.period
        fixed = instance.span == 0
        self.node = components(instance, fixed)
        self._leader = np.unique(self.node, return_index=True)[1]
        self.offset = (times - times[self._leader][self.node]) % period
        self.nodes = len(self._leader)

        kind = np.full(instance.n_activities, RULE)
        kind[router.steps] = np.where(router.change, CHANGE, RIDE)
        tail, head = self.node[instance.tail], self.node[instance.head]
        lower = (instance.lower + self.offset[instance.tail] - self.offset[instance.head]) % period
        matter = (tail != head) & ((kind != RULE) | ~instance.free)
        ends, shape = tail * self.nodes + head, (lower * period + instance.span) * 3 + kind
        rows = np.flatnonzero(matter)[np.lexsort((shape[matter], ends[matter]))]
        new = (np.diff(ends[rows], prepend=-1) != 0) | (np.diff(shape[rows], prepend=-1) != 0)
        link = np.full(instance.n_activities, -1)
        link[rows] = np.cumsum(new) - 1
        self.step_link = link[router.steps]
        inner_slack = np.where(link < 0, instance.slack(times), 0)
        self.step_base = router.least + inner_slack[router.steps]
        columns = (tail, head, lower, instance.span, kind)
        self.links = _laid_out(period, self.nodes, *(x[rows[new]] for x in columns))

    def contract(self, times: np.ndarray) -> np.ndarray:
        return times[self._leader].astype(np.int32)

    def expand(self, times: np.ndarray) -> np.ndarray:
        return (times[self.node] + self.offset) % self.links.period

    def slack(self, times: np.ndarray) -> np.ndarray:
        links = self.links
        return (times[links.head] - times[links.tail] - links.lower) % links.period

    def lengths(self, slack: np.ndarray) -> np.ndarray:
        """Of the router's steps, with these slacks on the links."""
        return self.step_base + np.append(slack, 0)[self.step_link]

    def link_loads(self, step_loads: np.ndarray) -> np.ndarray:
        return np.bincount(self.step_link + 1, step_loads, len(self.links.tail) + 1)[1:]


def _laid_out(period: int, nodes: int, *columns: np.ndarray) -> Links:
    tail, head, lower, span, kind = (column.astype(np.int32) for column in columns)
    ends = np.concatenate([tail, head])
    order = np.argsort(ends, kind="stable")
    close = (kind == RIDE) | (2 * span < period)
    block = connect(nodes, tail[close], head[close])
    lines = connect(nodes, tail[kind == RIDE], head[kind == RIDE])
    if np.bincount(block[np.unique(lines, return_index=True)[1]]).max() > (lines.max() + 1) / 3:
        block = lines  # the ties join too many of them
    member = np.argsort(block, kind="stable")
    return Links(
        period,
        *(tail, head, lower, span, kind),
        firsts(ends[order], nodes),
        np.tile(np.arange(len(tail), dtype=np.int32), 2)[order],
        np.concatenate([head, tail])[order],
        block,
        firsts(block[member], block.max() + 1),
        member.astype(np.int32),
    )
