"""Small instances, and oracles that share no code with the product."""

import itertools
from pathlib import Path

import numpy as np
import pytest

from pesplib.model.budget import Budget
from pesplib.model.instance import Instance
from pesplib.model.pool import Pool

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
CASES = ROOT / "tests" / "samples" / "cases"
AMPLE = 600  # seconds: the limit of a run that ends by itself, or by counting its work


def shared(name):
    """A path under the third-party data, which the repository does not carry."""
    path = SHARED / name
    if not path.exists():
        pytest.skip(f"needs ../shared/{name}, which is not part of the repository")
    return path


def random_instance(seed, events=5, activities=9, period=6, feasible=True, fractional=False):
    """Has loops, parallel activities, bounds beyond the period, zero weights and odd ids."""
    rng = np.random.default_rng(seed)
    tail, head = rng.integers(events, size=(2, activities))
    span = rng.choice([0, 1, 2, period // 2, period - 2, period - 1, period + 3], activities)
    lower = rng.integers(2 * period, size=activities)
    if feasible:
        times = rng.integers(period, size=events)
        lower = (times[head] - times[tail] - rng.integers(span + 1)) % period
        lower += period * rng.integers(3, size=activities)
    weight = rng.integers(10, size=activities) * (0.37 if fractional else 1)
    ids = rng.permutation(activities) * 3 + 5
    return Instance(tail * 7 + 2, head * 7 + 2, lower, lower + span, weight, period=period, ids=ids)


def all_timetables(instance):
    """Every feasible timetable with the first event at 0, and their weighted slacks."""
    rest = itertools.product(range(instance.period), repeat=instance.n_events - 1)
    times = np.array([(0, *row) for row in rest])
    slack = (times[:, instance.head] - times[:, instance.tail] - instance.lower) % instance.period
    kept = (slack <= instance.upper - instance.lower).all(axis=1)
    return times[kept], slack[kept] @ instance.weight


def brute_force(instance):
    """The least weighted slack, or None if there is no timetable."""
    values = all_timetables(instance)[1]
    return values.min() if len(values) else None


def run(method, instance, settings, seconds=AMPLE, starts=(), seed=0, cores=1, until=None):
    """The pool that a method leaves. It is stopped once `until(pool)` holds."""
    pool = Pool(instance, seed)
    for times in starts:
        pool.offer(times, "start")
    budget = Budget(seconds, cores, until and (lambda: until(pool)))
    method(pool, budget, np.random.default_rng(seed), settings)
    return pool


def pinned_instance(seed, text=False):
    """Two pinned events, at times that a random network may or may not allow."""
    plain, rng = random_instance(seed, activities=6), np.random.default_rng(seed)
    ids = np.array([f"e{k}" for k in plain.event_ids]) if text else plain.event_ids
    events = {"id": ids, "earliest": [None] * len(ids), "latest": [None] * len(ids)}
    for k in rng.choice(len(ids), 2, replace=False):
        events["earliest"][k] = first = int(rng.integers(6))
        events["latest"][k] = (first + int(rng.integers(3))) % 6
    network = ids[plain.tail], ids[plain.head], plain.lower, plain.upper, plain.weight
    return Instance(*network, period=6, ids=plain.activity_ids, events=events)


def pinned_timetables(instance):
    """Every timetable that keeps activities and pins, with its weighted slack."""
    period, pins = instance.period, instance.pins
    times, values = all_timetables(instance)
    times = np.concatenate([(times + shift) % period for shift in range(period)])
    kept = np.ones(len(times), dtype=bool)
    for event, first, last in zip(pins.events, pins.earliest, pins.latest, strict=True):
        window = range(first, last + 1 if last >= first else last + period + 1)
        kept &= np.isin(times[:, event], [time % period for time in window])
    return dict(zip(map(tuple, times[kept].tolist()), np.tile(values, period)[kept], strict=True))


def write_files(folder, texts):
    """Files by their paths below the folder; None removes one."""
    for name, text in texts.items():
        (path := folder / name).parent.mkdir(parents=True, exist_ok=True)
        path.unlink() if text is None else path.write_bytes(text.encode())
    return folder
