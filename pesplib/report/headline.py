"""The top of the page: what was solved, the main figures, and what they measure."""

from collections.abc import Mapping
from typing import Any

from pesplib.report import words
from pesplib.report.markup import Html, note, number, tag
from pesplib.report.view import View

_SLACKS = {
    "weighted_slack": "Weighted slack",
    "weighted_tension": "Weighted tension",
    "lower_bound": "Lower bound on the slack",
}
_PARTS = ("riding", "changing", "waiting", "walking")


def subtitle(view: View, result: Mapping[str, Any]) -> Html:
    run: list[Any] = []
    if status := result.get("status"):
        run = [". Status: ", tag("b", status, class_=status), f" in {result['seconds']:.1f}\xa0s"]
    return tag("p", _size(view), *run, ".", class_="note")


def _size(view: View) -> str:
    instance = view.instance
    if not view.network:
        return (
            f"{number(instance.n_events)} events, {number(instance.n_activities)} activities, "
            f"period {instance.period}"
        )
    lines = view.network.plan.lines
    counts = {
        "route" if view.day else "line": len({view.route(line.name) for line in lines}),
        "station": len({stop.station for line in lines for stop in line.stops}),
    }
    text = " and ".join(f"{number(n)} {what}{'s' * (n != 1)}" for what, n in counts.items())
    text += " in the regular service" * bool(view.day)
    return f"{text}, repeating every {view.clock.length(instance.period):g} minutes"


def figures(view: View, result: Mapping[str, Any]) -> Html:
    cards = []

    def add(label: str, key: str, spell: Any, relative: bool = False) -> None:
        if (value := result.get(key)) is None:
            return
        earlier: list[Any] = []
        if (before := result.get(f"{key}_before")) is not None:
            earlier = [f"before {spell(before)}"]
            if relative:
                style = "gain" if value < before else "loss" if value > before else ""
                earlier += [", ", tag("span", words.change(before, value), class_=style)]
        cards.append(tag("div", label, tag("b", spell(value)), *earlier, class_="figure"))

    two = "{:.2f}".format
    if not view.router:
        for key, label in _SLACKS.items():
            add(label, key, number, key == "weighted_slack")
        add("Gap to the bound", "gap", lambda x: f"{100 * x:.2f} %")
    elif view.network:  # with a demand, nobody travels on the instance's own weights
        add("Mean journey", "mean_journey_time", "{:.2f} min".format, True)
    else:
        add(f"{view.clock.unit.capitalize()} per passenger", "time_per_passenger", two, True)
    if not view.day:
        for part in _PARTS:
            if result.get(key := f"{part}_per_passenger") or part in _PARTS[:2]:
                add(part.capitalize(), key, two)
        add("Direct journeys", "direct_share", words.percent)
    add("Vehicles", "vehicles", number)
    if view.day:
        add("Shorter journeys", "shorter_share", words.percent)
        add("Longer journeys", "longer_share", words.percent)
        add("Regular trips", "regular_share", words.percent)
    elif not view.network:
        add("Total travel time", "travel_time", lambda x: number(round(x)))
        add("Gap to its bound", "travel_time_gap", lambda x: f"{100 * x:.2f} %")
    return tag("div", *cards, class_="figures")


def remarks(view: View, result: Mapping[str, Any]) -> list[Html]:
    texts = []
    if view.day:
        texts.append(
            f"The mean journey is that of passengers who turn up on {result['date']} in the "
            f"{view.day.settings.window:g} minutes from {result['from']}, on any of the feed's "
            f"trips, with their wait at the origin. {words.percent(result['regular_share'])} of "
            "the trips in that time are regular. The journey's parts, the transfers, the diagrams "
            "and the departures cover only these, and the stations between which they run."
        )
    elif view.network:
        texts.append("Passengers turn up at any moment, and their wait at the origin counts.")
    if view.inferred is not None:
        texts.append("The input names no lines and stations; those below are inferred.")
    if result.get("demand") == "every pair alike":
        texts.append(
            "No demand was given, so every pair of stations counts alike, however few travel "
            "between them. Give passengers with --demand to weigh them."
        )
    return [note(text) for text in texts]
