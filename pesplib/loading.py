"""Instances and pools from any supported file, with passengers routed where there are any."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from pesplib.errors import InputError
from pesplib.gtfs.archive import is_feed
from pesplib.io.instances import read_instance
from pesplib.io.timetables import read_solution
from pesplib.lineplan.sheets import has_lines, is_plan
from pesplib.model import columns
from pesplib.model.anchored import as_given, split_conflict, with_clock
from pesplib.model.derive import changed
from pesplib.model.instance import Instance, positions
from pesplib.model.pool import Pool, Timetable
from pesplib.model.verdict import GivenTimetable, event_name, verify
from pesplib.planning import outcome
from pesplib.settings import Settings

SHOWN = 40  # activities of a conflict


def load_instance(
    path: str | Path,
    period: int | None = None,
    events: str | Path | None = None,
    settings: Settings | None = None,
) -> Instance:
    """`settings` say how a feed is read, and may name a plan's demand."""
    settings = replace(
        settings or Settings(), period=period, events=str(events) if events else None
    )
    if is_feed(path := Path(path)) or is_plan(path):
        return routed(_planned(path, settings))
    try:
        instance = read_instance(path, period, Path(events) if events else None)
    except InputError:
        if not has_lines(path):  # a table of lines under any name
            raise
        return routed(_planned(path, settings))
    require_fitting(instance, settings)
    return routed(instance)


def require_fitting(instance: Instance, settings: Settings) -> None:
    """Refuse the settings for plans and feeds that a finished network cannot follow."""
    if settings.demand or settings.feed != Settings().feed:
        from pesplib.planning import sources

        sources.require_fitting(instance, settings)


def routed(instance: Instance) -> Instance:
    """With the passengers at the lower bounds as weights, where it has a demand and none."""
    if instance.demand is None or instance.weight.any():
        return instance
    from pesplib.passengers.weights import weighted

    return weighted(instance)


def _planned(path: Path, settings: Settings) -> Instance:
    from pesplib.planning.sources import read_source

    return read_source(path, settings).instance()


def load_with(path: str | Path, settings: Settings) -> Instance:
    """An instance as the settings have it read."""
    instance = load_instance(path, settings.period, settings.events, settings)
    return with_origin_wait(instance, settings.origin_wait)


def with_origin_wait(instance: Instance, weight: float | None) -> Instance:
    if weight is None or not (instance.demand or weight):
        return instance
    if instance.demand is None:
        raise InputError(
            f"'{instance.name}' has fixed weights and no demand between stations, so nobody waits "
            "at an origin; leave out origin_wait"
        )
    if "feed" in instance.sources and weight != 1:
        raise InputError(
            "on a feed, the wait at the origin always counts once; leave out origin_wait"
        )
    return changed(instance, demand=replace(instance.demand, origin_wait=weight))


def new_pool(instance: Instance, seed: int = 0) -> Pool:
    """An empty pool, which ranks by travel time where the instance has passengers to route."""
    pool = Pool(instance, seed)
    if instance.demand is not None:
        from pesplib.passengers.routing import Router

        pool.router = Router(pool.instance)
        outcome.equip(pool)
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
        for fault in outcome.faults(pool, given.times)[:1]:
            raise InputError(f"{path}: this timetable cannot be used; {fault}")
        pool.adopt(Timetable(given.times, 0, "start", seed, 0.0))
    return pool


def judge(instance: Instance, given: GivenTimetable) -> dict[str, Any]:
    """The verdict on a timetable as JSON values, with the travel time where there is demand."""
    verdict = verify(instance, given).summary()
    pool = new_pool(instance)
    if planned := outcome.outcome_of(pool):
        verdict = planned.judged(verdict, given.times)
    if pool.router:
        times = with_clock(pool.instance, given.times)
        verdict |= pool.router.figures(times if verdict["feasible"] else None)
    return verdict


def describe_conflict(pool: Pool) -> str:
    """The activities and pins that cannot hold together, in the user's ids and names."""
    if rows := outcome.conflict_rows(pool):
        more = [f"and {len(rows) - SHOWN} more, listed under 'conflict_rows'"] * (len(rows) > SHOWN)
        return "\n  ".join(["infeasible: no timetable keeps all of this", *rows[:SHOWN], *more])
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
