"""An assessment as the keys of the summary and the rows of changes.csv."""

from typing import Any

from pesplib.shifts import wording
from pesplib.shifts.figures import Assessment, Change, Compared, DayFigures

Record = dict[str, Any]

DECIMALS = 6
LISTED = 3  # changes that the summary names
COLUMNS = (
    *("change", "route", "direction", "days", "from", "to", "minutes", "trips", "gain_percent"),
    *("gain_estimated", "needed_by", "connections_made", "connections_broken", "trip_ids"),
)


def summary(assessment: Assessment) -> Record:
    """The keys without `all_days` in their names are those of the chosen date."""
    day, changes = assessment.by_day[0], assessment.changes
    best = sorted(changes, key=lambda change: -change.gain)[:LISTED]
    return {
        **_both("mean_journey_time", day.journey),
        **_vehicles(day),
        **_both("mean_journey_time_all_days", assessment.journey),
        "demand": "modelled" if assessment.modelled else "given",
        "by_day": [_day(own) for own in assessment.by_day],
        "changes": len(changes),
        "best_changes": [
            {"change": wording.change(own), "gain_percent": round(own.gain, DECIMALS)}
            for own in best
        ],
    }


def change_rows(assessment: Assessment) -> list[tuple[Any, ...]]:
    """With the header."""
    return [COLUMNS, *map(_change_row, assessment.changes)]


def _day(day: DayFigures) -> Record:
    return {
        "date": day.date,
        "name": day.name,
        "days": day.days,
        "trips": day.trips,
        "trips_moved": day.trips_moved,
        **_both("mean_journey_time", day.journey),
        **_both("mean_journey_time_on_time", day.on_time),
        **_both("mean_journey_time_served", day.served),
        "by_part": {name: _both("mean_journey_time", own) for name, own in day.parts.items()},
        **_vehicles(day),
        **_both("hours_of_service", day.hours_of_service),
        "shorter_share": round(day.winners, DECIMALS),
        "longer_share": round(day.losers, DECIMALS),
        "last_journey_lost_share": round(day.last_journey_lost, DECIMALS),
        "worst_pairs": [
            {"from": pair.origin, "to": pair.destination, "share": float(f"{pair.share:.4g}")}
            | _both("mean_journey_time", pair.journey)
            for pair in day.worst_pairs
        ],
        "sampled": bool(day.sampled),
    }


def _both(key: str, figure: Compared) -> Record:
    return {
        key: round(float(figure.after), DECIMALS),
        f"{key}_before": round(float(figure.before), DECIMALS),
    }


def _vehicles(day: DayFigures) -> Record:
    return {"vehicles": round(day.vehicles.after), "vehicles_before": round(day.vehicles.before)}


def _change_row(change: Change) -> tuple[Any, ...]:
    return (
        change.number,
        change.route,
        change.direction,
        change.days,
        wording.time(change.first),
        wording.time(change.last),
        int(change.minutes) if change.minutes == int(change.minutes) else change.minutes,
        change.trips,
        round(change.gain, 4),
        "yes" if change.estimated else "no",
        " ".join(map(str, change.needed_by)),
        " | ".join(map(wording.connection, change.made)),
        " | ".join(map(wording.connection, change.broken)),
        " | ".join(change.trip_ids),
    )
