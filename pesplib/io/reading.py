"""Recognises an instance by its content and reads it."""

from pathlib import Path

from pesplib.errors import InputError
from pesplib.io import activities, lintim
from pesplib.io.lintim import find
from pesplib.model.instance import Instance
from pesplib.tables import decoding

TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx")


def read_instance(
    path: str | Path, period: int | None = None, events: str | Path | None = None
) -> Instance:
    """Read a file or folder. `period` overrides the file's own; `events` is an events table.

    A TimPassLib instance has its `demand` set and all weights zero, until passengers are routed.
    """
    path, events = Path(path), Path(events) if events else None
    kind, file = _locate(path)
    if kind == "parquet":
        from pesplib.io import parquet

        if events:
            raise InputError(f"{path}: --events goes with text or Excel, not Parquet; leave it out")
        return parquet.read_instance(file, period)
    if kind == "lintim":
        return lintim.read_lintim(file, period, events)
    if kind == "timpasslib":
        return lintim.read_timpasslib(file, period, events)
    if file.stem.lower() != "activities":
        return activities.read_instance(file, file.stem, period, events)
    folder = file.parent
    stated = lintim.stated_periods(lintim.read_config(find(folder, "Config.csv")))
    events = events or _table_called("events", folder)
    return activities.read_instance(file, folder.resolve().name, period, events, stated)


def _locate(path: Path) -> tuple[str, Path]:
    """The kind of source, with PESPlib text counted as a table, and its file of activities."""
    file = _activities_in(path) if path.is_dir() else path
    if decoding.read_bytes(file, 4) == b"PAR1":
        return "parquet", file
    if file.suffix.lower() == ".giv":
        return "lintim", file
    if file.name.lower() == "activities.csv":
        config = lintim.read_config(find(file.parent, "Config.csv"))
        if find(file.parent, "OD.csv") or "ean_change_penalty" in config:
            return "timpasslib", file
    return "table", file


def _activities_in(folder: Path) -> Path:
    file = find(folder, "timetabling", lintim.ACTIVITIES) or find(folder, lintim.ACTIVITIES)
    if file := file or _table_called("activities", folder):
        return file
    raise InputError(
        f"{folder}: this folder holds no activities.csv (a table, or TimPassLib) and no "
        f"timetabling/{lintim.ACTIVITIES} (LinTim); name the instance's file or folder"
    )


def _table_called(stem: str, folder: Path) -> Path | None:
    found = [path for ending in TABLE_ENDINGS if (path := find(folder, stem + ending))]
    if len(found) > 1:
        raise InputError(f"{found[0]} and {found[1]} could each be the {stem}; name or keep one")
    return found[0] if found else None
