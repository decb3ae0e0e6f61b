"""Instances and pools from any supported file, with passengers routed where there are any."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from pesplib.errors import InputError
from pesplib.io.instances import read_instance
from pesplib.io.timetables import read_solution
from pesplib.model import columns
from pesplib.model.anchored import as_given, split_conflict, with_clock
from pesplib.model.derive import changed
from pesplib.model.instance import Instance, positions
from pesplib.model.pool import Pool, Timetable
from pesplib.model.verdict import GivenTimetable, event_name, verify
from pesplib.settings import Settings

SHOWN = 40  # activities of a conflict


def load_instance(
    path: str | Path, period: int | None = None, events: str | Path | None = None
) -> Instance:
    instance = read_instance(Path(path), period, Path(events) if events else None)
    if instance.demand is None or instance.weight.any():
        return instance
    from pesplib.passengers.weights import weighted

    return weighted(instance)


def load_with(path: str | Path, settings: Settings) -> Instance:
    """An instance as the settings have it read."""
    instance = load_instance(path, settings.period, settings.events)
    return with_origin_wait(instance, settings.origin_wait)


def with_origin_wait(instance: Instance, weight: float | None) -> Instance:
    if weight is None or not (instance.demand or weight):
        return instance
    if instance.demand is None:
        raise InputError(
            f"'{instance.name}' has fixed weights and no demand between stations, so nobody waits "
            "at an origin; leave out origin_wait"
        )
    return changed(instance, demand=replace(instance.demand, origin_wait=weight))


def new_pool(instance: Instance, seed: int = 0) -> Pool:
    """An empty pool, which ranks by travel time where the instance has passengers to route."""
    pool = Pool(instance, seed)
    if instance.demand is not None:
        from pesplib.passengers.routing import Router

        pool.router = Router(pool.instance)
    return pool


def load_pool(instance: Instance, paths: Iterable[str | Path], seed: int = 0) -> Pool:
    """All timetables in the files. One that breaks the instance is refused."""
    from pesplib.io import parquet

    pool = new_pool(instance, seed)
    for path in map(Path, paths):
        if parquet.is_parquet(path):
            parquet.read_pool(path, pool)
            continue
        given = read_solution(path, instance)
        if not (verdict := verify(instance, given)).feasible:
            raise InputError(
                f"{path}: this timetable breaks the instance in {len(verdict.violations)} places, "
                "so it cannot be used; `pesp verify` lists them"
            )
        pool.adopt(Timetable(given.times, 0, "start", seed, 0.0))
    return pool


def judge(instance: Instance, given: GivenTimetable) -> dict[str, Any]:
    """The verdict on a timetable as JSON values, with the travel time where there is demand."""
    verdict = verify(instance, given).summary()
    if router := (pool := new_pool(instance)).router:
        verdict |= router.figures(
            with_clock(pool.instance, given.times) if verdict["feasible"] else None
        )
    return verdict


def describe_conflict(pool: Pool) -> str:
    """The activities and pins that cannot hold together, in the user's ids and names."""
    instance = as_given(pool.instance)
    conflict, pinned = split_conflict(pool.instance, pool.conflict or [])
    lines = [
        f"infeasible: no timetable with the period {instance.period} keeps all of these "
        f"{len(conflict)} activities{f' and {len(pinned)} pinned times' if pinned else ''}"
    ]
    for row in positions(instance.activity_ids, columns.id_array(conflict[:SHOWN])):
        tail, head = (event_name(instance, e) for e in (instance.tail[row], instance.head[row]))
        kind = "" if instance.activity_types is None else f" ({instance.activity_types[row]})"
        lines.append(
            f"  activity {instance.activity_ids[row]}{kind}: from {tail} to {head}, "
            f"{instance.lower[row]} to {instance.upper[row]}"
        )
    if len(conflict) > SHOWN:
        lines.append(f"  and {len(conflict) - SHOWN} more, listed under 'conflict' in the summary")
    if (pins := instance.pins) is not None:
        for k in positions(instance.event_ids[pins.events], columns.text_array(pinned[:SHOWN])):
            lines.append(f"  event {event_name(instance, pins.events[k])}: pinned {pins.words(k)}")
    if len(pinned) > SHOWN:
        lines.append(f"  and {len(pinned) - SHOWN} more, listed under 'conflict_pins'")
    return "\n".join(lines)
