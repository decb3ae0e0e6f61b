"""Changes between two lines at a station, over all their trips."""

from typing import Any

import numpy as np

from pesplib.model.verdict import event_name
from pesplib.report.view import Side, View, ends


class Transfers:
    """Each joins the activities from one line and direction to another. Without lines, just one."""

    def __init__(self, view: View, side: Side) -> None:
        self.view, instance = view, view.instance
        self.rows = rows = view.transfer_activities()
        self._trip = {
            event: trip
            for trip in side.trips
            for call in trip.calls
            for event in (call.arrival_event, call.departure_event)
        }
        place, seen = np.arange(instance.n_events), dict[Any, int]()
        for event, trip in self._trip.items():
            if event is not None:
                key = (trip.line, trip.direction, *ends(trip), self._station(event))
                place[event] = seen.setdefault(key, event)
        pairs = place[instance.tail[rows]] * instance.n_events + place[instance.head[rows]]
        _, first, self._group = np.unique(pairs, return_index=True, return_inverse=True)
        self.first = rows[first]

    def on(self, side: Side) -> tuple[np.ndarray, np.ndarray]:
        """The passengers of each and their mean time; where nobody changes, the shortest time."""
        instance, count = self.view.instance, len(self.first)
        lengths = self.view.clock.length((instance.lower + instance.slack(side.times))[self.rows])
        loads, time = side.loads[self.rows], np.full(count, np.inf)
        np.minimum.at(time, self._group, lengths)
        passengers = np.bincount(self._group, loads, count)
        spent = np.bincount(self._group, loads * lengths, count)
        return passengers, np.divide(spent, passengers, out=time, where=passengers > 0)

    def stations(self) -> np.ndarray:
        """Where each begins; only where the instance has lines."""
        instance = self.view.instance
        return instance.event_labels["station"][instance.tail[self.first]]

    def describe(self, k: int) -> dict[str, Any]:
        instance, row = self.view.instance, self.first[k]
        tail, head = int(instance.tail[row]), int(instance.head[row])
        if tail not in self._trip or head not in self._trip:
            return {
                "from_event": event_name(instance, tail),
                "to_event": event_name(instance, head),
            }
        feeder, onward = self._trip[tail], self._trip[head]
        return {
            "station": self._station(tail),
            "from_line": self.view.route(feeder.line),
            "coming_from": ends(feeder)[0],
            "to_station": self._station(head),
            "to_line": self.view.route(onward.line),
            "towards": ends(onward)[1],
        }

    def _station(self, event: int) -> str:
        return str(self.view.instance.event_labels["station"][event])
