"""The user's feed with new times. Every other file, row and cell stays as it was."""

import csv
import io
import shutil
import zipfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from pesplib import files
from pesplib.errors import InputError
from pesplib.gtfs.conversion import Conversion
from pesplib.gtfs.service_day import ServiceDay
from pesplib.gtfs.slots import slotted
from pesplib.gtfs.values import clock, seconds


def write_feed(path: Path, day: ServiceDay, times: np.ndarray) -> None:
    plan = day.network.plan
    source = day.source(f"cannot write {path}")
    if path.exists() and path.samefile(source):
        raise InputError(f"{path} is the feed itself; choose another name")
    for fault in day.faults(times)[:1]:
        raise InputError(f"cannot write {path}: {fault}")
    conversion = Conversion(source, day.settings, plan.options.period)
    feed, moves = conversion.feed, day.moves(times)
    _, arrival, departure = slotted(conversion, day.network.layout)
    # A template's own times only give differences, so its shift goes to frequencies.txt.
    shift = np.zeros(len(feed.trip_ids) + 1, np.int64)
    shift[feed.trip[::-1]] = moves[departure[::-1]]
    base = np.where(feed.template[feed.trip], shift[feed.trip], 0)
    by_row = np.zeros((2, feed.row_count), np.int64)
    by_row[:, feed.row] = moves[arrival] - base, moves[departure] - base
    edits = {
        "stop_times.txt": dict(zip(("arrival_time", "departure_time"), by_row, strict=True)),
        "frequencies.txt": dict.fromkeys(("start_time", "end_time"), shift[feed.repeated]),
    }
    archive = feed.archive
    with (
        files.replacing(path) as temporary,
        zipfile.ZipFile(temporary, "w", zipfile.ZIP_DEFLATED) as written,
    ):
        for name in archive.names:
            member = zipfile.ZipInfo(name)  # undated, so that equal times give equal files
            member.compress_type, member.external_attr = zipfile.ZIP_DEFLATED, 0o644 << 16
            with archive.open(name) as given, written.open(member, "w") as target:
                if not any(by.any() for by in edits.get(name, {}).values()):
                    shutil.copyfileobj(given, target)
                    continue
                head = given.readline()
                encoding = "utf-8-sig" if head.startswith(b"\xef\xbb\xbf") else "utf-8"
                with io.TextIOWrapper(target, encoding, "surrogateescape", newline="") as text:
                    writer = csv.writer(
                        text, lineterminator="\r\n" if head.endswith(b"\r\n") else "\n"
                    )
                    writer.writerows(_moved(archive.rows(name), edits[name]))


def _moved(rows: Iterator[list[str]], moves: dict[str, np.ndarray]) -> Iterator[list[str]]:
    header = next(rows)
    yield header
    place = {cell.strip().strip('"').lower(): k for k, cell in enumerate(header)}
    columns = [(place[key], by.tolist()) for key, by in moves.items() if key in place]
    spelled: dict[tuple[str, int], str] = {}
    for number, row in enumerate(rows):
        for column, by in columns:
            if by[number] and column < len(row) and (key := (row[column].strip(), by[number]))[0]:
                if key not in spelled:
                    spelled[key] = clock(seconds(key[0]) + key[1])
                row[column] = spelled[key]
        if "exact_times" in place and "headway_secs" in place and columns[0][1][number]:
            _end_early(row, place)
        yield row


def _end_early(row: list[str], place: dict[str, int]) -> None:
    """An exact timetable ends less than a headway after its last departure, to leave no doubt."""
    if [cell.strip() for cell in row[place["exact_times"] :][:1]] == ["1"]:
        start, end = (seconds(row[place[key]].strip()) for key in ("start_time", "end_time"))
        headway = int(row[place["headway_secs"]])
        if end > start and (end - start) % headway == 0 and headway > 1:
            row[place["end_time"]] = clock(end - 1)
