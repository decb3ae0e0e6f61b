"""The generator's country: invented stations on a rough grid, and routes across it."""

import math
from random import Random

_STEMS = (
    "Alder Ash Bram Bright Cald Cress Dun Elm Fair Fern Glen Hart Hazel Iver Kest Lark Marl Mill "
    "Nor Oak Pen Quarn Raven Rush Sedge Stan Thorn Ull Wester Willow Wren Yar"
)
_ENDINGS = "bridge brook bury combe dale field ford gate haven holm mere mouth stead wick"
_QUARTERS = ("", " North", " South", " East", " West", " Cross", " Park", " Junction")


class Country:
    def __init__(self, stations: int, rng: Random) -> None:
        self.rng, self.count, self.columns = rng, stations, math.isqrt(stations - 1) + 1
        self.names = _names(stations, rng)
        self.places = [
            (k % self.columns + rng.uniform(-0.3, 0.3), k // self.columns + rng.uniform(-0.3, 0.3))
            for k in range(stations)
        ]
        self.size = [1 + 9 * rng.random() ** 4 for _ in range(stations)]  # few towns are large
        self._served: list[int] = []
        self._calls = [0] * stations

    def distance(self, first: int, second: int) -> float:
        return math.dist(self.places[first], self.places[second])

    def route(self, stops: int) -> list[int]:
        """A fairly straight route through a served station, so that the network is connected."""
        if self._served:
            start = max(self.rng.choices(self._served, k=3), key=self._appeal_of_start)
        else:
            start = self.count // 2
        angle = self.rng.uniform(0, 2 * math.pi)
        route, heading = [start], (math.cos(angle), math.sin(angle))
        for length in ((stops + 2) // 2, stops):
            while len(route) < length and (station := self._next(route, heading)) is not None:
                route.append(station)
            route.reverse()
            heading = (-heading[0], -heading[1])
        for station in route:
            if not self._calls[station]:
                self._served.append(station)
            self._calls[station] += 1
        return route

    def _appeal_of_start(self, station: int) -> float:
        return sum(not self._calls[other] for other in self._neighbours(station))

    def _next(self, route: list[int], heading: tuple[float, float]) -> int | None:
        """Routes prefer to go straight on, through large towns and to unserved ones."""
        here, best, most = route[-1], None, -math.inf
        for other in self._neighbours(here):
            (x, y), (u, v) = self.places[here], self.places[other]
            ahead = ((u - x) * heading[0] + (v - y) * heading[1]) / self.distance(here, other)
            appeal = ahead + self.size[other] / 12 + 0.7 * (not self._calls[other])
            appeal += 0.6 * self.rng.random()
            if other not in route and (ahead > -0.4 or len(route) == 1) and appeal > most:
                best, most = other, appeal
        return best

    def _neighbours(self, station: int) -> list[int]:
        row, column = divmod(station, self.columns)
        steps = ((0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, -1))
        cells = [(row + r, column + c) for r, c in steps if 0 <= column + c < self.columns]
        return [k for r, c in cells if 0 <= (k := r * self.columns + c) < self.count]


def _names(count: int, rng: Random) -> list[str]:
    towns = [stem + ending for stem in _STEMS.split() for ending in _ENDINGS.split()]
    rng.shuffle(towns)
    names = []
    for k in range(count):
        number, quarter = divmod(k // len(towns), len(_QUARTERS))
        name = towns[k % len(towns)] + _QUARTERS[quarter]
        names.append(f"{name} {number + 1}" if number else name)
    return names
