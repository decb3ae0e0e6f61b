"""What new times mean for a feed, as plain records. Journey times are minutes."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Compared:
    before: float
    after: float

    @property
    def gain(self) -> float:
        """In per cent; a minus is worse."""
        return 100 * (1 - self.after / self.before) if self.before else 0.0


@dataclass(frozen=True)
class PairLoss:
    origin: str
    destination: str
    share: float  # of the day's passengers
    journey: Compared


@dataclass(frozen=True)
class PlaceFigures:
    """Of the passengers who set out from a place."""

    name: str
    latitude: float
    longitude: float
    share: float  # of the day's passengers
    journey: Compared


@dataclass(frozen=True)
class DayFigures:
    """A kind of day: the dates on which the same trips run."""

    date: str  # one of them, as YYYY-MM-DD; the chosen date stands for its own kind
    name: str  # its days of the week, such as "Mon-Thu"
    days: int
    trips: int
    trips_moved: int
    journey: Compared  # the mean, with vehicles running late
    served: Compared  # the same if nobody who comes after today's last journey gains
    on_time: Compared  # if vehicles are punctual
    parts: dict[str, Compared]  # "05-09" and so on, where anyone travels; "window" with --from
    vehicles: Compared
    hours_of_service: Compared
    winners: float  # the share of passengers whose pair of places gains over a minute
    losers: float
    last_journey_lost: float  # the share whose last journey leaves over 15 minutes earlier
    worst_pairs: list[PairLoss]  # by passengers times minutes lost, the worst first
    sampled: bool  # whether some destinations stand for all, as on very large feeds
    places: list[PlaceFigures] = field(default_factory=list)  # needed for the chosen date alone


@dataclass(frozen=True)
class Connection:
    """Changes from one route to another at a place, on the day that a change is measured on."""

    place: str
    from_route: str
    to_route: str
    times: int  # how often in the day
    first: int  # the first such arrival, in seconds of the service day
    share: float  # of the day's passengers


@dataclass(frozen=True)
class Change:
    """Trips of one route and direction that follow each other and move by the same amount."""

    number: int  # from 1, in the order of `Assessment.curve`
    route: str
    direction: str  # "to Airport" or "loop from Market"; empty if it has both directions
    days: str
    first: int  # today's first and last departure among its trips, in seconds
    last: int
    minutes: float  # later; a minus is earlier
    trips: int  # more than its ids where frequencies.txt repeats them
    trip_ids: list[str]
    gain: float  # per cent of the mean journey on its days, lost if it and `needed_by` are undone
    needed_by: list[int]  # the changes that would break a rule without this one
    estimated: bool  # whether the gain is the search's estimate, as on very large feeds
    made: list[Connection]  # the most used first
    broken: list[Connection]


@dataclass(frozen=True)
class Assessment:
    by_day: list[DayFigures]  # the chosen date's kind first, then the most frequent
    journey: Compared  # over all kinds of day, weighed by their numbers of days
    modelled: bool  # whether the demand comes from the gravity model
    changes: list[Change]
    curve: list[tuple[int, float]]  # the first so many changes, and their gain in per cent
