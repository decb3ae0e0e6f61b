"""Changes whose slack counts modulo a part of the period, since lines repeat within it.

Suppose that the lines before a change repeat together every P, and those after it every Q. A
passenger may take either part of the journey so much earlier or later, which alters no other
change. So this one's slack counts modulo gcd(P, Q), and one route stands for all those journeys.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np


class Folding(NamedTuple):
    """Moduli go by their numbers, and number 0 is the period.

    Link k under the modulus m is the folded link k + m * (the number of links).
    """

    moduli: np.ndarray
    multiple: np.ndarray  # by two moduli: their least common multiple
    divisor: np.ndarray  # and their greatest common divisor
    of_event: np.ndarray  # the modulus with which it repeats
    link: np.ndarray  # by link and modulus: the first folded link that always has the same slack


def fold(period: int, interval: np.ndarray, ends: np.ndarray, lower: np.ndarray) -> Folding:
    """`interval` is by event. `ends` is by link, and equal for those between the same nodes."""
    moduli = np.array(sorted(_closure({period, *interval.tolist()}), reverse=True), np.int32)
    number = np.zeros(period + 1, np.int32)
    number[moduli] = np.arange(len(moduli))
    link = np.empty((len(ends), len(moduli)), np.int32)
    link[:, 0] = np.arange(len(ends))
    for k, modulus in enumerate(moduli[1:], start=1):
        keys = ends * period + lower % modulus
        _, first, same = np.unique(keys, return_index=True, return_inverse=True)
        link[:, k] = first[same] + k * len(ends)
    return Folding(
        moduli=moduli,
        multiple=number[np.lcm.outer(moduli, moduli)],
        divisor=number[np.gcd.outer(moduli, moduli)],
        of_event=number[interval],
        link=link,
    )


def _closure(numbers: set[int]) -> set[int]:
    """With every common multiple and divisor that they lead to."""
    pairs = list(itertools.product(numbers, repeat=2))
    more = {math.lcm(*pair) for pair in pairs} | {math.gcd(*pair) for pair in pairs}
    return numbers if more == numbers else _closure(more)
