"""Timetables as JSON."""

import json
from pathlib import Path

import numpy as np

from pesplib import files
from pesplib.errors import InputError
from pesplib.io.timetable_columns import records, timed_activities, timed_events
from pesplib.model.instance import Instance
from pesplib.tables import decoding
from pesplib.tables.table import Table


def read_table(path: Path) -> Table:
    try:
        events = json.loads(decoding.read_text(path))["events"]
        cells = [[str(event[key]) for event in events] for key in ("event", "time")]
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
    return Table(str(path), [], ["event", "time"], lines=range(2, len(events) + 2), cells=[*cells])


def write_timetable(path: Path, instance: Instance, times: np.ndarray) -> None:
    slack = instance.weigh(instance.slack(times))
    head = {
        "instance": instance.name,
        "period": instance.period,
        "weighted_slack": slack,
        "weighted_tension": slack + instance.weigh(instance.lower),
    }
    text = json.dumps(head)[:-1]
    for key, table in (("events", timed_events), ("activities", timed_activities)):
        lines = ",\n".join(map(json.dumps, records(table(instance, times))))
        text += f', "{key}": [\n{lines}\n]'
    files.write_text(path, text + "}\n")
