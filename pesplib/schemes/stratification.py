"""Free stratifications by lines and by stations (Lindner and Liebchen, sections 2.2 and 3)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pesplib.model.anchored import as_given, named
from pesplib.model.derive import with_fixed_weights
from pesplib.model.instance import Instance
from pesplib.network import lines
from pesplib.network.connectivity import connect
from pesplib.network.forest import spanning_forest, times_from_slack

USEFUL = 0.5  # the greatest share of the events that ties may force into one step
SHOWN = 10  # activities in a message
LISTED = 1000  # activities in a summary


@dataclass(frozen=True, eq=False)
class Stratification:
    """Subinstance k holds the events with `rank` up to k, and the activities between them.

    So the subinstances form a chain that ends in the whole: parts (1) and (2) of Definition 1.
    A rank may have no events, as for a station whose lines all came with earlier stations.
    """

    rank: np.ndarray

    def bunched(self, size: int) -> "Stratification":
        return Stratification(self.rank // size)

    @property
    def steps(self) -> np.ndarray:
        """The ranks that add events."""
        return np.unique(self.rank)

    def breaches(self, instance: Instance) -> np.ndarray:
        """The activities that break part (3): they join two ranks without being free."""
        return ~instance.free & (self.rank[instance.tail] != self.rank[instance.head])


class Layout:
    """An instance's lines and stations, and the stratifications that they allow.

    In `relaxed`, headways that are bridges are set aside: they are free and weigh nothing.
    Lines that other non-free activities tie together enter as one `group`, so every
    stratification built here is free for `relaxed`, also where (L2) fails.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.lines, self.stations = lines.lines(instance), lines.stations(instance)
        self.set_aside = lines.headway_bridges(instance)
        self.blocking = lines.ties(instance) & ~self.set_aside
        self.relaxed = with_fixed_weights(
            instance,
            upper=np.where(self.set_aside, instance.lower + instance.period - 1, instance.upper),
            weight=np.where(self.set_aside, 0.0, instance.weight),
        )
        line, bound = self.lines.of_event, ~self.relaxed.free
        ends = line[instance.tail[bound]], line[instance.head[bound]]
        self.group = connect(len(self.lines), *ends)[line]
        self._stake = self.relaxed.weight * self.relaxed.span
        self._forest = spanning_forest(instance, instance.span)

    def restore(self, times: np.ndarray) -> np.ndarray:
        """A timetable of `relaxed` as one of the instance, with the same weighted slack."""
        slack = np.where(self.set_aside, 0, self.instance.slack(times))
        return times_from_slack(self.instance, self._forest, slack)

    def by_lines(self) -> Stratification:
        """Next comes the connected line that adds the most weighted span."""
        from scipy.sparse import coo_array

        count = self.group.max() + 1
        tail, head = self.group[self.instance.tail], self.group[self.instance.head]
        inside = tail == head
        gain = np.bincount(tail[inside], self._stake[inside], count).astype(float)
        transfer = ~inside & ~self.set_aside
        ends = np.append(tail[transfer], head[transfer]), np.append(head[transfer], tail[transfer])
        links = coo_array((np.tile(self._stake[transfer], 2), ends), shape=(count, count)).tocsr()
        rank, touched = np.full(count, -1), np.zeros(count, dtype=bool)
        for place in range(count):
            waiting = rank < 0
            eligible = waiting & touched if (waiting & touched).any() else waiting
            line = int(np.argmax(np.where(eligible, gain, -1)))
            rank[line] = place
            row = slice(links.indptr[line], links.indptr[line + 1])
            gain[links.indices[row]] += links.data[row]
            touched[links.indices[row]] = True
        return Stratification(rank[self.group])

    def by_stations(self) -> Stratification:
        """Stations come by falling weighted span, each with all lines that visit it."""
        station = self.stations.of_event
        tail, head = station[self.instance.tail], station[self.instance.head]
        inside = tail == head
        stake = np.bincount(tail[inside], self._stake[inside], len(self.stations))
        place = np.argsort(np.argsort(-stake, kind="stable"))
        rank = np.full(self.group.max() + 1, len(self.stations))
        np.minimum.at(rank, self.group, place[station])
        return Stratification(rank[self.group])

    def conditions(self) -> dict[str, Any]:
        """Where the maps of (L1) and (S1) come from, and how many activities break (L2), (S2)."""
        instance, station = self.instance, self.stations.of_event
        between = Stratification(self.lines.of_event).breaches(self.relaxed)
        return {
            "L1": "inferred" if self.lines.inferred else "given",
            "L2_violations": int(between.sum()),
            "S1": "inferred" if self.stations.inferred else "given",
            "S2_violations": int(between[station[instance.tail] == station[instance.head]].sum()),
            "lines": len(self.lines),
            "stations": len(self.stations),
            "bridges_set_aside": named(instance, np.flatnonzero(self.set_aside)[:LISTED]),
            "useful": self.useful,
            "blocking_count": int(self.blocking.sum()),
            "blocking_activities": named(instance, np.flatnonzero(self.blocking)[:LISTED]),
        }

    @property
    def useful(self) -> bool:
        """Whether there are several steps, of which ties make none hold most of the events."""
        sizes = np.bincount(self.group)
        tied = self.blocking[self.group[self.instance.tail] == sizes.argmax()].any()
        return len(sizes) > 1 and not (tied and sizes.max() > USEFUL * self.instance.n_events)

    def obstacle(self) -> str:
        """Why there is no useful free stratification."""
        instance, rows = self.instance, np.flatnonzero(self.blocking)
        if not len(rows):
            return "there is no useful free stratification: the instance is a single line"
        listed = ", ".join(
            f"{instance.activity_ids[row]} [{instance.lower[row]}, {instance.upper[row]}]"
            for row in rows[:SHOWN]
        )
        events = as_given(instance).n_events
        more = f" and {len(rows) - SHOWN} more" if len(rows) > SHOWN else ""
        return (
            f"there is no useful free stratification: {len(rows)} activities between "
            f"{'inferred ' if self.lines.inferred else ''}lines are not free, as headways are, and "
            f"tie {np.bincount(self.group[:events]).max()} of the {events} events into one step. "
            f"They are the activities {listed}{more}"
        )
