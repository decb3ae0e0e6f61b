"""Timetables in a planner's terms: journeys, vehicles and shifts, before and after."""

import logging
from pathlib import Path
from typing import Any

import numpy as np

from pesplib.errors import InputError
from pesplib.gtfs.service_day import service_day_of
from pesplib.lineplan.network import Network, network_of
from pesplib.model.anchored import as_given, split_conflict, with_clock
from pesplib.model.instance import Instance, positions
from pesplib.model.pool import Judge, Pool
from pesplib.tables import delimited

log = logging.getLogger(__name__)


class Outcome:
    """For an instance with a plan. `times=None` stands for today.

    A feed's figures are measured on the feed itself, with all its trips; a plan's on its network.
    """

    def __init__(self, instance: Instance, network: Network, router: Judge) -> None:
        self.instance, self.network, self.router = instance, network, router
        self.day = service_day_of(instance)

    def mean_journey(self, times: np.ndarray | None) -> float:
        """In minutes, with the wait at the origin."""
        if self.day:
            return self.day.mean_journey(times)
        figures = self.router.figures(with_clock(self.instance, self._or_today(times)))
        return float(figures["time_per_passenger"])

    def vehicles(self, times: np.ndarray | None) -> dict[str, int]:
        """By line; of a feed, by route."""
        return (
            self.day.vehicles(times) if self.day else self.network.vehicles(self._or_today(times))
        )

    def faults(self, times: np.ndarray) -> list[str]:
        """What a timetable breaks that the network's activities cannot state."""
        return self.network.fleet.excess(times) + (self.day.faults(times) if self.day else [])

    def figures(self, times: np.ndarray | None) -> dict[str, Any]:
        """The summary's keys; here None is the lack of a timetable."""
        found: dict[str, Any] = {"mean_journey_time": None, "vehicles": None}
        cases = [("", times)] * (times is not None)
        for ending, own in cases + [("_before", None)] * (self.network.today is not None):
            found[f"mean_journey_time{ending}"] = round(self.mean_journey(own), 9)
            found[f"vehicles{ending}"] = sum(self.vehicles(own).values())
        return found | self.facts()

    def facts(self) -> dict[str, Any]:
        """The summary's keys that no timetable changes."""
        plan = self.network.plan
        found: dict[str, Any] = {"demand": "given" if plan.demand else "every pair alike"}
        found["time_unit_seconds"] = 60 / self.network.per_minute
        if self.day:
            found |= {"date": plan.feed["date"], "from": plan.feed["start"]}
            found["regular_share"] = self.day.facts["regular_share"]
        return found

    def judged(self, verdict: dict[str, Any], times: np.ndarray) -> dict[str, Any]:
        """A verdict on the network, with the plan's rows, its further limits and its figures."""
        instance, violations = as_given(self.instance), verdict["violations"]
        for violation in violations:
            if "activity" in violation:
                row = positions(instance.activity_ids, np.array([violation["activity"]]))
                violation["message"] = f"{self.network.reasons(row)[0]}; {violation['message']}"
        times = times % instance.period
        violations = violations or [{"message": fault} for fault in self.faults(times)]
        verdict = verdict | {"feasible": not violations, "violations": violations}
        return verdict | self.figures(None if violations else times)

    def _or_today(self, times: np.ndarray | None) -> np.ndarray:
        times = self.network.today if times is None else times
        assert times is not None
        return times


def outcome_of(pool: Pool) -> Outcome | None:
    """None unless the pool's instance has a plan."""
    network = network_of(pool.instance)
    return Outcome(pool.instance, network, pool.router) if network and pool.router else None


def faults(pool: Pool, times: np.ndarray) -> list[str]:
    return outcome.faults(times) if (outcome := outcome_of(pool)) else []


def equip(pool: Pool) -> None:
    """Let the pool keep the plan's limits, rank a feed's timetables, and give the figures."""
    if outcome := outcome_of(pool):
        pool.admits = lambda times: not outcome.faults(times)
        pool.figures = lambda: outcome.figures(pool.best.times if pool else None) | _conflict(pool)
        pool.rank = outcome.mean_journey if outcome.day else None


def conflict_rows(pool: Pool) -> list[str]:
    """The rows of the plan behind the pool's conflict; none without a plan."""
    instance, network = as_given(pool.instance), network_of(pool.instance)
    ids = split_conflict(pool.instance, pool.conflict or [])[0]
    return (
        network.reasons(positions(instance.activity_ids, np.array(ids))) if network and ids else []
    )


def _conflict(pool: Pool) -> dict[str, Any]:
    return {"conflict_rows": conflict_rows(pool)} if pool.status == "infeasible" else {}


def add_today(pool: Pool, warn: bool = True) -> None:
    """Start from today's timetable too, so that the result is no worse."""
    if not (outcome := outcome_of(pool)):
        return
    network, instance = outcome.network, as_given(pool.instance)
    if (today := network.today) is None:
        lacking = [course.title for course in network.layout.courses if course.today is None]
        if warn and len(lacking) < len(network.layout.courses):
            log.warning("the line %s has no times of today, so there is no comparison", lacking[0])
        return
    broken = network.reasons(np.flatnonzero(instance.slack(today) > instance.span))
    if not (broken := broken or outcome.faults(today)):
        pool.offer(today, "today")
    elif warn:
        more = f" (and {len(broken) - 1} more)" if len(broken) > 1 else ""
        log.warning("today's times break a rule, so journeys may get longer: %s%s", broken[0], more)


def write_gtfs(path: Path, pool: Pool) -> None:
    from pesplib.gtfs.writing import write_feed

    if not (day := service_day_of(pool.instance)):
        raise InputError(
            f"cannot write {path}: a feed needs an agency, dates and coordinates, and this plan "
            "belongs to none; write the timetable as .xlsx or .csv"
        )
    if not pool:
        raise InputError(f"cannot write {path}: there is no timetable, the status is {pool.status}")
    write_feed(path, day, pool.best.times)


def write_extras(folder: Path, pool: Pool) -> None:
    """The shifts from today, and for a feed the feed itself and its irregular trips."""
    if not (outcome := outcome_of(pool)):
        return
    network, times, day = outcome.network, pool.best.times, outcome.day
    if day:
        write_gtfs(folder / "gtfs.zip", pool)
        delimited.write_table(folder / "irregular.csv", day.facts["irregular"], "irregular")
        shifts = network.route_shifts(times).items()
        rows: list[Any] = [("route", "minutes"), *((x, y / network.per_minute) for x, y in shifts)]
    else:
        ends = {(x.line.name, x.direction): x.stations[-1] for x in network.layout.courses}
        rows = [("line", "towards", "minutes")]
        rows += [(key[0], ends[key], shift) for key, shift in network.shifts(times).items()]
    if len(rows) > 1:
        delimited.write_table(folder / "shifts.csv", rows, "shifts")
