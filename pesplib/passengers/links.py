"""The network that moves work on: events that fixed activities tie are one node."""

from typing import NamedTuple

import numpy as np

from pesplib.network.connectivity import connect
from pesplib.passengers.folding import fold
from pesplib.passengers.routing import Router
from pesplib.passengers.stations import firsts

RIDE, CHANGE, RULE = 0, 1, 2  # kinds of link; a rule is an activity that carries nobody
N_KINDS = 3
FEWEST_PARTS = 3  # a block may hold one such part of the lines; else each line is a block


class Links(NamedTuple):
    """The activities between nodes that carry passengers or have bounds, equal ones merged.

    Each `first_x` groups the arrays below it.
    """

    period: int
    tail: np.ndarray
    head: np.ndarray
    lower: np.ndarray
    span: np.ndarray
    kind: np.ndarray
    modulus: np.ndarray  # of its slack: the period, unless it is a folded change
    first_end: np.ndarray  # by node
    end_link: np.ndarray  # the links that begin or end at it
    end_other: np.ndarray  # the nodes at their other ends
    block: np.ndarray  # by node: a line, or lines that are tied closely
    first_member: np.ndarray  # by block
    member: np.ndarray  # its nodes


class Contraction:
    """From events and steps to nodes and links, and back.

    Each event lies its `offset` after its `node`. Each step lasts its `step_base` and the slack of
    its `step_link`, which is -1 inside a node. The `lasting` links are all but the free changes.
    """

    def __init__(self, router: Router) -> None:
        instance, period = router.instance, router.instance.period
        self._root, self.node, self.offset = router.nodes
        self.n_nodes = len(self._root)

        kind = np.full(instance.n_activities, RULE)
        kind[router.steps] = np.where(router.change, CHANGE, RIDE)
        tail, head = self.node[instance.tail], self.node[instance.head]
        lower = (instance.lower + self.offset[instance.tail] - self.offset[instance.head]) % period
        matter = (tail != head) & ((kind != RULE) | ~instance.free)

        # Activities that agree in these two keys become one link.
        ends = tail * self.n_nodes + head
        shape = (lower * period + instance.span) * N_KINDS + kind
        rows = np.flatnonzero(matter)[np.lexsort((shape[matter], ends[matter]))]
        new = (np.diff(ends[rows], prepend=-1) != 0) | (np.diff(shape[rows], prepend=-1) != 0)
        link = np.full(instance.n_activities, -1)
        link[rows] = np.cumsum(new) - 1

        self.step_link = link[router.steps]
        inner_slack = np.where(link < 0, instance.slack(self.offset), 0)
        self.step_base = router.least + inner_slack[router.steps]
        kept = rows[new]
        self.links = links = _laid_out(
            period,
            self.n_nodes,
            tail=tail[kept].astype(np.int32),
            head=head[kept].astype(np.int32),
            lower=lower[kept].astype(np.int32),
            span=instance.span[kept].astype(np.int32),
            kind=kind[kept].astype(np.int32),
        )
        self.n_blocks = len(self.links.first_member) - 1
        self.lasting = np.flatnonzero((links.kind != CHANGE) | (links.span < period - 1))
        self.folding = fold(period, router.repetitions.interval, ends[kept], links.lower)

    def folded(self, chosen: np.ndarray) -> Links:
        """The network of these folded links alone."""
        links = self.links
        number, link = np.divmod(chosen, len(links.tail))
        tail, head = links.tail[link], links.head[link]
        first_end, end_link, end_other = _ends(self.n_nodes, tail, head)
        return links._replace(
            tail=tail,
            head=head,
            lower=links.lower[link],
            span=np.where(number, np.int32(links.period - 1), links.span[link]),
            kind=np.where(number, np.int32(CHANGE), links.kind[link]),
            modulus=self.folding.moduli[number],
            first_end=first_end,
            end_link=end_link,
            end_other=end_other,
        )

    def contract(self, times: np.ndarray) -> np.ndarray:
        """The nodes' times, from the events'."""
        return times[self._root].astype(np.int32)

    def expand(self, times: np.ndarray) -> np.ndarray:
        """The events' times, from the nodes'."""
        return (times[self.node] + self.offset) % self.links.period

    def slack(self, times: np.ndarray) -> np.ndarray:
        """By link, from the nodes' times."""
        links = self.links
        return (times[links.head] - times[links.tail] - links.lower) % links.period

    def lengths(self, slack: np.ndarray) -> np.ndarray:
        """Of the router's steps, with these slacks on the links."""
        return self.step_base + np.append(slack, 0)[self.step_link]  # link -1 finds the 0

    def link_loads(self, step_loads: np.ndarray) -> np.ndarray:
        """By link, the passengers of all its steps."""
        return np.bincount(self.step_link + 1, step_loads, len(self.links.tail) + 1)[1:]


def _laid_out(
    period: int,
    nodes: int,
    tail: np.ndarray,
    head: np.ndarray,
    lower: np.ndarray,
    span: np.ndarray,
    kind: np.ndarray,
) -> Links:
    first_end, end_link, end_other = _ends(nodes, tail, head)
    block = _blocks(nodes, tail, head, ride=kind == RIDE, narrow=2 * span < period)
    member = np.argsort(block, kind="stable")
    return Links(
        period=period,
        tail=tail,
        head=head,
        lower=lower,
        span=span,
        kind=kind,
        modulus=np.full(len(tail), period, np.int32),
        first_end=first_end,
        end_link=end_link,
        end_other=end_other,
        block=block,
        first_member=firsts(block[member], block.max() + 1),
        member=member.astype(np.int32),
    )


def _ends(nodes: int, tail: np.ndarray, head: np.ndarray) -> tuple[np.ndarray, ...]:
    """`first_end`, `end_link` and `end_other` of the links between these nodes."""
    ends = np.concatenate([tail, head])
    order = np.argsort(
        ends.astype(np.min_scalar_type(nodes)), kind="stable"
    )  # short keys are quick
    link = np.tile(np.arange(len(tail), dtype=np.int32), 2)
    return firsts(ends[order], nodes), link[order], np.concatenate([head, tail])[order]


def _blocks(
    nodes: int, tail: np.ndarray, head: np.ndarray, ride: np.ndarray, narrow: np.ndarray
) -> np.ndarray:
    """By node: the lines that narrow links join or, if those join too many, its line alone."""
    line = connect(nodes, tail[ride], head[ride])
    block = connect(nodes, tail[ride | narrow], head[ride | narrow])
    first_nodes = np.unique(line, return_index=True)[1]
    most_lines = np.bincount(block[first_nodes]).max()
    return line if most_lines > len(first_nodes) / FEWEST_PARTS else block
