"""The table `lines`: a row for each stop, with running times or with times of day."""

from dataclasses import Field, replace
from typing import Any

from pesplib.lineplan import cells
from pesplib.lineplan.plan import Line, Stop
from pesplib.lineplan.readers import directions, headers, times, trips, words
from pesplib.lineplan.readers.frequency import with_intervals
from pesplib.lineplan.readers.records import Record, kinds_of, read_records, with_units_in_header
from pesplib.model import frames, values
from pesplib.tables.table import Table

_KINDS = kinds_of(Line, Stop) | {"order": "amount"}


def read_lines(table: Table, name: str = "", minutes_likely: bool = False) -> list[Line]:
    """`name` is the line's, for a sheet that holds one and has no column for it."""
    table = with_intervals(with_units_in_header(table))
    columns = headers.columns_in(table, "lines", ["station"])
    timed = bool(columns.keys() & {"today", "arrival"}) and "run" not in columns
    name = "" if "line" in columns else name
    needed = [] if name or "trip" in columns else ["line"]
    needed += [] if timed and "trip" in columns else ["every"]
    records = read_records(table, "lines", _KINDS, needed, minutes_likely)
    records = [x for x in records if x["station"] or x["line"] not in words.TOTAL]
    named_by = "trip" if "line" not in columns and "every" in columns else "line"
    unused = {"frequency", "per_hour"} | ({"trip"} if named_by == "line" and not timed else set())
    frames.list_unused(table.source, [table.title(k) for x, k in columns.items() if x in unused])
    lines, single_trips = [], []
    for record in records:
        _settle_flags(record)
    has_ways = len({x["direction"].casefold() for x in records} - {""}) > 1
    for rows in _by_line(records, named_by, name):
        runs = _split_at_change(rows, "trip") if timed and named_by == "line" else [rows]
        if len(runs) > 1:
            single_trips += [_trip(_line_values(rows), own) for own in runs]
        else:
            lines.append(_line(rows, has_ways))
    return lines + directions.lines_of(single_trips)


def closed_up(line: Line) -> Line:
    """A circular line may list its first station once, with the run that leads back to it."""
    for stops in filter(None, (line.stops, line.back)):
        first = stops[0]
        if line.circular and first.run and stops[-1].station != first.station:
            stops.append(replace(first, today=None))
            first.run = first.run_max = first.run_back = first.run_back_max = None
            first.today_back = None
    return line


def _settle_flags(record: Record) -> None:
    """Leave in `one_way` and `stop` what other columns say about them."""
    try:
        both_ways = cells.parsed("flag", record["both_ways"])
    except ValueError as fault:
        raise record.error(f"in `both_ways`, '{record['both_ways']}' {fault}") from None
    if record["direction"] in words.ONE_WAY or record["direction"] in words.BOTH_WAYS:
        both_ways = record.cells.pop("direction") in words.BOTH_WAYS
    if both_ways is not None and not record["one_way"]:
        record.cells["one_way"] = "no" if both_ways else "yes"
    for key, time_keys in (
        ("stop", ("arrival", "today")),
        ("stop_back", ("arrival_back", "today_back")),
    ):
        marked = [x for x in time_keys if record[x] in words.PASSING_MARKS]
        if marked or record[key] in words.PASSES or record[key] in words.PASSING_MARKS:
            record.cells |= dict.fromkeys(marked, "") | {key: "no"}


def _by_line(records: list[Record], key: str, name: str) -> list[list[Record]]:
    """Each line's rows. A blank name continues the line above."""
    found: dict[str, list[Record]] = {}
    spellings: dict[str, str] = {}
    for record in records:
        above, name = name, cells.as_read(record[key]) or name
        if name not in found and not _begins_line(record):
            name = spellings.get(name.casefold(), name)
        spellings[name.casefold()] = name
        regrouped = any(record[x] != "" for x in ("order", "direction", "trip"))
        if name in found and name != above and not regrouped:
            raise record.error(
                f"the line '{name}' goes on here after other lines; keep its rows together"
            )
        record.cells["line"] = name
        found.setdefault(name, []).append(record)
    return list(found.values())


def _begins_line(record: Record) -> bool:
    """Whether the row can be the first of a line whose name differs from another's only in case."""
    has_run = "run" not in record.cells or not values.is_blank(record["run"])
    return bool(record["every"]) and not has_run and not record["direction"]


def _split_at_change(rows: list[Record], key: str) -> list[list[Record]]:
    """The rows by their value in a column, in order of travel. A blank cell continues."""
    groups: dict[str, list[Record]] = {}
    value = next((row[key] for row in rows if row[key]), "")
    for row in rows:
        value = row[key] or value
        groups.setdefault(value.casefold(), []).append(row)
    if "order" in rows[0].cells:
        return [sorted(group, key=lambda row: row["order"]) for group in groups.values()]
    return list(groups.values())


