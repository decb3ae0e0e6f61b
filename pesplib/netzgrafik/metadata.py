"""Categories, frequencies and the penalty for a change, with what older files leave unsaid."""

from dataclasses import dataclass

from pesplib.netzgrafik.document import Entry, Id

# The editor's values for what a file does not state, in minutes.
CHANGE = 3.0
CHANGE_PENALTY = 5.0
TURN = 8.0
HEADWAY = 2.0
FREIGHT_HEADWAY = 3.0
FREIGHT = ("G", "GEX")
DWELLS = {
    "HaltezeitIPV": 3.0,
    "HaltezeitA": 2.0,
    "HaltezeitB": 2.0,
    "HaltezeitC": 1.0,
    "HaltezeitD": 1.0,
    "HaltezeitUncategorized": 0.0,
}


@dataclass(frozen=True)
class Category:
    name: str
    dwell_class: str  # the key of its least dwell at a node
    turn: float
    headway: float  # on a section
    platform_headway: float


@dataclass(frozen=True)
class Frequency:
    id: Id
    every: float
    offset: float  # 60 for a train of the odd hours


FREQUENCIES = (
    Frequency(0, 15, 0),
    Frequency(1, 20, 0),
    Frequency(2, 30, 0),
    Frequency(3, 60, 0),
    Frequency(4, 120, 0),
    Frequency(5, 120, 60),
)


class Metadata:
    """`replaced` are the file's frequencies that the editor overrides, since they are too old."""

    def __init__(self, root: Entry) -> None:
        metadata = root.child("metadata")
        categories = _listed(metadata, "trainrunCategories", "category")
        self._categories = {key: _category(entry) for key, entry in categories.items()}
        frequencies = _listed(metadata, "trainrunFrequencies", "frequency")
        self._stated = [_frequency(entry) for entry in frequencies.values()]
        is_old = not next(iter(frequencies.values())).has("offset")
        self._frequencies = {x.id: x for x in (FREQUENCIES if is_old else self._stated)}
        self.replaced = [x for x in self._stated if self._frequencies.get(x.id) != x]
        self._part_time = {
            entry.id()
            for entry in metadata.children("trainrunTimeCategories", "time category", False)
            if entry.values.get("dayTimeInterval")
        }
        analytics = metadata.child("analyticsSettings", required=False)
        journeys = analytics.child("originDestinationSettings", required=False)
        self.change_penalty = journeys.minutes("connectionPenalty", CHANGE_PENALTY)

    def category(self, trainrun: Entry) -> Category:
        """An unknown one is the first, as in the editor."""
        first = next(iter(self._categories.values()))
        return self._categories.get(_reference(trainrun, "categoryId"), first)

    def frequency(self, trainrun: Entry) -> Frequency:
        first = next(iter(self._frequencies.values()))
        return self._frequencies.get(_reference(trainrun, "frequencyId"), first)

    def knows(self, trainrun: Entry) -> bool:
        return (
            _reference(trainrun, "categoryId") in self._categories
            and _reference(trainrun, "frequencyId") in self._frequencies
        )

    def alternatives(self, frequency: Frequency) -> list[Frequency]:
        """It, and the file's other entries with its interval, which differ in the hour."""
        others = [x for x in self._stated if x != frequency and self._frequencies.get(x.id) == x]
        return [frequency, *(x for x in others if x.every == frequency.every)]

    def runs_part_time(self, trainrun: Entry) -> bool:
        return _reference(trainrun, "trainrunTimeCategoryId") in self._part_time


def _listed(metadata: Entry, key: str, what: str) -> dict[Id, Entry]:
    if not (entries := metadata.by_id(key, what)):
        metadata.refuse(f"`{key}` is empty; export the file from the editor again")
    return entries


def _reference(trainrun: Entry, key: str) -> Id:
    return trainrun.id(key) if trainrun.has(key) else ""


def _category(entry: Entry) -> Category:
    name = entry.text("shortName")
    headway = FREIGHT_HEADWAY if name in FREIGHT else HEADWAY
    return Category(
        name=name,
        dwell_class=entry.text("fachCategory"),
        turn=entry.minutes("minimalTurnaroundTime", TURN),
        headway=entry.minutes("sectionHeadway", headway),
        platform_headway=entry.minutes("nodeHeadwayStop", headway),
    )


def _frequency(entry: Entry) -> Frequency:
    return Frequency(entry.id(), entry.minutes("frequency"), entry.minutes("offset", 0))
