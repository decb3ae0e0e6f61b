"""HTML in which all text is escaped unless it was built here."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import Any


class Html(str):
    """Markup that is safe as it stands."""


def join(parts: Iterable[Any]) -> Html:
    return Html("".join(part if isinstance(part, Html) else escape(str(part)) for part in parts))


def tag(name: str, *content: Any, **attributes: Any) -> Html:
    """`class_` is written class, and `text_anchor` text-anchor."""
    listed = "".join(
        f' {key.strip("_").replace("_", "-")}="{escape(_brief(value))}"'
        for key, value in attributes.items()
    )
    return Html(f"<{name}{listed}>{join(content)}</{name}>")


def table(header: Sequence[str], rows: Iterable[Sequence[Any]], align: str) -> Html:
    """`align` has an l or an r for each column."""
    style = ["" if side == "l" else ' class="r"' for side in align]

    def line(cell: str, values: Sequence[Any]) -> str:
        cells = zip(style, values, strict=True)
        return "<tr>" + "".join(f"<{cell}{s}>{join([value])}</{cell}>" for s, value in cells)

    body = "\n".join([line("th", header), *(line("td", row) for row in rows)])
    return Html(f'<div class="scroll"><table>{body}</table></div>')


def note(text: str) -> Html:
    return tag("p", text, class_="note")


def number(value: float) -> str:
    """With thin spaces between thousands, and decimals only where there are any."""
    text = f"{value:,.0f}" if value == round(value) else f"{value:,.2f}"
    return f"{value:.3g}" if 0 < abs(value) < 1 else text.replace(",", "\u202f")


def _brief(value: Any) -> str:
    return f"{value:.1f}" if isinstance(value, float) else str(value)
