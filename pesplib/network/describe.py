"""The figures that characterise an instance."""

from typing import Any

import numpy as np

from pesplib.model.anchored import as_given
from pesplib.model.instance import Instance
from pesplib.network.connectivity import components


def describe(instance: Instance) -> dict[str, Any]:
    instance = as_given(instance)
    count, span = instance.n_events, instance.upper - instance.lower
    parts = len(np.unique(components(instance)))
    figures = {
        "name": instance.name,
        "events": count,
        "activities": instance.n_activities,
        "period": instance.period,
        "components": parts,
        "cycles": instance.n_activities - count + parts,
        "fixed_activities": int(np.count_nonzero(span == 0)),
        "free_activities": int(instance.free.sum()),
        "mean_span": round(float(span.mean()), 2),
        "total_weight": instance.weigh(np.ones_like(span)),
        "weighted_lower_bounds": instance.weigh(instance.lower),
        "fingerprint": instance.fingerprint,
    }
    if instance.pins is not None:
        figures["pinned_events"] = len(instance.pins)
    for label in ("line", "station"):
        if label in instance.event_labels:
            figures[f"{label}s"] = len(set(instance.event_labels[label]) - {""})
    if instance.demand is not None:
        figures["passengers"] = float(instance.demand.listed().passengers.sum())
    return figures
