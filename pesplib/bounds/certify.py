"""From a search to its certificate, and back."""

import math

import numpy as np

from pesplib.bounds.branching import Search
from pesplib.bounds.core import Core
from pesplib.bounds.cuts import from_sizes
from pesplib.bounds.distribution_kernels import LONGEST
from pesplib.bounds.distributions import Proof
from pesplib.bounds.splits import Window
from pesplib.errors import InputError
from pesplib.model.certificate import Certificate, Split, Walks
from pesplib.model.instance import positions


def certificate_of(search: Search) -> Certificate:
    core, events = search.core, search.core.reduction.events
    splits, cuts = {}, {}
    for node, (pair, begin, end) in search.splits.items():
        first, last = (core.pairs.first[pair] + np.array([begin, end - 1])) % core.period
        ends = events[core.tail[pair]], events[core.head[pair]]
        splits[node] = Split(*map(int, (*ends, first, last)))
    for leaf in search.leaves:
        _, (start, _, step, reference), multiplier = leaf.proof.compact()
        if len(multiplier):
            cuts[leaf.node] = Walks(
                start, events[core.graph.target[step ^ 1]], reference, multiplier
            )
    claim = core.slack(search.leaves[0].value if search.leaves else core.least)
    removals = core.reduction.removals()
    return Certificate(
        core.bits, removals, splits, cuts, claim if claim < math.inf else None, search.rounds
    )


def resume(search: Search, certificate: Certificate) -> None:
    """Give the search the certificate's chords, splits and cuts. It proves their bound anew."""
    core, splits, leaves, nodes = search.core, {}, [], [""]
    _expect(certificate.bits == core.bits and certificate.removals == core.reduction.removals())
    while nodes:
        if (node := nodes.pop()) in certificate.splits:
            nodes += [node + "0", node + "1"]
            splits[node] = certificate.splits[node]
        else:
            leaves.append(node)
    walks = {node: certificate.cuts[node] for node in leaves if node in certificate.cuts}
    ends = {node: _ends(core, own.start, own.event) for node, own in walks.items()}
    ends |= {node: _ends(core, np.array([0, 2]), np.array(x[:2])) for node, x in splits.items()}
    keys = np.concatenate(
        [np.zeros(0, np.int64), *(np.unique(core.key(*x)) for x in ends.values())]
    )
    chords = np.setdiff1d(keys, core.key(core.tail, core.head))
    core.add_chords(*np.divmod(chords, len(core.reduction.events)))
    steps = {node: _steps(core, *both) for node, both in ends.items()}
    search.rounds = max(certificate.rounds, 0)
    search.restore(
        {node: _window(core, int(steps[node][0]), split) for node, split in splits.items()},
        {x: _proof(core, walks[x], steps[x]) if x in walks else None for x in leaves},
    )


def _ends(core: Core, start: np.ndarray, event: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The core's events at both ends of each step."""
    size = np.diff(start)
    _expect(len(core.reduction.events) and ((size > 1) & (size <= LONGEST)).all())
    tail = positions(core.reduction.events, event.astype(np.int64))
    head = np.roll(tail, -1)
    head[start[1:] - 1] = tail[start[:-1]]
    _expect(((tail >= 0) & (tail != head)).all())
    return tail, head


def _steps(core: Core, tail: np.ndarray, head: np.ndarray) -> np.ndarray:
    pair = positions(core.key(core.tail, core.head), core.key(tail, head))
    return 2 * pair + (core.tail[pair] != tail)


def _window(core: Core, step: int, split: Split) -> Window:
    pair, period = step >> 1, core.period
    first = -split.last if step & 1 else split.first
    begin = int(first - core.pairs.first[pair]) % period
    end = begin + (split.last - split.first) % period + 1
    _expect(end <= period)
    return Window(pair, begin, end)


def _proof(core: Core, walks: Walks, step: np.ndarray) -> Proof:
    reference = walks.reference.astype(np.int64) % core.period
    alpha = -np.add.reduceat(reference, walks.start[:-1]) % core.period
    _expect(alpha.all())
    return Proof(0, from_sizes(np.diff(walks.start), alpha, step, reference), walks.multiplier)


def _expect(holds: object) -> None:
    if not holds:
        raise InputError(
            "a run cannot go on from this certificate, which this version of `pesp bound` did not "
            "write for these weights; `pesp verify` can still check it"
        )
