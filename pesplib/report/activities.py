"""The page's sections on activities: slack by type, costly transfers, and a conflict."""

from typing import Any

import numpy as np

from pesplib.model import trips
from pesplib.model.columns import id_array, text_array
from pesplib.model.instance import Instance, positions
from pesplib.report.markup import Html, join, note, number, table, tag

MOST_TYPES, MOST_TRANSFERS, MOST_IN_CONFLICT = 20, 12, 2000


def slack_by_type(instance: Instance, times: np.ndarray) -> Html:
    slack, kinds = instance.slack(times), instance.activity_types
    lead = "Slack is the time above an activity's lower bound; its mean is weighted."
    if kinds is None:
        kinds = np.select([instance.free, instance.span == 0], ["free", "fixed"], "bounded")
        lead += " The input has no types; free activities allow any duration, as transfers do."
    names, kind = np.unique(kinds, return_inverse=True)
    count, weight = np.bincount(kind), np.bincount(kind, instance.weight)
    cost = np.bincount(kind, instance.weight * slack)
    rows = []
    for k in np.argsort(-cost, kind="stable")[:MOST_TYPES]:
        share = cost[k] / (cost.sum() or 1)
        bar = tag("span", class_="bar", style=f"width:{240 * share:.0f}px")
        mean = f"{cost[k] / weight[k]:.2f}" if weight[k] else "–"
        figures = (number(count[k]), mean, number(cost[k]))
        rows.append((names[k] or "(none)", *figures, join([bar, f"{100 * share:.1f} %"])))
    if len(names) > MOST_TYPES:
        lead += f" These are the costliest {MOST_TYPES} of {len(names)} types."
    header = ("Type", "Activities", "Mean slack", "Weighted slack", "Share")
    content = (note(lead), table(header, rows, "lrrrl"))
    return tag("section", tag("h2", "Slack by activity type"), *content, id="slack")


def costliest_transfers(instance: Instance, times: np.ndarray, inferred: bool) -> Html:
    slack, transfer = instance.slack(times), trips.of_type(instance, trips.CHANGES)
    lead = "Times are those within the period."
    if not transfer.any():
        transfer = instance.free
        lead += " No activity has the type change, so these are the free activities."
    if inferred:
        lead += " Lines and stations are inferred."
    cost = np.where(transfer, instance.weight * slack, 0)
    rows = []
    for k in np.argsort(-cost, kind="stable")[: min(MOST_TRANSFERS, np.count_nonzero(cost))]:
        ends = [
            cell
            for e in (instance.tail[k], instance.head[k])
            for cell in (_event(instance, e), times[e])
        ]
        figures = (slack[k], instance.weight[k], cost[k])
        rows.append((instance.activity_ids[k], *ends, *map(number, figures)))
    header = ("Activity", "From", "Time", "To", "Time", "Slack", "Weight", "Weighted slack")
    content = [note(lead), table(header, rows, "llrlrrrr")]
    if not rows:
        content = [note("No transfer has weighted slack.")]
    return tag("section", tag("h2", "Costliest transfers"), *content, id="costliest")


def pinned_times(instance: Instance, times: np.ndarray) -> list[Html]:
    if (pins := instance.pins) is None:
        return []
    listed = pins.events[:MOST_IN_CONFLICT]
    rows = [(_event(instance, e), pins.words(k), times[e]) for k, e in enumerate(listed)]
    lead = []
    if len(rows) < len(pins):
        lead.append(note(f"The first {len(rows)} of {len(pins)} are shown."))
    listing = table(("Event", "Pinned", "Time"), rows, "llr")
    return [tag("section", tag("h2", "Pinned times"), *lead, listing, id="pins")]


def conflict(instance: Instance, ids: list[Any], pinned: list[Any]) -> Html:
    """`pinned` are the ids of the events whose pins take part."""
    lead = (
        f"No timetable with the period {instance.period} keeps all of these {len(ids)} "
        f"activities{f' and {len(pinned)} pinned times' if pinned else ''}. Widen the bounds of "
        "at least one, or remove it."
    )
    if not ids and not pinned:
        return tag("section", tag("h2", "Conflict"), "No conflicting activities were singled out.")
    if len(ids) > MOST_IN_CONFLICT:
        lead += f" The first {MOST_IN_CONFLICT} are shown; summary.json lists all."
    types = instance.activity_types
    involved = positions(instance.activity_ids, id_array(ids[:MOST_IN_CONFLICT]))
    rows = [
        (
            instance.activity_ids[k],
            "" if types is None else types[k],
            _event(instance, instance.tail[k]),
            _event(instance, instance.head[k]),
            instance.lower[k],
            instance.upper[k],
        )
        for k in involved
    ]
    header = ("Activity", "Type", "From", "To", "Lower", "Upper")
    tables = [table(header, rows, "llllrr")]
    if (periods := instance.activity_periods) is not None:
        longer = [(*row, periods[k]) for row, k in zip(rows, involved, strict=True)]
        tables = [table((*header, "Modulo"), longer, "llllrrr")]
    if pinned and (pins := instance.pins) is not None:
        listed = positions(instance.event_ids[pins.events], text_array(pinned[:MOST_IN_CONFLICT]))
        windows = [(_event(instance, pins.events[k]), pins.words(k)) for k in listed]
        tables.append(table(("Event", "Pinned"), windows, "ll"))
    return tag("section", tag("h2", "Conflict"), tag("p", lead), *tables)


def _event(instance: Instance, event: int) -> Html:
    """The event's name, or else its line and station, and its id."""
    label = {key: values[event] for key, values in instance.event_labels.items()}
    line = label.get("line") and f"line {label['line']} {label.get('direction', '')}".strip()
    station = label.get("station") and f"at {label['station']}"
    name = label.get("name") or " ".join(filter(None, (label.get("type"), line, station)))
    own = str(instance.event_ids[event])
    if name in ("", own):
        return join([own])
    return join([name, " ", tag("span", f"({own})", class_="note")])
