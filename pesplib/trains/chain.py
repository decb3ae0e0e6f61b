"""A railway as the kernels take it, and one thread's timetable on it."""

import math
from typing import NamedTuple

import numpy as np

from pesplib.kernels import random_state
from pesplib.passengers.stations import firsts
from pesplib.trains import anneal_kernels as kernels
from pesplib.trains.anneal_kernels import (
    BROKEN_LINKS,
    JOURNEY,
    UNMET,
    Climate,
    Events,
    Model,
    State,
)
from pesplib.trains.journeys import Journeys
from pesplib.trains.link_kernels import BROKEN, Move
from pesplib.trains.links import links_of
from pesplib.trains.move_kernels import Mix
from pesplib.trains.nodes import Nodes
from pesplib.trains.railway import Railway
from pesplib.trains.resources import Ledger
from pesplib.trains.separations import new_spacing, separations_of
from pesplib.trains.strands import strands_of


class Found(NamedTuple):
    """A timetable that keeps all hard rules."""

    unmet: float
    journey: float
    node_times: np.ndarray

    @property
    def rank(self) -> tuple[float, float]:
        return self.unmet, self.journey


class Compiled:
    """What all threads share. `base` is a timetable that keeps the mirrors, if one is known."""

    def __init__(self, railway: Railway, journeys: Journeys, base: np.ndarray | None) -> None:
        self.railway, self.journeys = railway, journeys
        self.nodes = nodes = Nodes(railway, base)
        self.ledger = Ledger(railway, nodes)
        order = np.argsort(nodes.of_event, kind="stable")
        events = Events(
            first=firsts(nodes.of_event[order], len(nodes)),
            event=order.astype(np.uint32),
            sign=nodes.sign[order].astype(np.int32),
            offset=nodes.offset[order].astype(np.int32),
        )
        links, strands = links_of(railway, nodes), strands_of(railway, nodes)
        separations = separations_of(railway, nodes)
        self.model = Model(
            events, links, strands, self.ledger.resources, separations, journeys.network
        )

    def cells(self, node_times: np.ndarray) -> np.ndarray:
        """What each link's table says of a timetable, once for each of its two ends."""
        links = self.model.links
        own = np.repeat(node_times, np.diff(links.first_end[::2]))
        place = links.ends["own"] * own + links.ends["other"] * node_times[links.ends["node"]]
        return links.tables[links.ends["table"], place % links.period]


class Chain:
    def __init__(self, compiled: Compiled, rng: np.random.Generator) -> None:
        self.compiled, self.model, count = compiled, compiled.model, len(compiled.nodes)
        self.mix = Mix()
        before, after, nodes = np.zeros((3, count), np.int64)
        self.state = State(
            move=Move(before, after, np.zeros(count, np.bool_), nodes, np.zeros(1, np.int64)),
            usage=compiled.ledger.new_usage(),
            spacing=new_spacing(self.model.separations),
            scan=compiled.journeys.new_scan(),
            times=np.zeros(compiled.nodes.clock + 1, np.int32),
            means=np.zeros((2, compiled.journeys.blocks)),
            prices=np.zeros(len(self.model.links.tables) + kernels.OVERUSES),
            score=np.zeros(3),
            best=np.zeros(count, np.int64),
            best_score=np.full(3, math.inf),
            routings=np.zeros(1, np.int64),
            random=random_state(rng),
        )

    @property
    def node_times(self) -> np.ndarray:
        return self.state.move.before.copy()

    @property
    def best(self) -> Found | None:
        """Since the last `go_to`."""
        unmet, journey = self.state.best_score[[UNMET, JOURNEY]].tolist()
        return None if math.isinf(unmet) else Found(unmet, journey, self.state.best.copy())

    def go_to(self, node_times: np.ndarray) -> None:
        state, cells = self.state, self.compiled.cells(node_times)
        state.move.before[:] = state.move.after[:] = node_times
        kernels.place(self.model, state, np.arange(len(node_times)), state.move.before)
        state.score[BROKEN_LINKS] = np.count_nonzero(cells >= BROKEN) / 2
        state.score[UNMET] = (cells % BROKEN).sum() / 2
        state.score[JOURNEY] = kernels.route(self.model, state, math.inf)
        state.prices[:] = 0
        state.means[0], state.best_score[:] = state.means[1], math.inf
        kernels.note_if_best(self.model, state)

    def run(self, climate: Climate, moves: int) -> int:
        """Returns how many of the moves were worth routing."""
        self.state.routings[0] = 0
        if len(self.model.strands.node):
            kernels.anneal(self.model, self.state, climate, self.mix, moves)
        return int(self.state.routings[0])
