"""Recognises an instance by its content and reads it."""

from pathlib import Path

import numpy as np

from pesplib.model.instance import Instance


def read_instance(path: str | Path, period: int | None = None) -> Instance:
    lines = [x for x in Path(path).read_text().splitlines() if ";" in x and x[0] != "#"]
    ids, *columns = np.array([line.split(";") for line in lines], dtype=np.int64).T
    return Instance(*columns, period=period or 60, ids=ids, name=Path(path).stem)
