"""The report: one HTML page that needs no network or other file, and a script only to search."""

import base64
import hashlib
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import jinja2

from pesplib import files
from pesplib.model.anchored import split_conflict
from pesplib.report import activities, changes, charts, headline, network
from pesplib.report.clocks import clocks
from pesplib.report.colours import COLOURS
from pesplib.report.comparison import Comparison, with_start
from pesplib.report.corridors import corridors
from pesplib.report.map import network_map
from pesplib.report.markup import Html, join, note, number, section, table, tag
from pesplib.report.stages import stage_gains
from pesplib.report.view import Side, View

_UNKNOWN = (
    "No feasible timetable was found in the time given. This is no proof that there is none: "
    "allow more time with --time-limit, or widen the tightest bounds."
)
_SEARCH = Html(
    '<input type="search" placeholder="Find a line or station" aria-label="Find a line or station"'
    " hidden><output></output>"
)


def write_report(path: str | Path, view: View, summary: Mapping[str, Any] | None = None) -> None:
    """Describe the pool's best timetable, or why it has none. `summary` overrides the pool's.

    It is compared with today's timetable, or else with the one that the run began from.
    """
    pool, lead = view.pool, []
    result = pool.summary() | dict(summary or {})
    if pool:
        comparison = with_start(view)
        after = comparison.after if comparison else Side(view, pool.best)
        if comparison:
            result = comparison.figures | result
            what = "today's timetable" if view.today else "the timetable that was given"
            lead = [note(f"“Before” is {what}.")]
        sections = [*_sections(view, after, comparison), *_progress(view, result["seconds"])]
        sections += stage_gains(result.get("stage_gains"))
    elif rows := result.get("conflict_rows"):
        rules = tag("ul", *(tag("li", row) for row in rows))
        advice = tag("p", "No timetable keeps all of this. Relax or remove at least one.")
        sections = [section("Conflict", advice, rules)]
    elif pool.conflict is not None:
        conflict = split_conflict(pool.instance, pool.conflict)
        sections = [activities.conflict(view.instance, *conflict)]
    else:
        sections = [section("No timetable yet", tag("p", _UNKNOWN))]
    _write(Path(path), view, result, lead, sections)


def write_comparison(
    path: Path, comparison: Comparison, names: tuple[str, str], warnings: Sequence[str]
) -> None:
    lead = [note("“Before” is {}, and “after” is {}.".format(*names))]
    lead += [tag("p", warning, class_="loss") for warning in warnings]
    sections = _sections(comparison.view, comparison.after, comparison)
    _write(path, comparison.view, comparison.figures, lead, sections)


def _write(
    path: Path, view: View, result: Mapping[str, Any], lead: list[Html], sections: list[Html]
) -> None:
    name = view.instance.name
    ids = re.findall('<section id="([a-z]+)"', "".join(sections))
    links = [tag("a", own.capitalize(), href=f"#{own}") for own in ids]
    body = (
        tag("h1", name),
        headline.subtitle(view, result),
        tag("nav", _SEARCH, tag("div", *links)) if links else "",
        tag("header", headline.figures(view, result), *lead, *map(note, view.remarks(result))),
        tag("main", *sections),
    )
    write_document(path, f"{name}: timetable report", body, searchable=bool(links))


def write_document(path: Path, title: str, body: Sequence[Any], searchable: bool = False) -> None:
    """Any page in the report's style. A `searchable` one gets the script behind the search box."""
    template, style, script = (
        Path(__file__).with_suffix(ending).read_text(encoding="utf-8")
        for ending in (".html", ".css", ".js")
    )
    page = jinja2.Template(template, autoescape=True).render(
        title=title,
        body=body,
        searchable=searchable,
        style=Html(style),
        script=Html(script),
        script_digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    # A file's name, and so the instance's, need not be valid Unicode.
    files.write_text(path, f"{page}\n".encode(errors="replace").decode())


def _sections(view: View, after: Side, comparison: Comparison | None) -> list[Html]:
    if comparison and (own := comparison.sections()) is not None:
        return own
    gains = {x["station"]: x for x in comparison.stations} if comparison else {}
    found, sides = network_map(view, after, gains), {"": after}
    if comparison:
        sides = {"Before": comparison.before, "After": after}
        found.insert(0, changes.before_and_after(comparison))
        if len(found) > 1 and found[1].count("<svg") == 1:
            found = [tag("div", *found, class_="pair beside")]
    found += view.warnings(after, comparison)
    if comparison:
        for part in (changes.shifts, changes.stations, changes.pairs, changes.transfers):
            found += part(comparison)
    found += view.own_sections(after, comparison)
    if view.has_lines:
        found += corridors(view, sides) + clocks(view, sides)
    return found + network.sections(
        view, after, gains if comparison and comparison.journeys else {}
    )


def _progress(view: View, seconds: float) -> list[Html]:
    if not (trace := list(view.pool.trace)):
        return []
    measure = view.problem.measure
    trace = [step._replace(value=view.problem.shown(step.value)) for step in trace]
    methods = list(dict.fromkeys(step.method for step in trace))
    rows = []
    for k, method in enumerate(methods):
        own = [step for step in trace if step.method == method]
        name = join([tag("span", "● ", class_=f"c{k % COLOURS}"), method])
        rows.append((name, len(own), f"{own[-1].seconds:.1f} s", number(own[-1].value)))
    listing = table(("Method", "Improvements", "Last at", f"Best {measure}"), rows, "lrrr")
    pair = tag("div", charts.progress(trace, seconds, methods), listing, class_="pair")
    return [section("Progress", pair, id="progress")]
