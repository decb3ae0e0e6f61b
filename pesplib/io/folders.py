"""The files of a data set: finding them in any letter case, and writing them without loss."""

import contextlib
import hashlib
import itertools
import json
import logging
from pathlib import Path

from pesplib import files
from pesplib.errors import InputError

log = logging.getLogger(__name__)

TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx")
RECORD = ".pesplib.json"


def find(folder: Path, *names: str) -> Path | None:
    """The path with these parts below the folder, in any letter case."""
    for name in names:
        matches = [path for path in entries(folder) if path.name.lower() == name.lower()]
        if name in ("..", "/"):
            matches = [folder / name]
        if not matches:
            return None
        folder = min(matches, key=lambda path: path.name != name)
    return folder


def entries(folder: Path) -> list[Path]:
    try:
        return sorted(folder.iterdir())
    except OSError:
        return []


def table_called(stem: str, folder: Path) -> Path | None:
    found = [path for ending in TABLE_ENDINGS if (path := find(folder, stem + ending))]
    if len(found) > 1:
        raise InputError(f"{found[0]} and {found[1]} could each be the {stem}; name or keep one")
    return found[0] if found else None


class Written:
    """The record of what we wrote into a folder. Any other file is copied before it is replaced."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.digests: dict[str, str] = {}
        self.settings: dict[str, str] = {}  # those that we put into a file of settings
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
            record = json.loads((folder / RECORD).read_text())
            self.digests, self.settings = dict(record["files"]), dict(record["settings"])
        self._claimed: dict[str, str | None] = {}
        free = (folder / "earlier" / str(number) for number in itertools.count(1))
        self._aside = next(path for path in free if not path.exists())

    def __enter__(self) -> "Written":
        return self

    def __exit__(self, error: object, *_: object) -> None:
        """Also after a failure, so that the files that were completed count as ours."""
        now = {name: _digest(self.folder / name) for name in self._claimed}
        if done := {k: x for k, x in now.items() if x and (not error or x != self._claimed[k])}:
            record = {"files": self.digests | done, "settings": self.settings}
            files.write_text(self.folder / RECORD, json.dumps(record, indent=1) + "\n")

    def intact(self, name: str) -> bool:
        """Whether the file is as we wrote it."""
        return name in self.digests and self.digests[name] == _digest(self.folder / name)

    def claim(self, name: str) -> Path:
        """The path to write to, or to remove."""
        path = self.folder / name
        if path.is_file() and not self.intact(name):
            files.copy(path, self._aside / name)
            log.warning("%s is replaced; it is kept as %s", path, self._aside / name)
        self._claimed[name] = _digest(path)
        return path


def _digest(path: Path) -> str | None:
    if not path.is_file():
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
