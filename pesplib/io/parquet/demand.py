"""An instance's demand as the JSON of its file's metadata."""

from typing import Any

import numpy as np

from pesplib.model.columns import text_array
from pesplib.model.demand import Demand, Walks

_FIRST = ("origin", "destination", "passengers", "change_penalty")  # all that version 1 knows


def fits_version_1(demand: Demand | None) -> bool:
    return demand is None or stored(demand).keys() == set(_FIRST)


def stored(demand: Demand) -> dict[str, Any]:
    values = vars(demand) | {"walks": demand.walks and demand.walks._asdict()}
    return {key: value for key, value in values.items() if key in _FIRST or value}


def restored(values: dict[str, Any]) -> Demand:
    walks = values.get("walks")
    return Demand(
        *_ends(values),
        np.array(values["passengers"], float),
        values["change_penalty"],
        float(values.get("origin_wait", 0)),
        bool(values.get("uniform")),
        Walks(*_ends(walks), np.array(walks["duration"], float)) if walks else None,
    )


def _ends(values: dict[str, Any]) -> tuple[np.ndarray, np.ndarray]:
    return text_array(values["origin"]), text_array(values["destination"])
