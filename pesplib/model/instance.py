"""A PESP instance: events, activities with bounds and weights, and a period."""

import hashlib
import logging
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from pesplib import limits
from pesplib.errors import InputError, LimitError
from pesplib.model import columns, frames, pins, values
from pesplib.model.columns import EVENT_LABELS
from pesplib.model.demand import Demand
from pesplib.model.events import common_period, own_periods
from pesplib.model.values import Place

log = logging.getLogger(__name__)


# What an instance consists of; all else is derived.
_PARTS = (
    *("name", "period", "units_per_minute", "event_ids", "event_labels", "pins", "demand"),
    *("activity_ids", "activity_types", "tail", "head", "lower", "upper", "weight"),
    *("event_periods", "activity_periods"),
)


def _row(row: int) -> str:
    return f"row {row + 1}"


class Instance:
    """A periodic event scheduling problem.

    Find a time for each event, modulo the period, so that each activity's duration lies within its
    bounds and the weighted sum of the durations above the lower bounds (the slack) is least.

    Args:
        from_event: For each activity, the id of the event at which it begins: integers or text.
        to_event: Likewise, the event at which it ends.
        lower: Each activity's least duration, a whole number. It may exceed the period.
        upper: Its greatest duration.
        weight: What a unit of its slack costs, such as its passengers; 1 if left out.
        period: After how many time units the timetable repeats.
        ids: The activities' own ids; 1, 2, 3 and so on if left out.
        types: Each activity's type, such as "drive", "wait" or "change".
        events: Columns that list the events: `id`, and any of `name`, `type`, `station`, `line`,
            `direction` and `repetition`. An event is pinned by `fixed_time`, or by `earliest` and
            `latest`; None or NaN leaves it free. With a `period` of its own, an event repeats
            after that, and an activity counts modulo the greatest common divisor of its events'
            periods. The instance's period is then their least common multiple.
        name: For messages and the report.

    Attributes:
        event_ids: In ascending order. A timetable is an integer array in this order.
        activity_ids: In the order given, as are `lower`, `upper` and `weight`.
        tail: Each activity's first event, as a position in `event_ids`.
        head: Likewise its second event.
        pins: None, or the arrays `events` (positions), `earliest` and `latest`.
        event_periods: None, or each event's period if they differ.
        activity_periods: None, or what each activity counts modulo if that is not the period.

    Raises:
        InputError: A value cannot be used; the message names its row.
        LimitError: The instance is beyond the limits on size and numbers.

    Example:
        ```python
        instance = pesplib.Instance(["a", "b"], ["b", "a"], [10, 40], [20, 55], period=60)
        ```
    """

    def __init__(
        self,
        from_event: Any,
        to_event: Any,
        lower: Any,
        upper: Any,
        weight: Any = None,
        *,
        period: int,
        ids: Any = None,
        types: Any = None,
        events: Mapping[str, Any] | None = None,
        name: str = "instance",
        _place: Place = _row,
        _event_place: Place = lambda row: f"row {row + 1} of the events",
    ) -> None:
        count = len(from_event)
        _check_sizes(count, to_event=to_event, lower=lower, upper=upper, weight=weight, ids=ids)
        _check_sizes(count, types=types)
        self.name = name
        self.period = check_period(period)
        self.lower = values.whole(lower, "lower bound", _place)
        self.upper = values.whole(upper, "upper bound", _place)
        self.weight = np.ones(count)
        if weight is not None:
            self.weight = values.numbers(weight, "weight", _place) + 0.0  # turns -0.0 into 0.0
        self.activity_ids = np.arange(1, count + 1) if ids is None else columns.id_array(ids)
        self.activity_types = None if types is None else columns.text_array(types)
        self.demand: Demand | None = None
        self.units_per_minute: int | None = None  # where the input tells
        self._check_activities(_place)
        self.pins: pins.Pins | None = None
        self.event_periods: np.ndarray | None = None
        self.activity_periods: np.ndarray | None = None
        tail, head = columns.id_array(from_event), columns.id_array(to_event)
        _require_ids(tail, "from event", _place)
        _require_ids(head, "to event", _place)
        self.event_labels: dict[str, np.ndarray] = {}
        if events is None:
            self.event_ids = np.unique(np.concatenate(columns.common_ids(tail, head)))
        else:
            self._list_events(events, tail, head, _event_place)
        self.tail, self.head = (positions(self.event_ids, ids) for ids in (tail, head))
        if (row := values.first_marked((self.tail < 0) | (self.head < 0))) is not None:
            unknown = tail[row] if self.tail[row] < 0 else head[row]
            raise InputError(f"{_place(row)}: the event {unknown} is not in the events table")
        if self.event_periods is not None:
            self.activity_periods = np.gcd(
                self.event_periods[self.tail], self.event_periods[self.head]
            )

    @classmethod
    def from_table(
        cls, activities: Any, *, period: int, events: Any = None, name: str = "instance"
    ) -> "Instance":
        """Build an instance from tables.

        Args:
            activities: A dict of columns, a list of dicts, or a pandas, Polars or Arrow table. It
                needs the columns `from`, `to`, `lower` and `upper`, or their usual other names,
                and may have `id`, `weight` and `type`. Other columns are listed in a warning.
            period: After how many time units the timetable repeats.
            events: A table of the events, with the columns that `Instance` takes.
            name: For messages and the report.

        Raises:
            InputError: A column is missing, or a value cannot be used.

        Example:
            ```python
            pesplib.Instance.from_table([{"from": 1, "to": 2, "lower": 5, "upper": 9}], period=30)
            ```
        """
        found = frames.arguments(activities, events, check_period(period), _row)
        return cls(**found, period=period, name=name)

    def __repr__(self) -> str:
        return (
            f"<Instance {self.name}: {self.n_events} events, {self.n_activities} activities, "
            f"period {self.period}>"
        )

    @property
    def n_events(self) -> int:
        """The number of events."""
        return len(self.event_ids)

    @property
    def n_activities(self) -> int:
        """The number of activities."""
        return len(self.tail)

    @property
    def modulus(self) -> int | np.ndarray:
        """What the activities count modulo: the period, or else `activity_periods`."""
        return self.period if self.activity_periods is None else self.activity_periods

    def period_of(self, events: np.ndarray | slice = slice(None)) -> int | np.ndarray:
        """After how long the events at these positions repeat; one number if all do alike."""
        return self.period if self.event_periods is None else self.event_periods[events]

    @cached_property
    def span(self) -> np.ndarray:
        """The most slack that each activity can take: no timetable gives more than period - 1."""
        return np.minimum(self.upper - self.lower, self.modulus - 1)

    @cached_property
    def free(self) -> np.ndarray:
        """The activities that every timetable keeps."""
        return self.span == self.modulus - 1

    @cached_property
    def integral(self) -> bool:
        """Whether all weights, and so all objective values, are integers."""
        return bool((self.weight == np.rint(self.weight)).all())

    @cached_property
    def fingerprint(self) -> str:
        """A hash of period, ids, bounds, weights and pins that ignores the order of the rows."""
        order = np.argsort(self.activity_ids, kind="stable")
        ids = (self.period, self.event_ids.tolist(), self.activity_ids[order].tolist())
        digest = hashlib.sha256(ascii(ids).encode())
        for column in (self.tail, self.head, self.lower, self.upper):
            digest.update(column[order].astype("<i8").tobytes())
        # Weights that come from routing are derived data; the demand stands for them.
        given = self.weight[order] if self.demand is None else np.sort(self.demand.passengers)
        digest.update(given.astype("<f8").tobytes())
        if (pinned := self.pins) is not None:
            period = self.period_of(pinned.events)
            windows = (pinned.events, pinned.earliest % period, pinned.span(period))
            digest.update(np.array(windows, dtype="<i8").tobytes())
        if self.activity_periods is not None:
            periods = np.append(self.activity_periods[order], self.period_of())
            digest.update(b"periods" + periods.astype("<i8").tobytes())
        return digest.hexdigest()[:32]

    @cached_property
    def weights_digest(self) -> str:
        """A hash of the weights. With a demand, the fingerprint leaves them out."""
        order = np.argsort(self.activity_ids, kind="stable")
        return hashlib.sha256(self.weight[order].astype("<f8").tobytes()).hexdigest()[:32]

    def slack(self, times: np.ndarray) -> np.ndarray:
        """Each activity's duration above its lower bound, from 0 to the period less one.

        `times` follow `event_ids`. They keep an activity if its slack is at most its `span`.
        """
        times = np.asarray(times, dtype=np.int64)
        return (times[self.head] - times[self.tail] - self.lower) % self.modulus

    def weigh(self, amounts: np.ndarray) -> float:
        """The weighted sum of one integer for each activity, such as `slack(times)`.

        Where all weights are whole numbers, it is an exact int however large it is.
        """
        if not self.integral:
            return float(np.sum(self.weight * amounts))
        weight = self.weight.astype(np.int64)
        if np.sum(self.weight * np.abs(amounts)) < 2.0**62:  # int64 cannot overflow
            return int(weight @ amounts)
        return int(weight.astype(object) @ amounts.astype(object))

    def _derive(self, **changes: Any) -> "Instance":
        """A plain instance with some parts replaced, unchecked."""
        if (
            self.pins is not None
            and {"event_ids", "period"} & set(changes)
            and "pins" not in changes
        ):
            raise ValueError("the pins would not follow this change; anchor the instance first")
        other = object.__new__(Instance)
        vars(other).update({part: getattr(self, part) for part in _PARTS} | changes)
        return other

    def _check_activities(self, place: Place) -> None:
        if (row := values.first_marked(self.upper < self.lower)) is not None:
            raise InputError(
                f"{place(row)}: the upper bound {self.upper[row]} is below the lower bound "
                f"{self.lower[row]}; swap or correct them"
            )
        unusable = (self.weight < 0) | (self.weight > limits.MAX_WEIGHT)
        if (row := values.first_marked(unusable)) is not None:
            raise InputError(
                f"{place(row)}: the weight {self.weight[row]:g} is not between 0 and "
                f"{limits.MAX_WEIGHT:g}"
            )
        _require_ids(self.activity_ids, "activity id", place)
        if (row := first_repeat(self.activity_ids)) is not None:
            first = int(np.flatnonzero(self.activity_ids == self.activity_ids[row])[0])
            raise InputError(
                f"{place(row)}: duplicate activity id {self.activity_ids[row]}, first used in "
                f"{place(first)}; give each activity an id of its own"
            )

    def _list_events(
        self, events: Mapping[str, Any], tail: np.ndarray, head: np.ndarray, place: Place
    ) -> None:
        headers = list(getattr(events, "columns", events))
        matched = columns.match_columns(headers, columns.EVENT_TIMES)
        times = {key: list(events[headers[k]]) for key, k in matched.items()}
        labels = {label: events[label] for label in EVENT_LABELS if label in events}
        tail, head, listed = columns.common_ids(tail, head, _listed_events(events, tail))
        _check_sizes(len(listed), **labels, **times)
        used = {"id", *labels, *(headers[k] for k in matched.values())}
        frames.list_unused("the events", [name for name in headers if name not in used])
        self.event_ids = np.sort(listed)
        pinned = pins.from_columns(times, place)
        one_name_each = len({"id", "name"} & set(headers)) == 1
        if pinned is not None and one_name_each and labels.keys() <= {"name"}:
            # A table of nothing but pins need not list the other events.
            ends = np.unique(np.concatenate([tail, head]))
            if (positions(listed, ends) < 0).any():
                if (row := values.first_marked(positions(ends, listed) < 0)) is not None:
                    raise InputError(f"{place(row)}: no activity has the event {listed[row]}")
                self.event_ids, labels = ends, {}
        order = np.argsort(listed, kind="stable")
        self.event_labels = {key: columns.text_array(x)[order] for key, x in labels.items()}
        self.pins = pinned and pinned.moved(positions(self.event_ids, listed))
        if "period" in times:
            periods = np.full(self.n_events, self.period)
            periods[positions(self.event_ids, listed)] = own_periods(
                times["period"], self.period, place
            )
            self._take_periods(periods)

    def _take_periods(self, periods: np.ndarray) -> None:
        stated, self.period = self.period, common_period(periods, f"'{self.name}'")
        if self.period != stated:
            log.warning(
                "the period of '%s' is %d and not %d: the least common multiple of its events' own",
                self.name,
                self.period,
                stated,
            )
        if (periods != self.period).any():
            self.event_periods = periods


