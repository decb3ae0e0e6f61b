"""Timetables as JSON."""

import json
from pathlib import Path

import numpy as np

from pesplib import files
from pesplib.errors import InputError
from pesplib.io.timetable_columns import Columns, records, timed_activities, timed_events
from pesplib.model.instance import Instance
from pesplib.tables import decoding
from pesplib.tables.table import Table


def read_table(path: Path, *more: str) -> Table:
    """The events and their times, and those of the keys in `more` that they have."""
    try:
        events = json.loads(decoding.read_text(path))["events"]
        keys = ["event", "time", *(key for key in more if events and key in events[0])]
        cells = [[str(event[key]) for event in events] for key in keys]
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: {error.msg}; correct the JSON") from None
    except (KeyError, TypeError, RecursionError):
        events = None
    if not events:
        raise InputError(
            f"{path}: this JSON holds no timetable; it needs a list 'events' of objects with "
            "'event' and 'time'"
        )
    # An exported file has one event in each line, from the second line on.
    return Table(str(path), [], keys, lines=range(2, len(events) + 2), cells=[*cells])


def write_timetable(
    path: Path, instance: Instance, times: np.ndarray, more: Columns | None = None
) -> None:
    slack = instance.weigh(instance.slack(times))
    head = {
        "instance": instance.name,
        "period": instance.period,
        "weighted_slack": slack,
        "weighted_tension": slack + instance.weigh(instance.lower),
    }
    text = json.dumps(head)[:-1]
    events = timed_events(instance, times) | (more or {})
    for key, table in (("events", events), ("activities", timed_activities(instance, times))):
        lines = ",\n".join(map(json.dumps, records(table)))
        text += f', "{key}": [\n{lines}\n]'
    files.write_text(path, text + "}\n")
