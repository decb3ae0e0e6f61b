"""What each stage of the recipe `papers` gained."""

from collections.abc import Mapping
from typing import Any

from pesplib.report.markup import Html, note, number, section, table

LEAD = (
    "A stage's gain is what its best job took off the best {measure} of all stages above it. A "
    "stage without a gain may still have given merging an unlike timetable."
)


def stage_gains(gains: Mapping[str, Any] | None) -> list[Html]:
    if not gains or not gains["stages"]:
        return []
    rows = [
        (
            row["stage"],
            row["jobs"],
            row.get("late_jobs") or "",
            number(row["best"]),
            number(row["best_so_far"]),
            "" if row["gain"] is None else number(row["gain"]),
        )
        for row in gains["stages"]
    ]
    heads = "Stage", "Jobs", "Too late to search", "Its best", "Best so far", "Gain"
    listing = table(heads, rows, "lrrrrr")
    lead = note(LEAD.format(measure=gains["measure"]))
    return [section("What each stage gained", lead, listing, id="stages")]
