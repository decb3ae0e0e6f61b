"""Feeds of our own making, and a plain reading of written ones that shares no code with ours."""

import csv
import io
import zipfile
from collections import defaultdict

DATE = "2026-05-12"  # a Tuesday
WEEK = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]


def clock(minutes):
    total = round(60 * minutes)
    return f"{total // 3600:02}:{total // 60 % 60:02}:{total % 60:02}"


class Maker:
    """Stops are named by letters and lie a kilometre apart. Times are minutes of the day."""

    def __init__(self):
        self.tables = defaultdict(list)
        self.add(
            "agency", agency_name="Ours", agency_url="https://example.org", agency_timezone="UTC"
        )
        self.service("week", "1111100")

    def add(self, table, **row):
        self.tables[table].append(row)
        return row

    def service(self, name, days):
        days = dict(zip(WEEK, days, strict=True))
        self.add("calendar", service_id=name, **days, start_date="20260501", end_date="20260630")

    def stop(self, name, **more):
        found = [row for row in self.tables["stops"] if row["stop_id"] == name]
        north = 50 + 0.01 * len(self.tables["stops"])
        row = (
            found[0]
            if found
            else self.add("stops", stop_id=name, stop_name=name, stop_lat=north, stop_lon=8)
        )
        row.update(more)
        return row

    def trip(self, route, stops, start, runs, kind=3, service="week", **more):
        """Returns its rows of stop_times.txt."""
        if route not in [row["route_id"] for row in self.tables["routes"]]:
            self.add("routes", route_id=route, route_short_name=route, route_type=kind)
        name, rows = f"{route} {stops[0]} {start:g} {service}", []
        self.add("trips", route_id=route, service_id=service, trip_id=name, **more)
        for k, stop in enumerate(stops):
            self.stop(stop)
            time = clock(start + sum(runs[:k]))
            rows.append(
                self.add(
                    "stop_times",
                    trip_id=name,
                    arrival_time=time,
                    departure_time=time,
                    stop_id=stop,
                    stop_sequence=k + 1,
                )
            )
        return rows

    def line(self, route, stops, first, runs, every=60, hours=(6, 20), **more):
        starts = range(60 * hours[0] + first, 60 * hours[1], every)
        return [self.trip(route, stops, start, runs, **more) for start in starts]

    def save(self, path, prefix="", encoding="utf-8", **dialect):
        with zipfile.ZipFile(path, "w") as archive:
            for name, rows in self.tables.items():
                text = io.StringIO()
                writer = csv.DictWriter(
                    text, list({key: 0 for row in rows for key in row}), **dialect
                )
                writer.writeheader()
                writer.writerows(rows)
                archive.writestr(f"{prefix}{name}.txt", text.getvalue().encode(encoding))
        return path


def missed(**more):
    """The bus reaches B at 20 past, and the train has left at 15 past."""
    maker = Maker()
    maker.line("bus", "AB", 10, [10], **more)
    maker.line("train", "BCD", 15, [10, 10], **more)
    return maker


def table(path, name):
    with zipfile.ZipFile(path) as archive:
        text = archive.read(f"{name}.txt").decode("utf-8-sig", "replace")
    return list(csv.DictReader(io.StringIO(text)))


def minutes(text):
    hours, own, seconds = map(int, text.split(":"))
    return 60 * hours + own + seconds / 60


def calls(path):
    """By trip: its stops with arrival and departure, where they have times."""
    found = defaultdict(list)
    for row in sorted(table(path, "stop_times"), key=lambda row: int(row["stop_sequence"])):
        if row["arrival_time"]:
            found[row["trip_id"]].append(
                (row["stop_id"], minutes(row["arrival_time"]), minutes(row["departure_time"]))
            )
    return found


def shifts(before, after):
    """By route: the amounts by which its times have moved."""
    route, found = (
        {row["trip_id"]: row["route_id"] for row in table(before, "trips")},
        defaultdict(set),
    )
    new = calls(after)
    for trip, own in calls(before).items():
        for old, moved in zip(own, new[trip], strict=True):
            assert old[0] == moved[0]
            found[route[trip]] |= {round(moved[k] - old[k], 6) for k in (1, 2)}
    return found


def contents(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(path, files):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path
