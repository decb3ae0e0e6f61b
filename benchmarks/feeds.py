"""Converts and solves GTFS feeds, and checks what is written: one line of JSON for each feed.

    python benchmarks/feeds.py city.zip:2026-05-12:120 ... [--judge journey_times.py]

Each feed comes with its date and time limit. The judge is a script that takes a date, a time and
two feeds. Errors are counted where the package gtfs-guru is installed.
"""

import argparse
import csv
import io
import json
import subprocess
import sys
import time
import zipfile
from collections import Counter
from pathlib import Path

import psutil

from pesplib.api import problem_of
from pesplib.gtfs.writing import write_feed

KEYS = "mean_journey_time_before mean_journey_time vehicles_before vehicles regular_share"


def pesp(*words: object) -> dict[str, float]:
    """Seconds, and the most memory that the command and its jobs held together."""
    began, most = time.monotonic(), 0
    line = [sys.executable, "-m", "pesplib", *map(str, words), "--quiet"]
    process = psutil.Popen(line, stdout=subprocess.DEVNULL)
    while process.poll() is None:
        try:
            family = [process, *process.children(recursive=True)]
            most = max(most, sum(member.memory_info().rss for member in family))
        except psutil.Error:
            pass
        time.sleep(0.1)
    if process.returncode:
        sys.exit(f"pesp {words[0]} failed")
    return {"seconds": round(time.monotonic() - began, 1), "mb": most >> 20}


def without_times(path: Path) -> dict[str, object]:
    found: dict[str, object] = {}
    with zipfile.ZipFile(path) as archive:
        for name in archive.namelist():
            found[name] = archive.read(name)
            if name in ("stop_times.txt", "frequencies.txt"):
                rows = csv.DictReader(io.StringIO(archive.read(name).decode("utf-8-sig")))
                found[name] = hash(
                    tuple(x for row in rows for key, x in row.items() if not key.endswith("_time"))
                )
    return found


def new_errors(before: Path, after: Path) -> dict[str, int] | None:
    try:
        import gtfs_guru
    except ImportError:
        return None
    old, new = (
        Counter(x.code for x in gtfs_guru.validate(str(path)).errors()) for path in (before, after)
    )
    return dict(new - old)


def unchanged(feed: Path, instance: Path, out: Path) -> bool:
    """Whether today's timetable gives the feed's own files."""
    day = problem_of(instance).day
    write_feed(out, day, day.network.today)
    with zipfile.ZipFile(feed) as old, zipfile.ZipFile(out) as new:
        return all(old.read(name) == new.read(name) for name in old.namelist())


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("feeds", nargs="+", metavar="FEED:DATE:SECONDS")
    parser.add_argument("--start", default="10:00")
    parser.add_argument("--cores", default=2)
    parser.add_argument("--judge", type=Path)
    parser.add_argument("--out", type=Path, default=Path("runs/feeds"))
    args = parser.parse_args()
    for path, date, seconds in (text.rsplit(":", 2) for text in args.feeds):
        feed, when = Path(path), ("--date", date, "--from", args.start)
        out = args.out / f"{feed.stem}-{time.strftime('%H%M%S')}"
        found = {
            "feed": feed.stem,
            "convert": pesp("convert", feed, *when, "-o", out / "plan.xlsx"),
        }
        found["solve"] = pesp(
            "solve", feed, *when, "--time-limit", seconds, "--cores", args.cores, "--out", out
        )
        summary, written = json.loads((out / "summary.json").read_text()), out / "gtfs.zip"
        found |= {key: summary[key] for key in KEYS.split()}
        found["same_trips_and_stops"] = without_times(feed) == without_times(written)
        found["new_errors"] = new_errors(feed, written)
        found["unchanged"] = unchanged(
            feed, out / "work/convert/instance.parquet", out / "today.zip"
        )
        if args.judge:
            line = [sys.executable, args.judge, date, args.start, feed, written]
            found["judge"] = json.loads(
                subprocess.run(line, capture_output=True, check=True).stdout
            )
            before, after = found["judge"]["mean_minutes"]
            found["gain_percent"] = round(100 * (1 - after / before), 2)
        print(json.dumps(found), flush=True)


if __name__ == "__main__":
    main()
