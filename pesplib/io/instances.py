"""Reads an instance in the format that its content shows, and writes one as its name asks."""

from pathlib import Path

from pesplib.errors import InputError
from pesplib.io import lintim, lintim_config, pesplib_text, plain_tables, timpasslib
from pesplib.io.folders import find, table_called
from pesplib.model.anchored import as_given
from pesplib.model.instance import Instance
from pesplib.tables import decoding

LAYOUTS = ("table", "lintim", "timpasslib")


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
        return lintim.read_instance(file, period, events)
    if kind == "timpasslib":
        return timpasslib.read_instance(file, period, events)
    if file.stem.lower() != "activities":
        return plain_tables.read_instance(file, file.stem, period, events)
    folder = file.parent
    stated = lintim_config.stated_periods(lintim_config.read_config(find(folder, "Config.csv")))
    events = events or table_called("events", folder)
    return plain_tables.read_instance(file, folder.resolve().name, period, events, stated)


def write_instance(path: str | Path, instance: Instance, layout: str | None = None) -> None:
    """Write a file by the path's ending, or a folder in one of the `LAYOUTS`.

    A path without an ending is a folder: TimPassLib if there is demand, else LinTim.
    """
    path, instance = Path(path), as_given(instance)
    ending = path.suffix.lower()
    if layout or not ending or path.is_dir():
        _write_folder(path, instance, layout or ("timpasslib" if instance.demand else "lintim"))
    elif ending == ".parquet":
        from pesplib.io import parquet

        parquet.write_instance(path, instance)
    elif ending in (".csv", ".tsv", ".xlsx"):
        plain_tables.write_file(path, instance)
    elif ending == ".txt":
        pesplib_text.write_instance(path, instance)
    else:
        raise InputError(
            f"cannot write an instance to {path}; end the name in .txt, .csv, .tsv, .xlsx or "
            ".parquet, or name a folder"
        )


def _write_folder(folder: Path, instance: Instance, layout: str) -> None:
    if layout == "table":
        plain_tables.write_folder(folder, instance)
    elif layout == "lintim":
        lintim.write_instance(folder, instance)
    elif layout == "timpasslib":
        timpasslib.write_instance(folder, instance)
    else:
        raise InputError(f"there is no layout '{layout}'; choose one of {', '.join(LAYOUTS)}")


def _locate(path: Path) -> tuple[str, Path]:
    """The kind of source, with PESPlib text counted as a table, and its file of activities."""
    file = _activities_in(path) if path.is_dir() else path
    if decoding.read_bytes(file, 4) == b"PAR1":
        return "parquet", file
    if file.suffix.lower() == ".giv":
        return "lintim", file
    if file.name.lower() == "activities.csv":
        config = lintim_config.read_config(find(file.parent, "Config.csv"))
        if find(file.parent, "OD.csv") or "ean_change_penalty" in config:
            return "timpasslib", file
    return "table", file


def _activities_in(folder: Path) -> Path:
    file = find(folder, "timetabling", lintim.ACTIVITIES) or find(folder, lintim.ACTIVITIES)
    if file := file or table_called("activities", folder):
        return file
    raise InputError(
        f"{folder}: this folder holds no activities.csv (a table, or TimPassLib) and no "
        f"timetabling/{lintim.ACTIVITIES} (LinTim); name the instance's file or folder"
    )
