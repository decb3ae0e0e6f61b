"""A result as a few lines for a person. Scripts may read `status` and `weighted slack`."""

from collections.abc import Iterator, Mapping
from typing import Any

from pesplib.cli import readable_feed
from pesplib.report import words

MOST_LISTED = 20
_PARTS = ("riding", "changing", "waiting", "walking")
_OF_A_RUN = ("timetables", "method", "instance", "seed", "recipe", "cores", "time_limit")


def lines(result: Mapping[str, Any]) -> Iterator[str]:
    """Each part takes the keys that it words; the others follow as they are."""
    rest = {key: value for key, value in result.items() if value is not None}
    if "status" in rest:
        yield f"status: {rest.pop('status')}"
        _drop(rest, "weighted_tension", "warnings", "violations", *_OF_A_RUN)
    if "feasible" in rest:
        yield f"feasible: {_pair(rest, 'feasible', _plain)}"
    planned = "mean_journey_time" in rest
    routed = "travel_time_bound" in rest
    if "by_day" in rest:
        yield from readable_feed.lines(rest)
    yield from _journeys(rest)
    yield from _service(rest)
    yield from _changes(rest, "journeys from" if routed else "changes at")
    yield from _slack(rest, routed, planned)
    seconds, out, stopped = (rest.pop(key, None) for key in ("seconds", "out", "interrupted"))
    for key, value in rest.items():
        if not isinstance(value, dict):
            yield f"{key.replace('_', ' ')}: {_plain(value)}"
    if seconds is not None:
        yield f"time: {seconds:.1f} s" + (", then interrupted" if stopped else "")
    if out:
        yield f"out: {out}"


def _journeys(rest: dict[str, Any]) -> Iterator[str]:
    unit, feed = rest.pop("time_unit", "minutes"), "regular_share" in rest
    planned = "mean_journey_time" in rest
    if planned:
        yield "mean journey in minutes: " + _pair(rest, "mean_journey_time", "{:.2f}".format, True)
    if "time_per_passenger" in rest:
        mean = _pair(rest, "time_per_passenger", "{:.2f}".format, True)
        if feed or not planned:
            yield f"{'on the regular trips alone' if feed else f'{unit} per passenger'}: {mean}"
        for part in _PARTS:
            key = f"{part}_per_passenger"
            used, text = rest[key] or rest.get(f"{key}_before"), _pair(rest, key, "{:.2f}".format)
            if used or part in _PARTS[:2]:
                yield f"  {part}: {text}"
        if "penalty_per_passenger" in rest:
            penalty = _pair(rest, "penalty_per_passenger", "{:.2f}".format)
            yield f"  penalty for changes: {penalty}"
        yield f"{'  ' * feed}direct journeys: {_pair(rest, 'direct_share', words.percent)}"
    if "vehicles" in rest:
        yield f"vehicles: {_pair(rest, 'vehicles', str)}"
    if "conflicts" in rest:
        yield f"conflicts: {_pair(rest, 'conflicts', str)}"
    if "shorter_share" in rest:
        shorter, longer = (words.percent(rest.pop(f"{x}_share")) for x in ("shorter", "longer"))
        by = "a minute" if unit == "minutes" else "a time unit"
        yield f"journeys that change by {by} or more: {shorter} shorter, {longer} longer"
    if lost := rest.pop("unserved_share", 0):
        most = rest["unserved"][0]["station"] if "unserved" in rest else ""
        where = f", most of all at {most}" if most else ""
        yield f"journeys that only one of the two always serves: {100 * lost:.2g} %{where}"
    _drop(rest, "unserved")
    if "travel_time_gap" in rest and not planned:
        total = _pair(rest, "travel_time", _plain, True)
        yield f"travel time: {total}; gap to its bound {words.percent(rest['travel_time_gap'])}"
    if "travel_time_bound" in rest:
        _drop(rest, "travel_time", "travel_time_bound", "travel_time_gap", "changes_per_passenger")


def _service(rest: dict[str, Any]) -> Iterator[str]:
    if "regular_share" in rest:
        share = words.percent(rest.pop("regular_share"))
        window = f"{rest.pop('date')} from {rest.pop('from')}"
        yield f"service: {window}; {share} of the trips are regular"
    if rest.pop("time_unit_seconds", None) and rest.pop("demand") == "every pair alike":
        yield "demand: none given, so every pair of stations counts alike"
    if rest.pop("conflict_rows", None):  # they were listed with the verdict
        _drop(rest, "conflict", "conflict_pins", "conflict_irreducible")


def _changes(rest: dict[str, Any], what: str) -> Iterator[str]:
    """Of a comparison, only the extremes."""
    if not {"shifts", "stations", "transfers"} <= rest.keys():
        return
    rows = [row for row in rest.pop("shifts") if row["shift"] is not None]
    if moved := [row for row in rows if row["shift"]]:
        most = max(moved, key=lambda row: abs(row["shift"]))
        name = most["line"] + (f" to {most['towards']}" if "towards" in most else "")
        yield f"shifted: {len(moved)} of {len(rows)}; furthest {name}, by {most['shift']:+.4g}"
    elif rows:
        yield "shifted: no line"
    for kind in ("station", "pair", "transfer"):
        ranked = rest.pop(f"{kind}s", [])
        for verb, sign, end in (("gains", 1, ranked[:1]), ("loses", -1, ranked[-1:])):
            for row in [row for row in end if sign * row["gain"] > 0]:
                name = _subject(kind, row, what)
                times = _pair(dict(row), "time", words.precision(row["time_before"], row["time"]))
                yield f"{kind} that {verb} most: {name}: {times}"


def _subject(kind: str, row: Mapping[str, Any], what: str) -> str:
    if kind == "pair":
        return f"from {row['from']} to {row['to']}"
    return f"{what} {row['station']}" if kind == "station" else words.transfer(row)


def _slack(rest: dict[str, Any], routed: bool, planned: bool) -> Iterator[str]:
    slack, before = rest.pop("weighted_slack", None), rest.pop("weighted_slack_before", None)
    if slack is not None:
        yield f"weighted slack: {slack}"
        if before is not None and not routed:
            yield f"  before: {_plain(before)} ({words.change(before, slack)})"
    if routed or before is not None:
        _drop(rest, "weighted_tension")
    if planned and slack is not None:  # so that it is not taken for a bound on the mean journey
        _drop(rest, "gap")
        if bound := rest.pop("lower_bound", None):
            yield f"  its lower bound: {_plain(bound)}"
    if "gap" in rest and "lower_bound" in rest:
        yield f"lower bound: {_plain(rest.pop('lower_bound'))} (gap {100 * rest.pop('gap'):.2f} %)"


def _pair(rest: dict[str, Any], key: str, spell: Any, relative: bool = False) -> str:
    after, before = rest.pop(key), rest.pop(f"{key}_before", None)
    if before is None:
        return str(spell(after))
    return f"{spell(after)} (before {spell(before)}{f'; {words.change(before, after)}' * relative})"


def _drop(rest: dict[str, Any], *keys: str) -> None:
    for key in keys:
        rest.pop(key, None)
        rest.pop(f"{key}_before", None)


def _plain(value: Any) -> str:
    if isinstance(value, list | tuple):
        listed = ", ".join(map(_plain, value[:MOST_LISTED]))
        return f"{listed}, ..." if len(value) > MOST_LISTED else listed
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.2f}".rstrip("0").rstrip(".") if abs(value) >= 100 else f"{value:.4g}"
    return str(value)
