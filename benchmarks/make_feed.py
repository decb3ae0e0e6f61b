"""Writes a GTFS feed of an invented region's buses: python benchmarks/make_feed.py OUT.zip.

Weekdays, Saturdays and Sundays have their own trips. Most routes run at fixed intervals, which
are halved in a weekday's peaks, and each fourth has just a few irregular trips. Each second route
has blocks, and each stop has a twin across the street.
"""

import argparse
import itertools
import zipfile
from random import Random

from pesplib.gtfs.values import clock
from pesplib.lineplan.generator_map import Country

VILNIUS = 445_217  # stop times
STOP_TIMES_A_PLACE = 400
SPACING = 0.005  # degrees between neighbouring stops
FIRST, LAST = 5 * 60, 23 * 60  # minutes of the day
PEAKS = (range(7 * 60, 9 * 60), range(15 * 60, 18 * 60))
LAYOVER = 5  # minutes
SERVICES = {"week": "1,1,1,1,1,0,0", "saturday": "0,0,0,0,0,1,0", "sunday": "0,0,0,0,0,0,1"}


class Region:
    """The rows of a feed, which grow route by route."""

    def __init__(self, places: int, rng: Random) -> None:
        self.rng, self.country = rng, Country(places, rng)
        self.routes: list[str] = []
        self.trips: list[str] = []
        self.calls: list[str] = []
        self.stops: set[tuple[int, int]] = set()

    def add_route(self) -> None:
        rng, route = self.rng, len(self.routes) + 1
        way = self.country.route(rng.randint(20, 45))
        runs = [rng.choice([1, 1, 1, 2]) for _ in way[1:]]
        every = rng.choice([10, 20, 20, 30, 30, 60])
        self.routes.append(f"{route},{route},3")
        self.stops.update(itertools.product(way, (0, 1)))
        for service in SERVICES:
            departures = [
                (start, direction)
                for direction in (0, 1)
                for start in self._starts(route, service, every)
            ]
            standing: list[list[tuple[int, int]]] = [[], []]  # at either end: ready at, vehicle
            for number, (start, direction) in enumerate(sorted(departures)):
                here = standing[direction]
                vehicle = here.pop(0)[1] if here and here[0][0] <= start else number
                standing[1 - direction].append((start + sum(runs) + LAYOVER, vehicle))
                trip = f"{route}-{service}-{direction}-{start}"
                block = f"{route}-{service}-{vehicle}" if route % 2 else ""
                self.trips.append(f"{route},{service},{trip},{direction},{block}")
                order = -1 if direction else 1
                times = itertools.accumulate(runs[::order], initial=start)
                for k, (stop, minute) in enumerate(zip(way[::order], times, strict=True)):
                    time = clock(60 * minute)
                    self.calls.append(f"{trip},{time},{time},{stop}-{direction},{k}")

    def _starts(self, route: int, service: str, every: int) -> list[int]:
        if route % 4 == 0:
            return self.rng.sample(range(FIRST, LAST), 4)
        step = every if service == "week" else 2 * every
        starts = [FIRST + self.rng.randrange(step)]
        while starts[-1] + step < LAST:
            in_peak = service == "week" and any(starts[-1] in peak for peak in PEAKS)
            starts.append(starts[-1] + (step // 2 if in_peak else step))
        return starts

    def tables(self) -> dict[str, list[str]]:
        stops = []
        for stop, side in sorted(self.stops):
            east, north = self.country.places[stop]
            latitude, longitude = 50 + SPACING * north, 8 + 1.5 * SPACING * east + 0.0003 * side
            stops.append(f"{stop}-{side},{self.country.names[stop]},{latitude:.6f},{longitude:.6f}")
        week = "monday,tuesday,wednesday,thursday,friday,saturday,sunday"
        calendar = [f"{name},{days},20260101,20261231" for name, days in SERVICES.items()]
        return {
            "agency": ["agency_name,agency_url,agency_timezone", "Buses,https://example.org,UTC"],
            "calendar": [f"service_id,{week},start_date,end_date", *calendar],
            "routes": ["route_id,route_short_name,route_type", *self.routes],
            "stops": ["stop_id,stop_name,stop_lat,stop_lon", *stops],
            "trips": ["route_id,service_id,trip_id,direction_id,block_id", *self.trips],
            "stop_times": [
                "trip_id,arrival_time,departure_time,stop_id,stop_sequence",
                *self.calls,
            ],
        }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out")
    parser.add_argument("--stop-times", type=int, default=10 * VILNIUS)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    region = Region(max(args.stop_times // STOP_TIMES_A_PLACE, 20), Random(args.seed))
    while len(region.calls) < args.stop_times:
        region.add_route()
    with zipfile.ZipFile(args.out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, rows in region.tables().items():
            archive.writestr(f"{name}.txt", "\n".join(rows) + "\n")
    print(
        f"{len(region.routes)} routes, {len(region.stops)} stops, {len(region.trips)} trips, "
        f"{len(region.calls)} stop times"
    )


if __name__ == "__main__":
    main()
