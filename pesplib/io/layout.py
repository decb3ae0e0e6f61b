"""An instance as named columns, for every format that writes tables."""

import numpy as np

from pesplib.model.instance import Instance


def activity_columns(instance: Instance, labelled: bool = False) -> dict[str, np.ndarray]:
    """`labelled` adds the labels of both events, as in from_station and to_station."""
    types = {} if instance.activity_types is None else {"type": instance.activity_types}
    table = {
        "id": instance.activity_ids,
        **types,
        "from": instance.event_ids[instance.tail],
        "to": instance.event_ids[instance.head],
        "lower": instance.lower,
        "upper": instance.upper,
        "weight": instance.weight,
    }
    for key, values in instance.event_labels.items() if labelled else ():
        table[f"from_{key}"], table[f"to_{key}"] = values[instance.tail], values[instance.head]
    return table


def event_columns(instance: Instance) -> dict[str, np.ndarray]:
    return {"id": instance.event_ids} | instance.event_labels
