"""From the path of a feed or a line plan to its plan and its problem."""

import logging
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pesplib.errors import InputError
from pesplib.gtfs import days
from pesplib.gtfs.conversion import Conversion
from pesplib.gtfs.demand import counts_of, read_counts
from pesplib.gtfs.inputs import ANY, Counts
from pesplib.gtfs.members import is_feed
from pesplib.gtfs.values import seconds
from pesplib.lineplan import sheets
from pesplib.lineplan.checks import check
from pesplib.lineplan.doubts import warn_of_doubts
from pesplib.lineplan.plan import Flow, Plan, Station
from pesplib.lineplan.reading import read_demand, read_plan
from pesplib.netzgrafik.document import is_netzgrafik
from pesplib.problems.given import GivenProblem
from pesplib.problems.plan import PlanProblem
from pesplib.settings import Settings, load
from pesplib.settings.feed import RELEASED_DEFAULTS, FeedSettings

log = logging.getLogger(__name__)

# The settings that shape a workbook's tables. All others can be changed once it is written.
IN_THE_TABLES = {
    *("date", "start", "window", "horizon", "tolerance", "least_regular", "change", "walk"),
    *("step", "together", "extra_dwell"),
}
IN_ROUTES = ("max_shift", "frozen", "move_headways")  # these fill the rows that nobody has edited


@dataclass
class Source:
    plan: Plan
    conversion: Conversion | None = None  # of the feed that the plan belongs to
    counts: Counts | None = None  # its demand, by the feed's stops
    from_tables: bool = False  # whether the plan may differ from the conversion's own

    def problem(self, settings: Settings) -> GivenProblem:
        if self.conversion is None:
            return PlanProblem.of(self.plan)
        from pesplib.problems.feed import FeedProblem

        return FeedProblem.of_conversion(
            self.conversion, self.plan, self.counts, self.from_tables, settings
        )

    def write(self, path: Path) -> dict[str, Any]:
        """Write the plan, and return what there is to say about it."""
        plan, conversion = self.plan, self.conversion
        check(plan)
        if self.counts is not None and (self.counts.hour != ANY).any():
            log.warning("a workbook's demand has no hours; give --demand again when you solve it")
        sheets.write_plan(
            path, plan, {sheets.IRREGULAR: conversion.irregular()} if conversion else {}
        )
        stations = {stop.station for line in plan.lines for stop in line.stops}
        said = {"lines": len(plan.lines), "stations": len(stations), "period": plan.options.period}
        if not conversion:
            return said
        service = conversion.service
        return said | {
            "date": plan.feed["date"],
            "from": plan.feed["start"],
            "regular_share": round(service.share, 4),
            "irregular_trips": len(service.irregular.trip),
        }


def write_as_plan(
    source: Path, output: Path, layout: str | None, settings: Settings
) -> dict[str, Any] | None:
    """For `convert`: what there is to say about the written plan, or None if none is asked for."""
    wanted = layout == "plan" or (not layout and output.suffix.lower() in ("", ".xlsx"))
    if wanted and is_netzgrafik(source):
        from pesplib.problems.netzgrafik import read_netzgrafik

        return read_netzgrafik(source, settings)[1].write(output)
    if wanted and (is_feed(source) or sheets.is_plan(source) or sheets.has_lines(source)):
        return read_source(source, settings).write(output)
    if layout == "plan":
        raise InputError(f"{source} is neither a feed nor a line plan; choose another layout")
    return None


def read_source(path: Path, settings: Settings, lines_needed: bool = True) -> Source:
    """Unless `lines_needed`, a feed without regular service is taken too."""
    if not is_feed(path):
        return source_of(read_plan(path), settings)
    conversion = Conversion(path, settings.feed, settings.period, lines_needed=lines_needed)
    _announce(conversion, regular=lines_needed)
    return _completed(Source(replace(conversion.plan), conversion), settings)


def source_of(plan: Plan, settings: Settings) -> Source:
    """The settings that are given go before the plan's own."""
    plan = replace(
        plan, options=replace(plan.options, period=settings.period or plan.options.period)
    )
    if not plan.feed:
        require_no_feed(plan.name, settings)
        if settings.max_changes is not None:
            plan.options.max_changes = settings.max_changes
        source = _completed(Source(plan), settings)
        warn_of_doubts(plan)
        return source
    path, place = Path(plan.feed["path"]), plan.options.place
    if not path.exists():
        raise InputError(
            f"{place}: its feed {path} is not there; correct the row `feed`, or delete it to solve "
            "the plan on its own"
        )
    stated = {key: value for key, value in plan.feed.items() if key != "path"}
    own = load.validated(FeedSettings, RELEASED_DEFAULTS | stated)
    given = _given(settings)
    for key in sorted(given.keys() & IN_THE_TABLES):
        mine = getattr(own, key)
        # Series and whole routes have the same tables.
        if key == "together" and "direction" not in (given[key], mine):
            continue
        if not _same(key, given[key], mine):
            _refuse_other(f"{place}: the plan", key, given.pop(key), mine)
    for key, value in vars(settings.feed).items():
        if f"feed.{key}" in settings.named and key not in IN_THE_TABLES:
            given[key] = value
    conversion = Conversion(path, replace(own, **given), plan.options.period)
    if any(given.get(key, getattr(own, key)) != getattr(own, key) for key in IN_ROUTES):
        made = Conversion(path, own, plan.options.period, conversion.feed.tables).plan.routes
        anew = {route.name: route for route in conversion.plan.routes}
        plan.routes = [anew.get(x.name, x) if x in made else x for x in plan.routes]
    _announce(conversion, regular=True)
    plan.feed = conversion.plan.feed
    return _completed(Source(plan, conversion, from_tables=True), settings)


