"""A feed's days and changes as a few lines for a person."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pesplib.report import words

MOST_PAIRS = 3
SERVED = "mean_journey_time_served"

Day = Mapping[str, Any]

# Keys of the regular service alone, and of lists that the page shows better.
_UNSAID = ("per_passenger", "direct_share", "travel_time", "time_unit", "unserved", "regular_share")
_SAID_BY_DAY = ("mean_journey_time", "vehicles", "shorter_share", "longer_share")


def lines(rest: dict[str, Any]) -> Iterator[str]:
    """Takes the keys that it words from a summary with `by_day`."""
    days: list[Day] = rest.pop("by_day")
    chosen = days[0]
    yield f"mean journey in minutes: {_said(chosen, 'mean_journey_time')} on {chosen['date']}"
    yield f"  without the gain from later last journeys: {_said(chosen, SERVED)}"
    if len(days) > 1:
        yield f"  over all days: {_said(rest, 'mean_journey_time_all_days')}"
    yield f"vehicles: {chosen['vehicles']} (before {chosen['vehicles_before']})"
    main = words.main_days([day["date"] for day in days])
    yield from _table([days[k] for k in main])
    if others := [day for k, day in enumerate(days) if k not in main]:
        changes = sorted(_change(day, "mean_journey_time") for day in others)
        span = " to ".join(dict.fromkeys(map(_percent, (changes[0], changes[-1]))))
        yield f"  {words.counted(len(others), 'more kind')} of day: {span}"
    for k, pair in enumerate(chosen["worst_pairs"][:MOST_PAIRS]):
        if k == 0:
            yield f"journeys that lose most on {chosen['date']}:"
        yield f"  {pair['from']} to {pair['to']}: {_arrow(pair, 'mean_journey_time')} minutes"
    if "changes" in rest:
        best = rest.pop("best_changes", [])
        count = rest.pop("changes")
        yield f"changes: {count}; these gain most:" if count > len(best) else f"changes: {count}"
        for own in best:
            yield f"  {own['change']} (gains {own['gain_percent']:.2f} %)"
    if rest.pop("demand", None) == "modelled":
        yield "demand: modelled from the service, not counted; give counts with --demand"
    if any(day["sampled"] for day in days):
        yield "measured on a sample of the destinations"
    for key in list(rest):
        if key.startswith(_SAID_BY_DAY) or any(part in key for part in _UNSAID):
            del rest[key]
    for key in ("date", "from", "shifts", "stations", "transfers", "weighted_slack_before"):
        rest.pop(key, None)


def _table(days: Sequence[Day]) -> Iterator[str]:
    """A column for each kind of day."""
    parts = dict.fromkeys(name for day in days for name in day["by_part"])
    rows = [
        ["", *(f"{day['name']}, {words.counted(day['days'], 'day')}" for day in days)],
        ["with delays", *(_cell(day, "mean_journey_time") for day in days)],
    ]
    for name in parts:
        cells = (_cell(day["by_part"].get(name), "mean_journey_time") for day in days)
        rows.append([f"  {words.part_of_day(name)}", *cells])
    rows += [
        ["without later last journeys", *(_cell(day, SERVED) for day in days)],
        ["if on time", *(_cell(day, "mean_journey_time_on_time") for day in days)],
        ["vehicles", *(f"{day['vehicles_before']} > {day['vehicles']}" for day in days)],
        ["who win", *(words.percent(day["shorter_share"]) for day in days)],
        ["who lose", *(words.percent(day["longer_share"]) for day in days)],
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  " + "   ".join(map(str.ljust, row, widths)).rstrip()


def _said(figures: Day, key: str) -> str:
    before, after = figures[f"{key}_before"], figures[key]
    return f"{after:.2f} (before {before:.2f}; {words.change(before, after)})"


def _cell(figures: Day | None, key: str) -> str:
    if figures is None:
        return ""
    return f"{_arrow(figures, key)} {_percent(_change(figures, key))}"


def _percent(change: float) -> str:
    return f"{round(change, 1) + 0.0:+.1f} %"  # never -0.0


def _arrow(figures: Day, key: str) -> str:
    return f"{figures[f'{key}_before']:.1f} > {figures[key]:.1f}"


def _change(figures: Day, key: str) -> float:
    """In per cent."""
    before = figures[f"{key}_before"]
    return float(100 * (figures[key] / before - 1)) if before else 0.0
