"""PESPlib's text files: six columns of an instance, and the durations of a solution."""

import re
from pathlib import Path

import numpy as np

from pesplib.io.instance_columns import (
    ORDERED_COLUMNS,
    numbered_network,
    refuse_periods,
    refuse_pins,
)
from pesplib.model.instance import Instance
from pesplib.tables import delimited
from pesplib.tables.table import Table

PESPLIB_ORDER = ("id", "from", "to", "lower", "upper", "weight")
PESPLIB_PERIOD = 60


def layout(table: Table) -> dict[str, int] | None:
    """The columns, if they are PESPlib's: six, with numbered events, under at most a comment."""
    if table.width != len(PESPLIB_ORDER) or table.header and not table.commented:
        return None
    if table.header and not table.fits(PESPLIB_ORDER, ORDERED_COLUMNS):
        return None
    if not any(re.match(r"\s*-?[0-9]", str(cell)) for cell in table.cells[1][:5]):
        return None
    return table.laid_out(PESPLIB_ORDER, ORDERED_COLUMNS, PESPLIB_ORDER[:5], 6)


def write_instance(path: Path, instance: Instance) -> None:
    refuse_pins(path, instance, "PESPlib's text")
    refuse_periods(path, instance, "PESPlib's text")
    ids, _, tail, head = numbered_network(instance)
    counts = f"{instance.n_activities} {instance.n_events} {instance.period}"
    bounds = (instance.lower, instance.upper)
    delimited.write_semicolons(path, counts, ids, tail, head, *bounds, instance.weight)


def write_durations(path: Path, instance: Instance, times: np.ndarray) -> None:
    durations = instance.lower + instance.slack(times)
    delimited.write_semicolons(path, "# activity; duration", instance.activity_ids, durations)
