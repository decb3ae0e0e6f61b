"""Solves GTFS feeds, and checks what is written: one line of JSON for each feed.

    python benchmarks/feeds.py city.zip:2026-05-12:60 ... [--judge day_journeys.py] [-- FLAGS]

Each feed comes with its date and time limit; further flags go to `pesp solve`. The judge is a
script that takes a date and two feeds, and whose last line is JSON with `gain_percent`. It is asked
about that date and the next Saturday with service. Errors are counted where the package gtfs-guru
is installed.
"""

import argparse
import contextlib
import datetime
import json
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path
from typing import Any

import psutil

from pesplib.gtfs.archive import Archive
from pesplib.gtfs.days import given_date, spelled, weekday
from pesplib.gtfs.feed import Feed

SATURDAY = 5
SERVED = "mean_journey_time_served"  # of those who have a journey both before and after
TIMES = {
    "stop_times.txt": ["arrival_time", "departure_time"],
    "frequencies.txt": ["start_time", "end_time"],
}


def solve(*words: object) -> dict[str, float]:
    """Seconds, and the most memory that the command and its jobs held together."""
    began, most = time.monotonic(), 0
    line = [sys.executable, "-m", "pesplib", "solve", *map(str, words), "--quiet"]
    process = psutil.Popen(line, stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            most = max(most, sum(member.memory_info().rss for member in family))
        time.sleep(0.1)
    if process.returncode:
        sys.exit(f"pesp solve {words[0]} failed")
    return {"seconds": round(time.monotonic() - began, 1), "mb": most >> 20}


def only_times_differ(old: Archive, new: Archive) -> bool:
    def same(name: str) -> bool:
        if name in TIMES and name in old.tables:
            before, after = (own.tables[name].drop_columns(TIMES[name]) for own in (old, new))
            return bool(before.equals(after))
        return old.content(name) == new.content(name)

    return old.names == new.names and all(map(same, old.names))


def new_errors(before: Path, after: Path) -> dict[str, int] | None:
    try:
        import gtfs_guru
    except ImportError:
        return None
    old, new = (
        Counter(x.code for x in gtfs_guru.validate(str(path)).errors()) for path in (before, after)
    )
    return dict(new - old)


def gain(figures: dict[str, Any], key: str = "mean_journey_time") -> float:
    return float(round(100 * (1 - figures[key] / figures[f"{key}_before"]), 2))


def judged(judge: Path, feed: Feed, written: Path, date: int, summary: dict[str, Any]) -> Any:
    """The judge's verdict on a date, with our own gain on that kind of day."""
    line = [sys.executable, str(judge), spelled(date), str(feed.path), str(written)]
    output = subprocess.run(line, capture_output=True, check=True).stdout
    verdict = {"date": spelled(date)} | json.loads(output.splitlines()[-1])
    runs = feed.runs_on(date).trip.tolist()
    for day in summary["by_day"]:
        if feed.runs_on(given_date(day["date"])).trip.tolist() == runs:
            verdict["our_gain_percent"] = gain(day)
    return verdict


def dates(feed: Feed, first: int) -> list[int]:
    later = (date for date in feed.calendar.kinds if date > first and weekday(date) == SATURDAY)
    saturday = first + (SATURDAY - weekday(first) - 1) % 7 + 1
    if not feed.calendar.running(saturday).any():
        saturday = min(later, default=0)
    return [first, saturday] if saturday else [first]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("feeds", nargs="+", metavar="FEED:DATE:SECONDS")
    parser.add_argument("--cores", default=2)
    parser.add_argument("--judge", type=Path)
    parser.add_argument("--out", type=Path, default=Path("runs/feeds"))
    words = sys.argv[1:]
    split = words.index("--") if "--" in words else len(words)
    args, flags = parser.parse_args(words[:split]), words[split + 1 :]
    for path, date, limit in (text.rsplit(":", 2) for text in args.feeds):
        out = args.out / f"{Path(path).stem}-{datetime.datetime.now():%H%M%S}"
        found: dict[str, Any] = {"feed": Path(path).stem, "time_limit": float(limit)}
        run = ("--date", date, "--time-limit", limit, "--cores", args.cores, "--out", out)
        found |= solve(path, *run, *flags)
        summary, written = json.loads((out / "summary.json").read_text()), out / "gtfs.zip"
        feed, chosen = Feed(Path(path)), summary["by_day"][0]
        found |= {
            "gain_percent": gain(summary),
            "gain_percent_all_days": gain(summary, "mean_journey_time_all_days"),
            "gain_percent_served": gain(chosen, SERVED) if SERVED in chosen else None,
            "changes": summary["changes"],
            "vehicles": [summary["vehicles_before"], summary["vehicles"]],
            "only_times_differ": only_times_differ(feed.archive, Archive(written)),
            "new_errors": new_errors(feed.path, written),
        }
        if args.judge:
            found["judge"] = [
                judged(args.judge, feed, written, own, summary)
                for own in dates(feed, given_date(date))
            ]
        print(json.dumps(found | {"out": str(out)}), flush=True)


if __name__ == "__main__":
    main()
