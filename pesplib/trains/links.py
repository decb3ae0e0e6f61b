"""All rules between two nodes, as one table over the sum or the difference of their times."""

import numpy as np

from pesplib import limits
from pesplib.passengers.stations import firsts
from pesplib.trains.link_kernels import BROKEN, END, Links
from pesplib.trains.nodes import GROUND, Nodes
from pesplib.trains.railway import Railway

NARROW = 0.5  # a link that allows no more than this share of the period drags its other end along
CHUNK = 2**20  # cells that are worked out at once


def links_of(railway: Railway, nodes: Nodes) -> Links:
    period = nodes.period
    wishes = np.array(railway.wishes, dtype=np.int64).reshape(-1, 5).T
    tail, head, lower, upper, every = wishes
    wished = _between_nodes(nodes, tail, -1, head, lower, upper - lower, every)
    needed = np.unique(np.vstack(_hard_rules(railway, nodes)), axis=0)
    rules = np.vstack([needed, wished])
    pairs, link = np.unique(rules[:, :3], axis=0, return_inverse=True)
    limits.require_memory(4 * len(pairs) * period, "the rules' tables", "use a coarser time unit")
    hard, soft = np.zeros((len(pairs), period), bool), np.zeros((len(pairs), period), np.uint16)
    for start in range(0, len(rules), size := max(CHUNK // period, 1)):
        factor, constant, span, every = rules[start : start + size, 3:].T[:, :, None]
        broken = (factor * np.arange(period) + constant) % every > span
        for number, row in enumerate(broken, start):
            table = hard if number < len(needed) else soft
            table[link.flat[number]] += row
    tables = (BROKEN * hard + np.minimum(soft, BROKEN - 1)).astype(np.uint8)
    used = tables.any(axis=1)
    (first, second, sign), tables = pairs[used].T, tables[used]

    # Each end sees the table at `own * its time + other * the other end's time`.
    ends, ones = np.zeros(2 * len(tables), END), np.ones(len(tables))
    ends["node"], ends["table"] = np.append(second, first), np.tile(np.arange(len(tables)), 2)
    ends["own"], ends["other"] = np.append(ones, sign), np.append(sign, ones)
    narrow = np.tile(hard[used].mean(axis=1) >= 1 - NARROW, 2)
    group = 2 * np.append(first, second) + ~narrow
    order = np.argsort(group, kind="stable")
    return Links(period, firsts(group[order], 2 * len(nodes)), ends[order], tables)


def _hard_rules(railway: Railway, nodes: Nodes) -> list[np.ndarray]:
    instance, period = railway.instance, nodes.period
    rows = np.flatnonzero(~instance.free)
    tail, head, lower, span = instance.tail, instance.head, instance.lower, instance.span
    rules = [_between_nodes(nodes, tail[rows], -1, head[rows], lower[rows], span[rows], period)]
    first, second, total, every = np.array(railway.mirrors, dtype=np.int64).reshape(-1, 4).T
    rules.append(_between_nodes(nodes, first, 1, second, total, 0 * total, every))
    if (pins := instance.pins) is not None:
        clock, windows = np.full(len(pins), nodes.clock), pins.span(period)
        rules.append(_between_nodes(nodes, clock, -1, pins.events, pins.earliest, windows, period))
    return rules


def _between_nodes(
    nodes: Nodes,
    tail: np.ndarray,
    tail_sign: int,
    head: np.ndarray,
    lower: np.ndarray,
    span: np.ndarray,
    every: np.ndarray | int,
) -> np.ndarray:
    """Rules (time[head] + tail_sign * time[tail] - lower) % every <= span, in terms of nodes.

    A row is `first, second, sign, factor, constant, span, every`, and stands for
    (factor * (time[first] + sign * time[second]) + constant) % every <= span.
    """
    ends = np.array([nodes.of_event[head], nodes.of_event[tail]])
    signs = np.array([nodes.sign[head], tail_sign * nodes.sign[tail]])
    constant = (nodes.offset[head] + tail_sign * nodes.offset[tail] - lower) % every
    (first, second), (factor, other) = (
        np.where(ends[0] < ends[1], x[::-1], x) for x in (ends, signs)
    )
    alone = first == second
    sign = np.where(alone | (second == GROUND), 1, factor * other)
    factor = np.where(first == GROUND, 0, np.where(alone, factor + other, factor))
    second = np.where(alone, GROUND, second)
    return np.column_stack(np.broadcast_arrays(first, second, sign, factor, constant, span, every))
