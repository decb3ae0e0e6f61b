"""HTML in which all text is escaped unless it was built here."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any, NamedTuple


class Html(str):
    """Markup that is safe as it stands.

    Jinja2 takes it as such. It is no `markupsafe.Markup`, whose objects cost several times as much
    to make, and a page has hundreds of thousands of cells.
    """

    def __html__(self) -> str:
        return self


class Row(NamedTuple):
    """A table's row that a search for any of the names finds. A spare one shows only then."""

    cells: Sequence[Any]
    names: Sequence[str]
    spare: bool = False


def join(parts: Iterable[Any]) -> Html:
    return Html("".join(map(_safe, parts)))


def tag(name: str, *content: Any, **attributes: Any) -> Html:
    """`class_` is written class, and `text_anchor` text-anchor."""
    listed = "".join(
        f' {key.strip("_").replace("_", "-")}="{escape(_brief(value))}"'
        for key, value in attributes.items()
    )
    return Html(f"<{name}{listed}>{join(content)}</{name}>")


def table(header: Sequence[str], rows: Iterable[Row | Sequence[Any]], align: str) -> Html:
    """`align` has an l or an r for each column."""
    style = ["" if side == "l" else ' class="r"' for side in align]

    def line(cell: str, row: Row | Sequence[Any]) -> Html:
        own = {}
        if isinstance(row, Row):
            own = findable(row.names) | ({"class_": "spare"} if row.spare else {})
            row = row.cells
        cells = zip(style, row, strict=True)
        return tag(
            "tr", Html("".join([f"<{cell}{s}>{_safe(x)}</{cell}>" for s, x in cells])), **own
        )

    body = "\n".join([line("th", header), *(line("td", row) for row in rows)])
    return Html(f'<div class="scroll"><table>{body}</table></div>')


def findable(names: Iterable[str]) -> dict[str, str]:
    """The attribute by which the page's script finds an element."""
    return {"data_find": "\n".join(dict.fromkeys(names))}


def section(title: str, *content: Any, **attributes: Any) -> Html:
    return tag("section", tag("h2", title), *content, **attributes)


def fold(
    title: str, remark: str, content: Sequence[Html], names: Sequence[str], is_open: bool
) -> Html:
    """The first of the names is its own."""
    summary = tag("summary", tag("b", title), " ", tag("span", remark, class_="note"))
    return tag("details", summary, *content, **findable(names), **({"open": ""} if is_open else {}))


def side_by_side(figures: Mapping[str, Html]) -> Html:
    """Each under its title, if it has one."""
    parts = [tag("div", tag("h3", title) if title else "", x) for title, x in figures.items()]
    return tag("div", *parts, class_="pair")


def note(text: str) -> Html:
    return tag("p", text, class_="note")


def number(value: float) -> str:
    """With thin spaces between thousands, and decimals only where there are any."""
    text = f"{value:,.0f}" if value == round(value) else f"{value:,.2f}"
    return f"{value:.3g}" if 0 < abs(value) < 1 else text.replace(",", "\u202f")


def _safe(part: Any) -> str:
    return part if isinstance(part, Html) else escape(str(part))


def _brief(value: Any) -> str:
    return f"{value:.1f}" if isinstance(value, float) else str(value)
