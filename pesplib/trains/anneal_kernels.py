"""Judging moves: first by the rules, which is cheap, and then by routing everybody afresh."""

import math
from typing import NamedTuple

import numpy as np

from pesplib.kernels import inline_kernel, lean_kernel, random_below, random_unit, wrapped
from pesplib.trains.journey_kernels import Rides, Scan, block_mean, connect, scan_block
from pesplib.trains.link_kernels import Links, Move, cell, end_move, link_changes
from pesplib.trains.move_kernels import Mix, Strands, push, restore, shift_stretch, shift_trains
from pesplib.trains.resource_kernels import (
    CROWDED,
    MOVED,
    OVERLAP,
    TOO_CLOSE,
    VEHICLES,
    Resources,
    Usage,
    update_usage,
)
from pesplib.trains.separation_kernels import Separations, Spacing, update_spacing

HOPE = 3.0  # times the heat: what a move may be expected to gain for passengers, at best
TIE = 1e-9  # of the mean journey, for each train that has moved: of equal timetables, today's
OVERLAP_MINUTES = 10  # of too many trains at a station weigh as much as one more broken rule
OVERUSES = 4
REPRICING = 32  # moves
DEAREST = 1e6

# The places in `State.score` and `State.best_score`.
BROKEN_LINKS, UNMET, JOURNEY = range(3)


class Events(NamedTuple):
    """By node: its events, with their signs and offsets."""

    first: np.ndarray
    event: np.ndarray
    sign: np.ndarray
    offset: np.ndarray


class Model(NamedTuple):
    events: Events
    links: Links
    strands: Strands
    resources: Resources
    separations: Separations
    network: Rides


class State(NamedTuple):
    move: Move
    usage: Usage
    spacing: Spacing
    scan: Scan
    times: np.ndarray  # by event
    means: np.ndarray  # by block of goals: now, and after the move
    prices: np.ndarray  # for breaking each link, and then for each of the `OVERUSES`
    score: np.ndarray
    best: np.ndarray  # the nodes' times in the best timetable that breaks no hard rule
    best_score: np.ndarray
    routings: np.ndarray  # a counter
    random: np.ndarray


class Climate(NamedTuple):
    """Heat and prices are in time units of the mean journey. Unless `routed`, only rules count."""

    heat: float
    routed: bool = True
    cheapest: float = 0.0  # the least price of a rule
    rise: float = 0.0  # for each move: of the logarithm of a rule's price while it is broken
    fall: float = 0.0  # and of all prices


@lean_kernel
def place(model: Model, state: State, nodes: np.ndarray, node_times: np.ndarray) -> None:
    """Bring the events of these nodes, and all that they use, up to date."""
    events, period = model.events, model.links.period
    for node in nodes:
        for k in range(np.uint64(events.first[node]), np.uint64(events.first[node + 1])):
            time = events.sign[k] * node_times[node] + events.offset[k]
            state.times[events.event[k]] = wrapped(time, period)
    update_usage(model.resources, state.usage, nodes, state.times)
    more = update_spacing(model.separations, state.spacing, nodes, state.times)
    state.usage.counts[TOO_CLOSE] += more


@inline_kernel
def _overuse(model: Model, state: State) -> tuple[float, float, float, float]:
    """Of platforms, vehicles, tracks and changes from today."""
    counts = state.usage.counts
    overlap = counts[OVERLAP] / (OVERLAP_MINUTES * model.strands.minute)
    too_many = max(counts[MOVED] - model.resources.max_changes, 0)
    return (
        counts[CROWDED] + overlap,
        float(counts[VEHICLES]),
        float(counts[TOO_CLOSE]),
        float(too_many),
    )


@inline_kernel
def _price_of_overuse(model: Model, state: State) -> float:
    total = 0.0
    for kind, amount in enumerate(_overuse(model, state)):
        total += state.prices[len(model.links.tables) + kind] * amount
    return total


@lean_kernel
def _reprice(model: Model, state: State, climate: Climate) -> None:
    """A rule costs little until breaking it proves tempting, so that trains can pass each other."""
    links, prices, times = model.links, state.prices, state.move.before
    rise, fall = math.exp(climate.rise * REPRICING), math.exp(-climate.fall * REPRICING)
    for node in range(len(times)):
        for end in links.ends[links.first_end[2 * node] : links.first_end[2 * node + 2]]:
            if end.node < node and cell(links, end, times[node], times[end.node]):
                prices[end.table] *= rise
    for kind, amount in enumerate(_overuse(model, state)):
        prices[len(links.tables) + kind] *= rise if amount else 1.0
    for k in range(len(prices)):
        prices[k] = min(max(prices[k] * fall, climate.cheapest), DEAREST)


