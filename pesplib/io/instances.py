"""Reads an instance in the format that its content shows, and writes one as its name asks."""

import logging
import re
from pathlib import Path

from pesplib.errors import InputError
from pesplib.io import lintim, lintim_meaning, pesplib_text, plain_tables, timpasslib
from pesplib.io.folders import entries, find, table_called
from pesplib.io.lintim_config import FILES
from pesplib.io.periods import Period
from pesplib.model import frames
from pesplib.model.anchored import as_given
from pesplib.model.instance import Instance
from pesplib.model.stored import Stored
from pesplib.tables import decoding

log = logging.getLogger(__name__)

MOST_NAMED = 6  # files of a folder, in a message
LAYOUTS = ("table", "lintim", "timpasslib")
_USUAL = Path(FILES["default_activities_periodic_file"])
_MATTERS = re.compile(
    r"(?i)(demand|passengers|pins?|pinned|fixed|windows|weights).*\.(csv|tsv|txt|xlsx)"
)


def read_instance(
    path: str | Path, period: int | None = None, events: str | Path | None = None
) -> Instance:
    return read_stored(path, period, events)[0]


def read_stored(
    path: str | Path, period: int | None = None, events: str | Path | None = None
) -> tuple[Instance, Stored | None]:
    """Read a file or folder, with the plan or feed that a Parquet file may hold.

    `period` overrides the file's own; `events` is an events table.
    A TimPassLib instance has its `demand` set and all weights zero, until passengers are routed.
    """
    path, events = Path(path), Path(events) if events else None
    file = path
    if path.is_dir():
        usual = find(path, *_USUAL.parts) or find(path, _USUAL.name)
        if not usual and (table := table_called("activities", path)):
            file = table
        elif not lintim.holds_data_set(path):
            raise InputError(
                f"{path}: this folder holds {_contents(path)}, and no activities.csv (a table, or "
                f"TimPassLib) or {_USUAL} (LinTim); name the instance's file or folder"
            )
    if not file.is_dir() and decoding.read_bytes(file, 4) == b"PAR1":
        from pesplib.io import parquet

        if events:
            raise InputError(f"{path}: --events goes with text or Excel, not Parquet; leave it out")
        return parquet.read_stored(file, period)
    if file.is_dir() or file.suffix.lower() == ".giv":
        return lintim.read_instance(file, period, events), None
    if file.stem.lower() == "activities":
        return _read_folder(file, period, events), None
    return plain_tables.read_instance(file, file.stem, Period(file, period), events), None


def write_instance(
    path: str | Path, instance: Instance, layout: str | None = None, stored: Stored | None = None
) -> None:
    """Write a file by the path's ending, or a folder in one of the `LAYOUTS`.

    A path without an ending is a folder: TimPassLib if there is demand, tables if the events have
    periods of their own, else LinTim. Only Parquet holds what is `stored` of a plan or a feed.
    """
    path, instance = Path(path), as_given(instance)
    ending = path.suffix.lower()
    if not layout and (not ending or path.is_dir()):
        layout = "timpasslib" if instance.demand else "lintim"
        if instance.event_periods is not None:
            layout = "table"
    if layout:
        _write_folder(path, instance, layout)
    elif ending == ".parquet":
        from pesplib.io import parquet

        parquet.write_instance(path, instance, stored)
    elif ending in (".csv", ".tsv", ".xlsx"):
        plain_tables.write_file(path, instance)
    elif ending == ".txt":
        pesplib_text.write_instance(path, instance)
    else:
        raise InputError(
            f"cannot write an instance to {path}; end the name in .txt, .csv, .tsv, .xlsx or "
            ".parquet, or name a folder"
        )
    if instance.demand is not None and (layout or ending) not in ("timpasslib", ".parquet"):
        log.warning("%s cannot hold the demand, so it has fixed weights from one routing", path)


def _write_folder(folder: Path, instance: Instance, layout: str) -> None:
    if layout == "table":
        plain_tables.write_folder(folder, instance)
    elif layout == "lintim":
        lintim.write_instance(folder, instance)
    elif layout == "timpasslib":
        timpasslib.write_instance(folder, instance)
    else:
        raise InputError(f"there is no layout '{layout}'; choose one of {', '.join(LAYOUTS)}")


def _read_folder(file: Path, given: int | None, events: Path | None) -> Instance:
    """Plain tables or TimPassLib. Either may have a Config.csv."""
    folder = file.parent
    config = timpasslib.read_config(folder)
    period = Period(file, given, stated=set(filter(None, [config.whole("period_length")])))
    if table_called("OD", folder) or "ean_change_penalty" in config:
        period.remedy = "or set period_length in Config.csv"
        instance = timpasslib.read_instance(file, config, period, events)
    else:
        events = events or table_called("events", folder)
        instance = plain_tables.read_instance(file, folder.resolve().name, period, events)
    lintim_meaning.apply(config, folder, instance)
    if instance.demand is not None and instance.activity_periods is not None:
        raise InputError(
            f"{folder}: passengers cannot be routed where events or activities have periods of "
            "their own; move OD.csv away and give the activities a column 'weight', or list each "
            "repetition of a line"
        )
    others = [path for path in entries(folder) if _MATTERS.fullmatch(path.name) and path != events]
    frames.list_unused(str(folder), [path.name for path in others], "file")
    return instance


def _contents(folder: Path) -> str:
    names = [path.name for path in entries(folder) if not path.name.startswith(".")]
    if len(names) > MOST_NAMED:
        names = [*names[:MOST_NAMED], "..."]
    return ", ".join(names) or "nothing"
