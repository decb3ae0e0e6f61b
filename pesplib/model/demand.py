"""Who travels where, in a network whose passengers choose their routes."""

import hashlib
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np


class Walks(NamedTuple):
    """Ways on foot, one way each, with which a journey may begin or end."""

    origin: np.ndarray
    destination: np.ndarray
    duration: np.ndarray


@dataclass(frozen=True)
class Demand:
    """Passengers between pairs of stations, and how they weigh a change and their first wait.

    If `uniform`, `origin` and `destination` list stations, and each pair of them has as many
    passengers as its origin's entry in `passengers`. Pairs that a walk joins are not counted.
    """

    origin: np.ndarray
    destination: np.ndarray
    passengers: np.ndarray
    change_penalty: float
    origin_wait: float = 0.0
    uniform: bool = False
    walks: Walks | None = None

    def digest(self) -> str:
        """A hash of all of it."""
        parts = [float(self.change_penalty), float(self.origin_wait), self.uniform]
        digest = hashlib.sha256(ascii(parts).encode())
        for origin, destination, amount in [
            (self.origin, self.destination, self.passengers),
            *([self.walks] if self.walks else []),
        ]:
            digest.update(ascii((origin.tolist(), destination.tolist())).encode())
            digest.update(amount.astype("<f8").tobytes())
        return digest.hexdigest()[:32]

    def listed(self) -> "Demand":
        """The same demand, pair by pair."""
        if not self.uniform:
            return self
        count = len(self.destination)
        return replace(
            self,
            origin=np.repeat(self.origin, count),
            destination=np.tile(self.destination, len(self.origin)),
            passengers=np.repeat(self.passengers, count),
            uniform=False,
        )
