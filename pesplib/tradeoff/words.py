"""What the page and the terminal both say about a trade-off's summary."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any


def table(points: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    """For the terminal."""
    header = "vehicles  mean journey in minutes  gain a vehicle"
    yield f"{header}  conflicts" if "conflicts" in points[0] else header
    for point in points:
        gain = "" if point["gain_per_vehicle"] is None else f"{point['gain_per_vehicle']:.3f}"
        figures = f"{point['vehicles']:8}  {point['mean_journey_time']:23.2f}  {gain:>14}"
        yield f"{figures}  {point.get('conflicts', ''):>9}".rstrip()


def remarks(summary: Mapping[str, Any]) -> list[str]:
    """What the curve leaves open."""
    fewest, bound = summary["points"][0]["vehicles"], summary["vehicles_bound"]
    if fewest == bound:
        found = [f"No timetable needs fewer than {bound} vehicles."]
    else:
        found = [
            f"No timetable was found with fewer than {fewest} vehicles; none has under {bound}."
        ]
    if any((point["gain_per_vehicle"] or 0) < 0 for point in summary["points"]):
        found.append("Fewer conflicts go before a shorter journey, so the curve may rise.")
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
    found = f"Today: {vehicles} vehicles, and a mean journey of {minutes:.2f} minutes."
    if "conflicts_before" in summary:
        found += f" Conflicts today: {summary['conflicts_before']}."
    return found
