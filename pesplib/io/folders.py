"""Finds the files of a data set, whatever the letter case of their names."""

from pathlib import Path

from pesplib.errors import InputError

TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx")


def find(folder: Path, *names: str) -> Path | None:
    """The path with these parts below the folder, in any letter case."""
    for name in names:
        try:
            matches = [path for path in folder.iterdir() if path.name.lower() == name.lower()]
        except OSError:
            return None
        if not matches:
            return None
        folder = min(matches, key=lambda path: path.name != name)
    return folder


def table_called(stem: str, folder: Path) -> Path | None:
    found = [path for ending in TABLE_ENDINGS if (path := find(folder, stem + ending))]
    if len(found) > 1:
        raise InputError(f"{found[0]} and {found[1]} could each be the {stem}; name or keep one")
    return found[0] if found else None
