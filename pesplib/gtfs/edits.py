"""The change times of an edited workbook, as rules for its feed."""

from pesplib.gtfs.conversion import Conversion
from pesplib.gtfs.inputs import ANY, FORBIDDEN, ChangeRule
from pesplib.lineplan.changes import ChangeTimes
from pesplib.lineplan.checks import require_known
from pesplib.lineplan.plan import Plan

Key = tuple[str, str, str, str]  # from station, to station, from line and to line, or ""


def edited_rules(conversion: Conversion, plan: Plan) -> list[ChangeRule]:
    """Only what differs from the conversion's own plan. A line's rule holds for its whole route.

    Add these to the feed's own rules, and put all in order by `change_rules.weakest_first`.
    """
    stop = {name: k for k, name in conversion.places.name.items()}
    feed, service = conversion.feed, conversion.service
    route = {
        service.groups[group]: own
        for group, own in zip(service.group.tolist(), feed.route.tolist(), strict=True)
    }
    route |= {line.name: route[line.route] for line in conversion.plan.lines}
    route[""] = ANY
    for walk in plan.walks:
        for name in (walk.origin, walk.destination):
            require_known(walk, "stop of the feed called", name, stop)
    for change in plan.changes:
        for name in (change.origin, change.destination or change.origin):
            require_known(change, "stop of the feed called", name, stop)
        for name in (change.from_line, change.to_line):
            require_known(change, "line or route of the feed called", name, route)
    old, new = _seconds(conversion.plan), _seconds(plan)
    rules = []
    for key in sorted(old.keys() | new.keys()):
        start, end, arriving, leaving = key
        if old.get(key) != new.get(key) and start in stop and end in stop:
            # Where a row was deleted, the stops' own time holds, if there is any.
            seconds = new.get(key, new.get((start, end, "", ""), FORBIDDEN))
            rules.append(
                ChangeRule(
                    stop[start],
                    stop[end],
                    seconds,
                    from_route=route[arriving],
                    to_route=route[leaving],
                )
            )
    return rules


def _seconds(plan: Plan) -> dict[Key, int]:
    times, found = ChangeTimes(plan), {}
    for start, near in times.near.items():
        for end, minutes in near.items():
            walk = times.walks.get((start, end), 0)
            seconds = FORBIDDEN if minutes is None else round(60 * max(minutes, walk))
            found[start, end, "", ""] = seconds
    for (start, end), changes in times.special.items():
        for x in changes:
            seconds = FORBIDDEN if x.forbidden or x.time is None else round(60 * x.time)
            found[start, end, x.from_line, x.to_line] = seconds
    return found
