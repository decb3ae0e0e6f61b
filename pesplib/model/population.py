"""The population of an evolutionary search, which stays diverse by crowding."""

import threading
from abc import ABC, abstractmethod
from typing import Any, Generic, Protocol, TypeVar

import numpy as np


class Ranked(Protocol):
    @property
    def rank(self) -> Any:
        """Anything that compares; lower is better."""


Member = TypeVar("Member", bound=Ranked)


class Population(ABC, Generic[Member]):
    """At most `size` members. A search says what they are, and how far apart.

    Threads may share one: `members` is replaced and never changed, so reading it needs no lock.
    Members that are less than `resolution` apart count as the same.
    """

    def __init__(self, size: int, resolution: float) -> None:
        self.size = size
        self.members: list[Member] = []
        self._resolution = resolution
        self._worst = 0  # its place in `members`, once they are `size`
        self._lock = threading.Lock()

    @abstractmethod
    def distances(self, member: Member) -> np.ndarray:
        """From `member` to each of `members`."""

    @property
    def ranked(self) -> list[Member]:
        """The members, best first."""
        return sorted(self.members, key=lambda member: member.rank)

    @property
    def best(self) -> Member:
        return min(self.members, key=lambda member: member.rank)

    @property
    def to_beat(self) -> Member | None:
        """The worst member, once there is no room for more."""
        members = self.members
        return members[self._worst] if len(members) >= self.size else None

    def spread(self) -> float:
        """The mean distance from the best member to the others."""
        with self._lock:
            return float(self.distances(self.best).sum() / max(len(self.members) - 1, 1))

    def allows(self, child: Member) -> bool:
        """Whether a child may compete at all. The first member is not asked."""
        return True

    def admit(self, child: Member, radius: float = 0.0) -> bool:
        """Let a child compete for a place, and return whether it won one.

        It must beat all members within `radius` of it, and then replaces the nearest. If there
        are none, it takes a free place, or else that of the worst member if it beats that.
        So a search keeps its members apart by a wide radius, and lets them gather by a narrow one.
        """
        with self._lock:
            worst = self.to_beat
            if worst is not None and child.rank >= worst.rank:
                return False
            if self.members and not self.allows(child):
                return False
            distances = self.distances(child)
            close = np.flatnonzero(distances < radius + self._resolution).tolist()
            if any(self.members[place].rank <= child.rank for place in close):
                return False
            if close:
                place = int(distances.argmin())
            else:
                place = len(self.members) if worst is None else self._worst
            members = self._seated(child, place)
            if len(members) >= self.size and (worst is None or members[self._worst] is not worst):
                self._worst = max((member.rank, k) for k, member in enumerate(members))[1]
            self.members = members
            return True

    def _seated(self, child: Member, place: int) -> list[Member]:
        """The members with `child` at `place`, which is their number if it replaces nobody."""
        return [*self.members[:place], child, *self.members[place + 1 :]]
