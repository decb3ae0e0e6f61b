"""The top of the page: what was solved, and the main figures."""

from collections.abc import Mapping
from typing import Any

from pesplib.report import words
from pesplib.report.figures import Figure
from pesplib.report.markup import Html, tag
from pesplib.report.view import View


def subtitle(view: View, result: Mapping[str, Any]) -> Html:
    run: list[Any] = []
    if status := result.get("status"):
        run = [". Status: ", tag("b", status, class_=status), f" in {result['seconds']:.1f}\xa0s"]
    return tag("p", view.size(), *run, ".", class_="note")


def figures(view: View, result: Mapping[str, Any]) -> Html:
    cards = []
    for figure in view.cards():
        value = result.get(figure.key)
        if value or (value is not None and not figure.optional):
            cards.append(_card(figure, value, result.get(f"{figure.key}_before")))
    return tag("div", *cards, class_="figures")


def _card(figure: Figure, value: float, before: float | None) -> Html:
    earlier: list[Any] = []
    if before is not None:
        earlier = [f"before {figure.spell(before)}"]
        if figure.main:
            style = "gain" if value < before else "loss" if value > before else ""
            earlier += [", ", tag("span", words.change(before, value), class_=style)]
    return tag("div", figure.label, tag("b", figure.spell(value)), *earlier, class_="figure")
