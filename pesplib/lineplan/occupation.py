"""Times for which platforms are held, over and over, and how to share the platforms out."""

from typing import NamedTuple

import numpy as np

from pesplib.lineplan.layout import Course

MOST_STEPS = 20_000  # of the search for platforms that stay the same from period to period


class Occupation(NamedTuple):
    begin: int
    end: int  # from here on, the platform is free
    calls: list[tuple[Course, int, int]]  # each by course, stop and trip


def most_at_once(held: list[Occupation], period: int) -> int:
    if not held:
        return 0
    begin = np.array([x.begin for x in held])
    length = np.array([x.end for x in held]) - begin
    since = (begin[:, None] - begin) % period  # the count rises only when one begins
    return int(((length - since + period - 1) // period).sum(axis=1).max())


def platform_names(held: list[Occupation], platforms: int, period: int) -> list[str]:
    """For each occupation. More platforms are named only if the count needs them."""
    platforms = max(platforms, most_at_once(held, period))
    steady = _steady(held, platforms, period)
    if steady is None:
        return _rotating(held, platforms, period)
    return [str(number + 1) for number in steady]


def _steady(held: list[Occupation], platforms: int, period: int) -> list[int] | None:
    """By backtracking in order of time. A line keeps to a platform that it has, where it can."""
    if any(x.end - x.begin > period for x in held):
        return None
    order = sorted(range(len(held)), key=lambda k: held[k].begin % period)
    chosen: dict[int, int] = {}

    def options(k: int) -> list[int]:
        """The best one last."""
        blocked = {
            number for other, number in chosen.items() if _meet(held[k], held[other], period)
        }
        own = {number for other, number in chosen.items() if _alike(held[k], held[other])}
        in_use = max(chosen.values(), default=-1) + 1
        free = set(range(min(in_use + 1, platforms))) - blocked
        return sorted(free, key=lambda number: (number in own, -number))

    untried: list[list[int]] = []
    for _ in range(MOST_STEPS):
        if len(chosen) == len(held):
            return [chosen[k] for k in range(len(held))]
        if len(untried) == len(chosen):
            untried.append(options(order[len(chosen)]))
        if untried[-1]:
            chosen[order[len(chosen)]] = untried[-1].pop()
        elif chosen:
            untried.pop()
            chosen.popitem()
        else:
            break
    return None


def _meet(one: Occupation, other: Occupation, period: int) -> bool:
    later = (other.begin - one.begin) % period
    return later < one.end - one.begin or later + other.end - other.begin > period


def _alike(one: Occupation, other: Occupation) -> bool:
    return bool(one.calls and other.calls) and one.calls[0][:2] == other.calls[0][:2]


def _rotating(held: list[Occupation], platforms: int, period: int) -> list[str]:
    """Fill one period, and let the platforms change roles so that it joins up with the next."""
    pieces = []  # within one period: begin, whether it is the first piece, end, number, piece
    for k, (begin, end, _) in enumerate(held):
        start, finish = begin % period, begin % period + end - begin
        for piece, opening in enumerate(range(0, finish, period)):
            pieces.append((max(start - opening, 0), not piece, finish - opening, k, piece))
    free_from, role = [0] * platforms, {}
    for begin, _, end, k, piece in sorted(pieces):
        number = next(x for x in range(platforms) if free_from[x] <= begin)
        free_from[number], role[k, piece] = end, number
    # By role in the next period: the role that its platform has in this one.
    before = {number: role[k, piece - 1] for (k, piece), number in role.items() if piece}
    unused = set(range(platforms)) - set(before.values())
    for number in sorted(set(range(platforms)) - set(before), key=lambda x: x not in unused):
        before[number] = number if number in unused else min(unused)
        unused.remove(before[number])
    names = []
    for k in range(len(held)):
        turns = [role[k, 0]]
        while before[turns[-1]] != turns[0]:
            turns.append(before[turns[-1]])
        names.append("/".join(str(number + 1) for number in turns))
    return names
