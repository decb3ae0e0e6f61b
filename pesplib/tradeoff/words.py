"""What the page and the terminal both say about a trade-off's summary."""

from collections.abc import Mapping
from typing import Any


def remarks(summary: Mapping[str, Any]) -> list[str]:
    """What the curve leaves open."""
    fewest, bound = summary["points"][0]["vehicles"], summary["vehicles_bound"]
    if fewest == bound:
        found = [f"No timetable needs fewer than {bound} vehicles."]
    else:
        found = [
            f"No timetable was found with fewer than {fewest} vehicles; none has under {bound}."
        ]
    if skipped := summary["sizes_not_searched"]:
        found.append(
            f"There was no time to search with {', '.join(map(str, skipped))} vehicles; "
            "raise --time-limit."
        )
    if not summary["searched_without_limit"]:
        found.append("There was no time to search with more vehicles; raise --time-limit.")
    if summary["demand"] != "given":
        found.append("No demand was given, so every pair of stations counts alike.")
    return found


def today(summary: Mapping[str, Any]) -> str | None:
    if "vehicles_before" not in summary:
        return None
    vehicles, minutes = summary["vehicles_before"], summary["mean_journey_time_before"]
    return f"Today: {vehicles} vehicles, and a mean journey of {minutes:.2f} minutes."