@lean_kernel
def route(model: Model, state: State, room: float) -> float:
    """The mean journey; infinite as soon as some blocks of goals lose more than `room`."""
    connect(model.network, state.scan, state.times)
    total = loss = 0.0
    for block in range(state.means.shape[1]):
        if loss > max(room, 0.0):
            return math.inf
        scan_block(model.network, state.scan, block)
        state.means[1, block] = block_mean(model.network, state.scan, block)
        total += state.means[1, block]
        loss += state.means[1, block] - state.means[0, block]
    return total * (1 + TIE * state.usage.counts[MOVED])


@inline_kernel
def _some_moved_train(model: Model, state: State) -> int:
    skipped = random_below(state.random, state.usage.counts[MOVED])
    for train in range(len(state.usage.differences)):
        skipped -= state.usage.differences[train] > 0
        if skipped < 0:
            break
    return train


@inline_kernel
def _propose(model: Model, state: State, mix: Mix) -> bool:
    strands, move, random, moved = (
        model.strands,
        state.move,
        state.random,
        state.usage.counts[MOVED],
    )
    if moved and random_unit(random) < mix.back:
        restore(strands, move, _some_moved_train(model, state))
    else:
        if random_unit(random) < mix.stretch:
            train = strands.train[shift_stretch(strands, move, random, model.links.period)]
        else:
            train = strands.train[shift_trains(strands, mix, move, random, model.links.period)]
        full = moved >= max(model.resources.max_changes, 1) and move.size[0] > 0
        if full and train >= 0 and not state.usage.differences[train]:
            restore(strands, move, _some_moved_train(model, state))
    shove = random_unit(random) < mix.shove
    return push(model.links, strands, move, random_below(random, 3), shove)


@inline_kernel
def _try(model: Model, state: State, climate: Climate, mix: Mix) -> bool:
    """Whether a new move is taken. If so, the score and the usage are those after it."""
    move, score = state.move, state.score
    if (not _propose(model, state, mix) and climate.routed) or not move.size[0]:
        return False
    broken, unmet, cost, snapped = link_changes(model.links, move, state.prices)
    hope = HOPE * climate.heat * climate.routed
    room = -climate.heat * math.log(random_unit(state.random))
    room += _price_of_overuse(model, state) - cost
    if (snapped and climate.routed) or room < -hope:
        return False
    nodes, journey = move.nodes[: move.size[0]], score[JOURNEY]
    place(model, state, nodes, move.after)
    room -= _price_of_overuse(model, state)
    if climate.routed and room >= -hope:
        journey = route(model, state, room)
        state.routings[0] += 1
    if journey - score[JOURNEY] > room:
        place(model, state, nodes, move.before)
        return False
    score[BROKEN_LINKS] += broken
    score[UNMET] += unmet
    score[JOURNEY] = journey
    for block in range(state.means.shape[1]):
        state.means[0, block] = state.means[1, block]
    return True


@lean_kernel
def note_if_best(model: Model, state: State) -> bool:
    """Returns whether the timetable keeps all hard rules."""
    score, best = state.score, state.best_score
    if score[BROKEN_LINKS] or max(_overuse(model, state)):
        return False
    if (score[UNMET], score[JOURNEY]) < (best[UNMET], best[JOURNEY]):
        best[UNMET], best[JOURNEY] = score[UNMET], score[JOURNEY]
        for node in range(len(state.best)):
            state.best[node] = state.move.before[node]
    return True


@lean_kernel
def anneal(model: Model, state: State, climate: Climate, mix: Mix, moves: int) -> None:
    """Try so many moves. Unless routed, stop at the first timetable that keeps all hard rules."""
    sound = note_if_best(model, state)
    for number in range(moves):
        if sound and not climate.routed:
            return
        if not number % REPRICING:
            _reprice(model, state, climate)
        taken = _try(model, state, climate, mix)
        end_move(state.move, taken)
        if taken:
            sound = note_if_best(model, state)
