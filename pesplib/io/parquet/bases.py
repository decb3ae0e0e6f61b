"""Cycle bases as Parquet: one row for each activity of each cycle, with its direction."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from pesplib.errors import InputError
from pesplib.io.parquet.envelope import activity_keys, activity_rows, read_table, write_table
from pesplib.model.instance import Instance

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def write_cycles(path: Path, instance: Instance, matrix: "csr_array", kind: str) -> None:
    entries = matrix.tocoo()
    table = {
        "cycle": pa.array(entries.row, pa.int64()),
        **activity_keys(instance, entries.col),
        "sign": pa.array(entries.data, pa.int8()),
    }
    write_table(path, pa.table(table), "basis", instance, basis=kind)


def read_cycles(path: Path, instance: Instance) -> tuple["csr_array", str]:
    """The cycle matrix in the instance's order of activities, and the kind of basis."""
    from scipy.sparse import csr_array

    table, extra = read_table(path, "basis", instance)
    try:
        cycles, rows = np.unique(table["cycle"].to_numpy(), return_inverse=True)
        columns = activity_rows(table, instance)
        signs = table["sign"].to_numpy().astype(np.int64)
        shape = (len(cycles), instance.n_activities)
        return csr_array((signs, (rows, columns)), shape=shape), str(extra["basis"])
    except (KeyError, TypeError, ValueError):
        raise InputError(
            f"{path}: this basis lacks a column or names an unknown activity; "
            "make it again with `pesp cycle-basis`"
        ) from None