def check_period(period: Any) -> int:
    whole = columns.as_id(period)
    if not isinstance(whole, int) or whole < 1:
        raise InputError(f"the period must be a positive whole number, not {period!r}")
    if whole > limits.MAX_PERIOD:
        raise LimitError(
            f"the period {whole} is above the limit of {limits.MAX_PERIOD}; use a coarser time unit"
        )
    return whole


def check_activity_count(count: int) -> None:
    if count > limits.MAX_ACTIVITIES:
        raise LimitError(
            f"{count} activities are above the limit of {limits.MAX_ACTIVITIES}; split the network"
        )


def positions(known: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Where each wanted id stands among the known ones, or -1."""
    known, wanted = columns.common_ids(known, wanted)
    if known.dtype == object:
        index = {value: k for k, value in enumerate(known.tolist())}
        return np.array([index.get(value, -1) for value in wanted.tolist()], dtype=np.int64)
    order = np.argsort(known, kind="stable")
    found = order[np.searchsorted(known[order], wanted).clip(max=len(known) - 1)]
    return np.where(known[found] == wanted, found, -1)


def first_repeat(ids: np.ndarray) -> int | None:
    """The first row whose id an earlier row has."""
    repeated = np.ones(len(ids), dtype=bool)
    repeated[np.unique(ids, return_index=True)[1]] = False
    return values.first_marked(repeated)


def _listed_events(events: Mapping[str, Any], used: np.ndarray) -> np.ndarray:
    """The column of the events table that the activities refer to: ids, or else names."""
    keys = [columns.id_array(events[key]) for key in ("id", "name") if key in events]
    if not keys or not len(keys[0]):
        raise InputError("the events table needs a column 'id' or 'name', and at least one row")
    listed = keys[0]
    if (positions(listed, used) < 0).any():
        listed = max(keys, key=lambda key: np.count_nonzero(positions(key, used) >= 0))
    if (row := first_repeat(listed)) is not None:
        raise InputError(f"duplicate event {listed[row]} in the events table; list each once")
    return listed


def _check_sizes(count: int, **others: Any) -> None:
    if count == 0:
        raise InputError("there are no activities")
    check_activity_count(count)
    for name, column in others.items():
        if column is not None and len(column) != count:
            raise InputError(f"'{name}' has {len(column)} entries where {count} are needed")


def _require_ids(ids: np.ndarray, what: str, place: Place) -> None:
    if ids.dtype == object and (row := values.first_marked(ids == "")) is not None:
        raise InputError(f"{place(row)}: the {what} is empty; fill it in")
