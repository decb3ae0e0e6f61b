"""Tropical neighbourhood search (Bortoletto, Lindner and Masing 2022, Algorithm 1, section 4)."""

import numpy as np

from pesplib.descent.flow_tree_kernels import EMPTY
from pesplib.descent.polytrope import FlowPolytrope
from pesplib.descent.polytrope_lp import LpPolytrope
from pesplib.descent.polytrope_walk import Walk
from pesplib.descent.tns_neighbours import Neighbourhood, Neighbours
from pesplib.model.budget import Budget
from pesplib.model.instance import Instance
from pesplib.model.pool import Pool
from pesplib.network.cycles import CycleBasis, cycle_basis
from pesplib.settings.engines import TnsSettings

Polytrope = FlowPolytrope | LpPolytrope
TRIAL_KINDS = ("tree-weighted-span", "tree-span", "tree-weight", "min-span")
TRIAL_NEIGHBOURS = 30


class TnsMemory:
    """What `tns` keeps between calls on one pool with the same settings, one call at a time."""

    def __init__(self) -> None:
        self.neighbourhood: Neighbourhood | None = None
        self.polytrope: Polytrope | None = None


def tns(
    pool: Pool,
    budget: Budget,
    rng: np.random.Generator,
    settings: TnsSettings,
    basis: CycleBasis | None = None,
    memory: TnsMemory | None = None,
) -> None:
    """Move from the pool's best timetable to better neighbouring polytropes until there is none.

    Only the cycle formulation uses `basis`.
    """
    if not pool or budget.over:
        return
    memory = memory or TnsMemory()
    notes = {"neighbours": 0, "moves": 0} | pool.notes.get("tns", {})
    if memory.neighbourhood is None or memory.neighbourhood.instance is not pool.instance:
        memory.neighbourhood, memory.polytrope = Neighbourhood(pool.instance, rng), None
    if memory.polytrope is None and settings.subproblem == "fastest-lp":
        listed = memory.neighbourhood.explore_list(pool.best.times, settings)
        memory.polytrope, notes["trial"] = _trial(pool, listed, basis, budget, rng)
    elif memory.polytrope is None:
        memory.polytrope = _polytrope(pool.instance, settings, basis)
    search = _Search(Walk(pool, "tns"), memory.polytrope, memory.neighbourhood, budget, settings)
    try:
        stuck = search.run()
    finally:
        search.walk.report()
    pool.notes["tns"] = notes | {
        "neighbours": notes["neighbours"] + search.surveyed,
        "moves": notes["moves"] + search.moves,
        "subproblem": memory.polytrope.name,
        "local_optimum": stuck,
    }


def _polytrope(instance: Instance, settings: TnsSettings, basis: CycleBasis | None) -> Polytrope:
    if settings.subproblem == "flow":
        return FlowPolytrope(instance)
    if settings.subproblem == "arc":
        return LpPolytrope(instance)
    return LpPolytrope(instance, basis or cycle_basis(instance, TRIAL_KINDS[0]))


def _trial(
    pool: Pool,
    listed: Neighbours,
    basis: CycleBasis | None,
    budget: Budget,
    rng: np.random.Generator,
) -> tuple[LpPolytrope, dict[str, float]]:
    """The LP that solves a sample of neighbours fastest, and the mean seconds of each LP tried."""
    instance, times, trial = pool.instance, pool.best.times, budget.part(0.3, at_most=60)
    sample = listed.take(rng.permutation(len(listed.keys))[:TRIAL_NEIGHBOURS])
    entrants = [None, *([basis] if basis else []), *TRIAL_KINDS]
    winner, seconds = LpPolytrope(instance), dict[str, float]()
    for number, entrant in enumerate(entrants):
        turn = trial.part(1 / (len(entrants) - number))
        if turn.over or (basis and entrant == basis.kind):
            continue
        if isinstance(entrant, str):
            entrant = cycle_basis(instance, entrant, budget=turn.part(0.7))
        polytrope = LpPolytrope(instance, entrant) if entrant else winner
        if not polytrope.enter(times, turn):
            continue
        began, solved = turn.elapsed, 0
        while solved < len(sample.keys) and not turn.over:
            solved += len(polytrope.survey(sample.activities[solved:], sample.steps[solved:], turn))
        if solved:
            mean = (turn.elapsed - began) / solved
            winner = polytrope if mean < min(seconds.values(), default=np.inf) else winner
            seconds[polytrope.name] = mean
    return winner, seconds


class _Search:
    def __init__(
        self,
        walk: Walk,
        polytrope: Polytrope,
        neighbourhood: Neighbourhood,
        budget: Budget,
        settings: TnsSettings,
    ) -> None:
        self.walk, self.polytrope, self.neighbourhood = walk, polytrope, neighbourhood
        self.budget, self.settings = budget, settings
        self.surveyed = self.moves = 0

    def run(self) -> bool:
        """Repeat Algorithm 1; returns whether that ended at a local optimum."""
        walk, entered = self.walk, False
        while not walk.pool.settled:
            if walk.follow() or not entered:
                entered = self.polytrope.enter(walk.times, self.budget)
                walk.step(self.polytrope.times)
            if self.budget.over or not entered:
                return False
            moves = self.moves
            listed = self.neighbourhood.explore_list(self.polytrope.times, self.settings)
            # Neighbours that gained but lost to another mostly still gain after that move.
            while len(listed.keys) and not self.budget.over:
                listed = self._explore(listed)
            if self.moves == moves:
                return not self.budget.over
        return True

    def _explore(self, listed: Neighbours) -> Neighbours:
        """Algorithm 1: move to the best neighbour seen. Returns the others that gained."""
        walk, polytrope, neighbourhood = self.walk, self.polytrope, self.neighbourhood
        here = neighbourhood.key(polytrope.times)
        listed = listed.take(neighbourhood.unvisited(here + listed.keys))
        activities, steps = listed.activities, listed.steps
        changes = np.full(len(activities), EMPTY)
        done, best, gain = 0, -1, 0
        while done < len(activities) and not self.budget.over:
            found = polytrope.survey(activities[done:], steps[done:], self.budget, cutoff=0)
            changes[done : done + len(found)] = found
            done += len(found)
            walk.report(after=0.5)
            if not len(found) or -found[-1] <= gain:
                continue
            before = walk.value
            if not walk.step(polytrope.peek(int(activities[done - 1]), int(steps[done - 1]))):
                changes[done - 1] = EMPTY
                continue
            best, gain = done - 1, -found[-1]
            if before - walk.value > self.settings.quality_factor * before:
                break
        self.surveyed += done
        neighbourhood.record(here, listed.take(slice(done)), changes[:done])
        if best < 0:
            return listed.take(slice(0))
        polytrope.move(int(activities[best]), int(steps[best]))
        self.moves += 1
        changes[best] = 0
        gaining = np.flatnonzero(changes < 0)
        return listed.take(gaining[np.argsort(changes[gaining], kind="stable")])