def _directions(rows: list[Record]) -> list[list[Record]]:
    """The way out, and the way back if it is listed."""
    stated = [row for row in rows if row["direction"]]
    if stated and stated[0]["direction"] in words.BACK and stated[0] is not rows[0]:
        rows[0].cells["direction"] = "out"
    ways = _split_at_change(rows, "direction")
    if len(ways) > 2:
        raise ways[2][0].error(
            f"'{ways[2][0]['direction']}' is a third direction of the line '{rows[0]['line']}'; "
            "correct it, or give the branch a line of its own"
        )
    if len(ways) == 2:
        return ways[::-1] if stated[0] is rows[0] and rows[0]["direction"] in words.BACK else ways
    (rows,) = ways
    stations = [cells.as_read(row["station"]).casefold() for row in rows]
    for k in range(2, len(rows) - 1):  # it starts anew where it has ended, and returns
        starts_anew = stations[k] == stations[k - 1] and values.is_blank(rows[k]["run"])
        if starts_anew and stations[0] == stations[-1]:
            return [rows[:k], rows[k:]]
    return ways


def _line(rows: list[Record], has_ways: bool) -> Line:
    """Where the table tells directions apart, a line with only one of them is one-way."""
    line = _line_values(rows)
    if not line.every:
        raise rows[0].error(f"`every` is missing for the line '{line.name}'; fill it in")
    out, *back = _directions(rows)
    line.stops = stops_of(out)
    if back:
        if line.one_way:
            raise back[0][0].error(
                f"the line '{line.name}' is one-way, and this is its way back; remove either"
            )
        line.back = stops_of(back[0])
        return directions.with_way_back(closed_up(line), line.back)
    if has_ways and any(row["direction"] for row in rows) and not any(x["one_way"] for x in rows):
        line.one_way = not any(stop.today_back is not None or stop.run_back for stop in line.stops)
    return closed_up(line)


def _trip(line: Line, rows: list[Record]) -> trips.Trip:
    given = [time for call in _calls(rows, "arrival", "today") for time in call if time]
    if len(given) < 2:
        raise rows[0].error(f"the trip '{rows[0]['trip']}' has fewer than two times; add them")
    hourly = not any(time.has_hour for time in given)
    return trips.Trip(
        replace(line, stops=stops_of(rows), place=rows[0].place), hourly, rows[0].place
    )


def _line_values(rows: list[Record]) -> Line:
    own = {cells.header_of(item): _stated(rows, item) for item in cells.columns_of(Line)}
    return cells.new_row(Line, own | {"every": own["every"] or 0}, rows[0].place)


def _stated(rows: list[Record], item: Field[Any]) -> Any:
    """The one cell that holds for a whole line, whichever of its rows have it."""
    key, known, cell = cells.header_of(item), None, None
    for row in rows:
        value = cells.value_of(item, row[key], row.place) if row[key] else None
        if value is not None and known is not None and value != known:
            raise row.error(f"`{key}` is {row[key]} here and {cell} above, for one line; keep one")
        if value is not None:
            known, cell = value, row[key]
    return cell


def stops_of(rows: list[Record]) -> list[Stop]:
    """One direction's. What they lack of `run` and `dwell` follows from their times."""
    unread = {"arrival": None, "arrival_back": None}  # `fill_in` keeps those that tell anything
    stops = [cells.new_row(Stop, row.cells | unread, row.place) for row in rows]
    lacks_runs = any(stop.run is None and stop.stop for stop in stops[1:])
    if (lacks_runs or any(x["arrival_back"] for x in rows)) and len(rows) > 1:
        _fill_in_way_back(stops, _calls(rows[::-1], "arrival_back", "today_back"))
    if lacks_runs or any(row["arrival"] for row in rows):
        times.fill_in(stops, _calls(rows, "arrival", "today"))
    return stops


def _calls(rows: list[Record], *keys: str) -> list[times.Call]:
    return [
        times.Call(*(times.time_in(row[key], f"{row.place}, `{key}`") for key in keys))
        for row in rows
    ]


def _fill_in_way_back(stops: list[Stop], calls: list[times.Call]) -> None:
    """From times of the way back that stand beside those of the way out, and run upwards."""
    if not any(time for call in calls for time in call):
        return
    upwards = stops[::-1]
    back = [Stop(station=stop.station, place=stop.place) for stop in upwards]
    for stop, own in zip(upwards, back, strict=True):
        own.stop = stop.stop if stop.stop_back is None else stop.stop_back
        own.dwell = stop.dwell if stop.dwell_back is None else stop.dwell_back
        own.dwell_max = stop.dwell_back_max or stop.dwell_max
    for before, own in zip(upwards, back[1:], strict=False):
        own.run = before.run if before.run_back is None else before.run_back
        own.run_max = before.run_back_max or before.run_max
    times.fill_in(back, calls)
    for before, own in zip(upwards, back[1:], strict=False):
        if own.run != before.run:
            before.run_back = own.run
    for stop, own, call in zip(upwards, back, calls, strict=True):
        stop.today_back, stop.arrival_back = own.today, own.arrival
        if any(call) and stop.dwell is None and own is not back[0] and own is not back[-1]:
            stop.dwell_back = own.dwell or 0
