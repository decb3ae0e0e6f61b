"""Writes a GTFS feed of an invented region's buses: python benchmarks/make_feed.py OUT.zip.

Town routes run at fixed intervals all day, and each fourth route has just a few irregular trips.
Each stop has a twin across the street.
"""

import argparse
import itertools
import zipfile
from random import Random

from pesplib.gtfs.values import clock
from pesplib.lineplan.generator_map import Country

KUOPIO = 79_123  # stop times
SPACING = 0.005  # degrees between neighbouring stops


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out")
    parser.add_argument("--stop-times", type=int, default=10 * KUOPIO)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    rng = Random(args.seed)
    country = Country(max(args.stop_times // 100, 20), rng)
    routes, trips, calls, used = [], [], [], set()
    for route in itertools.count(1):
        if len(calls) >= args.stop_times:
            break
        way = country.route(rng.randint(20, 45))
        runs = [60 * rng.choice([1, 1, 1, 2]) for _ in way[1:]]
        routes.append(f"{route},{route},3")
        every = rng.choice([20, 30, 30, 60, 60])
        for service, direction in itertools.product(("week", "weekend"), (0, 1)):
            step, order = every if service == "week" else 120, 1 - 2 * direction
            starts = list(range(360 + rng.randrange(step), 1260, step))
            for start in starts if route % 4 else rng.sample(range(400, 1000), 4):
                trip = f"{route}-{service}-{direction}-{start}"
                trips.append(f"{route},{service},{trip},{direction}")
                times = itertools.accumulate(runs[::order], initial=60 * start)
                for k, (stop, time) in enumerate(zip(way[::order], times, strict=True)):
                    used.add((stop, direction))
                    calls.append(f"{trip},{clock(time)},{clock(time)},{stop}-{direction},{k}")
    stops = [
        f"{stop}-{side},{country.names[stop]},{50 + SPACING * north:.6f},"
        f"{8 + 1.5 * SPACING * east + 0.0003 * side:.6f}"
        for stop, side in sorted(used)
        for east, north in [country.places[stop]]
    ]
    days = "monday,tuesday,wednesday,thursday,friday,saturday,sunday"
    tables = {
        "agency": ["agency_name,agency_url,agency_timezone", "Buses,https://example.org,UTC"],
        "calendar": [
            f"service_id,{days},start_date,end_date",
            "week,1,1,1,1,1,0,0,20260101,20261231",
            "weekend,0,0,0,0,0,1,1,20260101,20261231",
        ],
        "routes": ["route_id,route_short_name,route_type", *routes],
        "stops": ["stop_id,stop_name,stop_lat,stop_lon", *stops],
        "trips": ["route_id,service_id,trip_id,direction_id", *trips],
        "stop_times": ["trip_id,arrival_time,departure_time,stop_id,stop_sequence", *calls],
    }
    with zipfile.ZipFile(args.out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, rows in tables.items():
            archive.writestr(f"{name}.txt", "\n".join(rows) + "\n")
    print(f"{len(routes)} routes, {len(stops)} stops, {len(trips)} trips, {len(calls)} stop times")


if __name__ == "__main__":
    main()