def _announce(conversion: Conversion, regular: bool) -> None:
    service = conversion.service
    day = days.spelled(service.date) + ("" if conversion.settings.date else ", a typical weekday")
    if regular:
        log.info(
            "%s, from %s: %.0f%% of the trips repeat every %g minutes, as %d lines; %d do not",
            *(day, conversion.plan.feed["start"], 100 * service.share, service.period / 60),
            *(len(service.patterns), len(service.irregular.trip)),
        )
    else:
        log.info("%s, and all other kinds of day", day)


def require_no_feed(name: str, settings: Settings) -> None:
    given = [key for key, value in _given(settings).items() if not _was_default(key, value)]
    if given:
        key = given[0]
        flag = {"date": "--date", "start": "--from", "frozen": "--freeze"}.get(key, f"feed.{key}")
        raise InputError(f"'{name}' is no GTFS feed, so {flag} does not apply; leave it out")


def require_same_feed(name: str, own: FeedSettings, settings: Settings) -> None:
    """A stored feed cannot take other settings than those that it was read with."""
    for key, value in _given(settings).items():
        if not _same(key, value, getattr(own, key)):
            _refuse_other(f"'{name}'", key, value, getattr(own, key))


def _refuse_other(what: str, key: str, given: Any, own: Any) -> None:
    if not _was_default(key, given):
        raise InputError(f"{what} was made with another feed.{key}; convert the feed again")
    log.warning("%s was made with feed.%s=%s, which holds instead of %s", what, key, own, given)


def _was_default(key: str, value: Any) -> bool:
    """A whole configuration of an earlier release names such values, and asks for nothing."""
    return (key, value) in (*RELEASED_DEFAULTS.items(), ("together", "route"))


def _given(settings: Settings) -> dict[str, Any]:
    return {key: x for key, x in vars(settings.feed).items() if x != getattr(FeedSettings, key)}


def _same(key: str, first: Any, second: Any) -> bool:
    meaning: Any = {"date": days.given_date, "start": seconds, "frozen": set}.get(key, lambda x: x)
    try:
        return bool(meaning(first) == meaning(first if second is None else second))
    except ValueError:
        return False


def _completed(source: Source, settings: Settings) -> Source:
    """With the demand from its own file, and that by the names of the plan's stations."""
    plan = source.plan
    settings.netzgrafik.require_defaults(plan.name)
    if settings.events:
        raise InputError(
            f"'{plan.name}' has lines, and --events goes with activities; leave it out"
        )
    if source.conversion:
        return _with_counts(source, source.conversion, settings)
    if settings.demand:
        plan.demand = read_demand(Path(settings.demand), plan)
    if not plan.demand:
        return source
    meant = {station.stop_id: [station.name] for station in plan.stations if station.stop_id}
    known = {x.name for x in plan.stations} | {x.station for line in plan.lines for x in line.stops}
    flows, unserved = [], set()
    for flow in plan.demand:
        ends = [[x] if x in known else meant.get(x, [x]) for x in (flow.origin, flow.destination)]
        unserved |= {
            x
            for own, end in zip(ends, (flow.origin, flow.destination), strict=True)
            if end in meant
            for x in own
        } - known
        share = flow.passengers / len(ends[0]) / len(ends[1])
        flows += [
            Flow(origin=a, destination=b, passengers=share, place=flow.place)
            for a in ends[0]
            for b in ends[1]
        ]
    plan.demand, plan.stations = (
        flows,
        [*plan.stations, *(Station(name=x) for x in sorted(unserved))],
    )
    return source


def _with_counts(source: Source, conversion: Conversion, settings: Settings) -> Source:
    """The plan gets the day's passengers of each pair, for the figures of its regular trips."""
    plan, name = source.plan, conversion.places.name
    if settings.demand:
        source.counts = read_counts(Path(settings.demand), conversion.feed)
    elif plan.demand:
        source.counts = counts_of(plan.demand, conversion.feed)
    if (counts := source.counts) is None:
        return source
    daily: dict[tuple[str, str], float] = defaultdict(float)
    for origin, goal, _, passengers in zip(*(column.tolist() for column in counts), strict=True):
        if origin in name and goal in name:
            daily[name[origin], name[goal]] += passengers
    plan.demand = [Flow(origin=a, destination=b, passengers=own) for (a, b), own in daily.items()]
    unlisted = {end for pair in daily for end in pair} - {own.name for own in plan.stations}
    plan.stations = [*plan.stations, *(Station(name=own) for own in sorted(unlisted))]
    return source
