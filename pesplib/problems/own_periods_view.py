"""What the report shows of a network with periods of its own."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from pesplib.model.trips import Call, Trip
from pesplib.report.view import View


class OwnPeriodsView(View):
    def size(self) -> str:
        if (periods := self.instance.event_periods) is None:
            return super().size()
        return f"{super().size()}, in which events repeat after {_listed(periods)}"

    def remarks(self, result: Mapping[str, Any]) -> list[str]:
        remark = "An activity counts modulo the greatest common divisor of its events' periods."
        if self.instance.event_periods is None:
            remark = (
                f"Activities count modulo {_listed(self.instance.modulus)}, by their lines' "
                "frequencies. Only one trip of each line is shown."
            )
        return [remark, *super().remarks(result)]

    def trips_in(self, times: np.ndarray) -> list[Trip]:
        """With every repetition within the common period."""
        trips, periods = super().trips_in(times), self.instance.event_periods
        if periods is None:
            return trips
        repeated = []
        for trip in trips:
            every = np.lcm.reduce([periods[call.event] for call in trip.calls])
            for number, delay in enumerate(range(0, self.instance.period, every), 1):
                calls = [_later(call, delay) for call in trip.calls]
                repeated.append(
                    replace(trip, repetition=trip.repetition or str(number), calls=calls)
                )
        return repeated


def _later(call: Call, delay: int) -> Call:
    arrival, departure = (
        None if time is None else time + delay for time in (call.arrival, call.departure)
    )
    return replace(call, arrival=arrival, departure=departure)


def _listed(periods: int | np.ndarray) -> str:
    *others, last = map(str, np.unique(periods).tolist())
    return f"{', '.join(others)} or {last}" if others else last
