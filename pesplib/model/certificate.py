"""The proof of a lower bound, as data. docs/bounds.md says why it proves one.

Events are positions in the instance's `event_ids`; the position after the last stands for time 0.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np


class Walks(NamedTuple):
    """Closed walks: the entries from `start[k]` up to `start[k + 1]`, and back to the first."""

    start: np.ndarray
    event: np.ndarray
    reference: np.ndarray  # for the step from this entry's event to the next
    multiplier: np.ndarray  # by walk


class Split(NamedTuple):
    """Case 0: time[head] - time[tail] is from `first` to `last` modulo T. Case 1: it is not."""

    tail: int
    head: int
    first: int
    last: int


@dataclass(frozen=True)
class Certificate:
    """A node is named by the cases that lead to it, such as "" for the root, or "01"."""

    bits: int  # costs are counted in units of 2^-bits
    removals: list[list[int]]  # in order: an event, and then the one it is fixed to, if any
    splits: dict[str, Split]
    cuts: dict[str, Walks]  # for the nodes without a split
    claim: float | None = None  # what its maker says it proves; None if there is no timetable
    rounds: int = 0  # of cuts so far, for a run that goes on
