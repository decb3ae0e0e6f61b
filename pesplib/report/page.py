"""The report: one HTML page that needs no script, network or other file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pesplib import files
from pesplib.model import trips
from pesplib.model.anchored import as_given, shown, split_conflict
from pesplib.model.derive import changed
from pesplib.model.pool import Pool
from pesplib.report import activities, charts, network
from pesplib.report.markup import Html, join, number, table, tag

_HEAD = Html(
    '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    '<meta http-equiv="Content-Security-Policy" '
    "content=\"default-src 'none'; style-src 'unsafe-inline'\">"
)
_FIGURES = {
    "weighted_slack": "Weighted slack",
    "weighted_tension": "Weighted tension",
    "lower_bound": "Lower bound on the slack",
}
_PARTS = ("Riding", "Changing", "Waiting", "Walking")
_UNKNOWN = (
    "No feasible timetable was found in the time given. This is no proof that there is none: "
    "allow more time with --time-limit, or widen the tightest bounds."
)


def write_report(path: str | Path, pool: Pool, summary: Mapping[str, Any] | None = None) -> None:
    """Describe the pool's best timetable, or why it has none. `summary` overrides the pool's."""
    instance, result = as_given(pool.instance), pool.summary() | dict(summary or {})
    size = (
        f"{number(instance.n_events)} events, {number(instance.n_activities)} activities, "
        f"period {instance.period}"
    )
    links = []
    if pool:
        sections = _timetable_sections(pool, result)
        names = ("Lines", "Stations", "Slack", "Transfers")
        present = [name for name in names if any(f'id="{name.lower()}"' in s for s in sections)]
        links = [tag("a", name, href=f"#{name.lower()}") for name in present]
    elif pool.conflict is not None:
        sections = [activities.conflict(instance, *split_conflict(pool.instance, pool.conflict))]
    else:
        sections = [tag("section", tag("h2", "No timetable yet"), tag("p", _UNKNOWN))]
    style = Html(Path(__file__).with_suffix(".css").read_text(encoding="utf-8"))
    head = tag(
        "head", _HEAD, tag("title", f"{instance.name}: timetable report"), tag("style", style)
    )
    top = (tag("h1", instance.name), tag("p", size, *links, class_="note"), _figures(result))
    page = tag("html", head, tag("body", *top, *sections), lang="en")
    # A file's name, and so the instance's, need not be valid Unicode.
    files.write_text(Path(path), f"<!DOCTYPE html>\n{page}\n".encode(errors="replace").decode())


def _timetable_sections(pool: Pool, result: Mapping[str, Any]) -> list[Html]:
    instance, times = shown(pool.instance, pool.best.times)
    if instance.demand is not None:
        from pesplib.passengers.routing import Router

        instance = changed(instance, weight=Router(instance).route(times).loads)
    instance, inferred = network.with_lines(instance)
    places = network.sections(instance, times, inferred)
    costs = [
        activities.slack_by_type(instance, times),
        activities.costliest_transfers(instance, times, inferred is not None),
        *activities.pinned_times(instance, times),
    ]
    # The lists of a large network are long, and would bury the rest.
    few = trips.has_lines(instance) and len(set(instance.event_labels["line"])) <= 12
    middle = [places[0], *costs, places[1]] if few else [*costs, *places]
    return [*_progress(pool, result["seconds"]), *middle]


def _figures(result: Mapping[str, Any]) -> Html:
    texts = _journeys(result) if "travel_time" in result else _slacks(result)
    texts["Time"] = f"{result['seconds']:.1f} s"
    status = tag("div", "Status", tag("b", result["status"]), class_=f"figure {result['status']}")
    others = [tag("div", label, tag("b", text), class_="figure") for label, text in texts.items()]
    return tag("div", status, *others, class_="figures")


def _slacks(result: Mapping[str, Any]) -> dict[str, str]:
    texts = {
        label: number(result[key]) for key, label in _FIGURES.items() if result.get(key) is not None
    }
    if result.get("gap") is not None:
        texts["Gap to the bound"] = f"{100 * result['gap']:.2f} %"
    return texts


def _journeys(result: Mapping[str, Any]) -> dict[str, str]:
    """The instance's own weights are left out, since nobody travels on them."""
    if result["travel_time"] is None:
        return {}
    parts = {name: result[f"{name.lower()}_per_passenger"] for name in _PARTS}
    return {
        f"{result['time_unit'].capitalize()} per passenger": f"{result['time_per_passenger']:.2f}",
        **{name: f"{time:.2f}" for name, time in parts.items() if time or name != "Walking"},
        "Direct journeys": f"{100 * result['direct_share']:.1f} %",
        "Total travel time": number(round(result["travel_time"])),
        "Gap to its bound": f"{100 * result['travel_time_gap']:.2f} %",
    }


def _progress(pool: Pool, seconds: float) -> list[Html]:
    if not (trace := list(pool.trace)):
        return []
    methods = list(dict.fromkeys(step.method for step in trace))
    rows = []
    for k, method in enumerate(methods):
        own = [step for step in trace if step.method == method]
        name = join([tag("span", "● ", class_=f"c{k % charts.COLOURS}"), method])
        rows.append((name, len(own), f"{own[-1].seconds:.1f} s", number(own[-1].value)))
    measure = "weighted slack" if pool.best.travel_time is None else "travel time"
    listing = table(("Method", "Improvements", "Last at", f"Best {measure}"), rows, "lrrr")
    pair = tag("div", charts.progress(trace, seconds, methods), listing, class_="pair")
    return [tag("section", tag("h2", "Progress"), pair)]
