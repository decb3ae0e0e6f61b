"""The page's sections on a plan's rules: those that bind, and those that a timetable breaks."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence

from pesplib.lineplan.findings import Finding
from pesplib.report.markup import Html, Row, fold, note, section, table, tag
from pesplib.report.words import counted

SHOWN, FINDABLE = 20, 1000  # rows of a table; the search also finds those that are not shown
MOST_CASES = 6  # in one row
_PLACE = re.compile(r"(?:.*[/\\])?([^/\\]*?\.\w+(?:, sheet '.*?')?(?:, line \d+[^:]*)?): (.*)")


def binding_rules(findings: Sequence[Finding], assumptions: Sequence[str]) -> list[Html]:
    by_kind: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    assumed = set(assumptions)
    for kind, rule, cases in findings:
        rule, inferred = _without_assumptions(rule, assumed)
        by_kind[kind][rule] += [case + inferred for case in cases]
    folds = []
    for kind, own in by_kind.items():
        rows = [_row(rule, _listed(cases)) for rule, cases in own.items()]
        names = [kind, *(name for row in rows for name in row.names)]
        content = _listing(rows, ("Rule", "At the limit", "Stated in"))
        is_open = len(own) <= SHOWN // 2
        folds.append(fold(kind, counted(len(own), "rule"), content, names, is_open))
    lead = "These are kept with nothing to spare, so relaxing one may shorten journeys."
    parts = [note(lead), *folds] if folds else [note("Every rule is kept with room to spare.")]
    if assumptions:
        items = tag(
            "ul", *(tag("li", _sentence(text).replace("`", "")) for text in assumptions[:FINDABLE])
        )
        names = ["Assumed", *(name for text in assumptions for name in _names(text))]
        parts.append(fold("Assumed", "what the plan does not state", [items], names, False))
    return [section("Rules that bind", *parts, id="rules")]


def broken_rules(
    faults: Mapping[str, Sequence[str]], remark: str, assumptions: Sequence[str]
) -> list[Html]:
    """`faults` are by the title of their section."""
    found: list[Html] = []
    assumed = set(assumptions)
    for title, texts in faults.items():
        if texts:
            cases: dict[str, list[str]] = defaultdict(list)
            for text in texts:
                plain, inferred = _without_assumptions(text, assumed)
                rule, *case = plain.rsplit("; ", 1)
                cases[rule] += [
                    words.removeprefix("it is not kept by the lines ") + inferred for words in case
                ]
            rows = [_row(rule, _listed(own)) for rule, own in cases.items()]
            listing = _listing(rows, ("Rule", "Where", "Stated in"))
            anchor = {} if found else {"id": "broken"}
            found.append(section(title, note(remark), *listing, **anchor))
    return found


def _without_assumptions(text: str, assumed: set[str]) -> tuple[str, str]:
    """These have a list of their own. The second text says whether there were any."""
    parts = text.split("; ")
    kept = [part for part in parts if part not in assumed]
    return "; ".join(kept), "" if kept == parts else ", at an assumed passing time"


def _row(rule: str, detail: str) -> Row:
    place, words = match.groups() if (match := _PLACE.fullmatch(rule)) else ("", rule)
    place = re.sub(r".*?, sheet ", "sheet ", place)
    cells = (
        _sentence(words).replace("`", ""),
        detail,
        tag("span", place, class_="note") if place else "",
    )
    return Row(cells, _names(f"{words} {detail}"))


def _listing(rows: list[Row], header: Sequence[str]) -> list[Html]:
    """Without the columns that are empty."""
    kept = [k for k in range(len(header)) if any(row.cells[k] for row in rows)]
    shown = [
        Row([row.cells[k] for k in kept], row.names, spare=number >= SHOWN)
        for number, row in enumerate(rows[:FINDABLE])
    ]
    listing = table([header[k] for k in kept], shown, "l" * len(kept))
    if len(rows) <= SHOWN:
        return [listing]
    more = f"These are {SHOWN} of {len(rows)}; search for a line or station to see others."
    return [listing, note(more)]


def _listed(cases: Sequence[str]) -> str:
    more = f"; and {len(cases) - MOST_CASES} more" if len(cases) > MOST_CASES else ""
    return "; ".join(cases[:MOST_CASES]) + more


def _names(text: str) -> list[str]:
    return re.findall(r"(?<!\w)'(.+?)'(?!\w)", text)


def _sentence(text: str) -> str:
    return text[:1].upper() + text[1:]
