"""Where nodes, ports and the labels of sections lie on the editor's canvas, in its pixels."""

import itertools
from collections import Counter, defaultdict
from typing import Any, NamedTuple

import numpy as np

from pesplib.lineplan.plan import Station
from pesplib.netzgrafik.placement import grid_cells

GRID = 32  # the editor's raster, and the distance of two ports
TOP, BOTTOM, LEFT, RIGHT = range(4)  # a port's `positionAlignment`
OUTWARDS = np.array([(0, -1), (0, 1), (-1, 0), (1, 0)])
LEAST_SIZE = (3 * GRID, 2 * GRID)
NAME_HEIGHT, BORDER = 28, 2
GAP = 9 * GRID  # between nodes: room for the times at both ends and the train's name
STUB = 2 * GRID  # for which a section leaves its node straight
NEAR_LABEL, FAR_LABEL, BESIDE = 18, 46, 12

Edge = tuple[str, str]


class Slot(NamedTuple):
    """A port's place on its node."""

    side: int
    number: int


def corners(stations: list[Station], sections: list[Edge]) -> dict[str, np.ndarray]:
    """Each node's upper left corner: where the plan puts it, or else on a grid."""
    if all(station.x is not None and station.y is not None for station in stations):
        return {x.name: np.array([x.x, x.y], dtype=float) for x in stations}
    names = [station.name for station in stations]
    number = {name: k for k, name in enumerate(names)}
    edges = np.unique([sorted((number[a], number[b])) for a, b in sections], axis=0)
    cells = grid_cells(len(names), edges, _geographic(stations))
    sizes = Canvas(dict(zip(names, cells, strict=True)), sections).size
    extent = np.ceil(np.array([sizes[name] for name in names]) / GRID) * GRID
    # Each column and each row is as large as its largest node.
    pixels = np.zeros(cells.shape)
    for axis in (0, 1):
        _, line = np.unique(cells[:, axis], return_inverse=True)
        widths = np.zeros(line.max() + 1)
        np.maximum.at(widths, line, extent[:, axis] + GAP)
        pixels[:, axis] = (np.cumsum(widths) - widths)[line]
    return dict(zip(names, pixels, strict=True))


class Canvas:
    """`sections` has the source and target of each. `slots[k]` are the two ports of section k."""

    def __init__(self, corner: dict[str, np.ndarray], sections: list[Edge]) -> None:
        self.corner, self._sections = corner, sections
        self.slots = self._slots()
        self.size = self._sizes()

    def path(self, section: int) -> dict[str, Any]:
        """The line and the places of its labels, by the editor's numbers for them."""
        ends = zip(self._sections[section], self.slots[section], strict=True)
        (start, out), (end, into) = (
            (self._point(x, slot), OUTWARDS[slot.side]) for x, slot in ends
        )
        labels = []
        for point, away in ((start, out), (end, into)):
            aside = BESIDE * np.array([-away[1], away[0]])
            labels += [point + NEAR_LABEL * away + aside, point + FAR_LABEL * away - aside]
        middle, aside = (start + end) / 2, BESIDE * np.abs(out[::-1])
        labels += [middle - aside, middle - aside, middle + aside, middle + aside]
        return {
            "path": [_xy(x) for x in (start, start + STUB * out, end + STUB * into, end)],
            "textPositions": {str(k): _xy(label) for k, label in enumerate(labels)},
        }

    def _slots(self) -> list[list[Slot]]:
        """A port faces the node at the other end. Those of one side are in the order of these."""
        by_side = defaultdict(list)
        for k, ends in enumerate(self._sections):
            for end, (own, other) in enumerate(itertools.permutations(ends)):
                right, down = self.corner[other] - self.corner[own]
                if abs(down) > abs(right):
                    side, slope = (BOTTOM if down > 0 else TOP), right / abs(down)
                else:
                    side, slope = (RIGHT if right > 0 else LEFT), down / (abs(right) or 1)
                by_side[own, side].append((slope, other, k, end))
        slots = [[Slot(0, 0), Slot(0, 0)] for _ in self._sections]
        for (_, side), ports in by_side.items():
            for number, (_, _, k, end) in enumerate(sorted(ports)):
                slots[k][end] = Slot(side, number)
        return slots

    def _sizes(self) -> dict[str, np.ndarray]:
        ports = Counter(
            (name, slot.side)
            for ends, own in zip(self._sections, self.slots, strict=True)
            for name, slot in zip(ends, own, strict=True)
        )
        sizes = {}
        for name in self.corner:
            width = GRID * max(ports[name, TOP], ports[name, BOTTOM])
            height = GRID * max(ports[name, LEFT], ports[name, RIGHT]) + NAME_HEIGHT
            sizes[name] = np.maximum((width, height), LEAST_SIZE)
        return sizes

    def _point(self, name: str, slot: Slot) -> np.ndarray:
        along, (width, height) = GRID * slot.number + GRID // 2, self.size[name]
        on_border = {
            TOP: (along, -BORDER),
            BOTTOM: (along, height + BORDER),
            LEFT: (-BORDER, along),
            RIGHT: (width + BORDER, along),
        }
        return self.corner[name] + on_border[slot.side]


def _geographic(stations: list[Station]) -> np.ndarray | None:
    """East and south, if every station has its coordinates."""
    if any(x.latitude is None or x.longitude is None for x in stations):
        return None
    north, east = np.array([(x.latitude, x.longitude) for x in stations], dtype=float).T
    east = (east - east[0] + 180) % 360 - 180
    return np.column_stack([east * np.cos(np.radians(north.mean())), -north])


def _xy(point: np.ndarray) -> dict[str, int]:
    return {"x": round(point[0]), "y": round(point[1])}
