"""A timetable as named columns, for the formats that write one."""

from typing import Any

import numpy as np

from pesplib.io.instance_columns import activity_columns, event_columns
from pesplib.model.instance import Instance
from pesplib.tables import delimited

Columns = dict[str, np.ndarray]


def timed_events(instance: Instance, times: np.ndarray | None) -> dict[str, np.ndarray]:
    table = event_columns(instance)
    timed = {} if times is None else {"time": np.asarray(times) % instance.period_of()}
    return {"event": table.pop("id")} | timed | table


def timed_activities(instance: Instance, times: np.ndarray | None) -> dict[str, np.ndarray]:
    table = activity_columns(instance)
    if instance.activity_periods is not None:
        table["modulus"] = instance.activity_periods
    if times is not None:
        slack = instance.slack(times)
        table |= {"duration": instance.lower + slack, "slack": slack}
    return table


def records(table: dict[str, np.ndarray]) -> list[dict[str, Any]]:
    header, *body = delimited.from_columns(table)
    return [dict(zip(header, row, strict=True)) for row in body]
