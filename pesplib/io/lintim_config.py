"""LinTim's files of settings, which TimPassLib has taken over."""

import logging
import re
from pathlib import Path, PurePosixPath
from typing import NamedTuple, NoReturn

from pesplib.errors import InputError
from pesplib.io.folders import RECORD
from pesplib.model.columns import as_id
from pesplib.tables import finding

log = logging.getLogger(__name__)

GLOBAL = "Global-Config.cnf"
FILES = {
    "default_activities_periodic_file": "timetabling/Activities-periodic.giv",
    "default_activity_buffer_file": "timetabling/Activities-periodic-buffered.giv",
    "default_events_periodic_file": "timetabling/Events-periodic.giv",
    "filename_tim_fixed_times": "timetabling/Fixed-Timetable-periodic.tim",
    "default_stops_file": "basis/Stop.giv",
    "default_lines_file": "line-planning/Line-Concept.lin",
}


class Setting(NamedTuple):
    value: str
    file: Path
    line: int


class Config(dict[str, Setting]):
    """The settings of a file and of those it includes; the last assignment wins."""

    def __init__(self, path: Path | None) -> None:
        if path is not None:
            self._read(path, ())

    def text(self, key: str, default: str = "") -> str:
        return self[key].value if key in self else default

    def flag(self, key: str, default: bool = False) -> bool:
        if (word := self.text(key, str(default)).lower()) not in ("true", "false"):
            self.refuse(key, "write true or false")
        return word == "true"

    def whole(self, key: str) -> int | None:
        if key not in self:
            return None
        if not isinstance(value := as_id(self[key].value), int) or value < 1:
            self.refuse(key, "write a positive whole number")
        return value

    def number(self, key: str) -> float:
        text = self[key].value.replace(",", ".")
        if not re.fullmatch(r"\+?[0-9]{0,9}\.?[0-9]+(?:[eE]-?[0-9])?", text):
            self.refuse(key, "write a number from 0 up")
        return float(text)

    def file(self, key: str) -> PurePosixPath:
        """One of the `FILES`, from the data set's folder."""
        return PurePosixPath(self.text(key, FILES[key]).replace("\\", "/"))

    def quote(self, key: str) -> str:
        value, file, line = self[key]
        return f"{file}, line {line}: {key} is '{value}'"

    def refuse(self, key: str, why: str) -> NoReturn:
        raise InputError(f"{self.quote(key)}; {why}")

    def _read(self, path: Path, including: tuple[Path, ...]) -> None:
        for line, cells in finding.split_lines(path):
            key, value = cells[0].lower(), re.sub(r"\s*#.*", "", "".join(cells[1:2]))
            if key not in ("include", "include_if_exists"):
                self[key] = Setting(value, path, line)
                continue
            other, chain = path.parent / value.replace("\\", "/"), (*including, path.resolve())
            if other.resolve() in chain:
                raise InputError(
                    f"{path}, line {line}: {value} includes itself through this line; remove it"
                )
            # A data set that we wrote states all that we need, also outside LinTim's folders.
            spare = other.name == GLOBAL and (path.parent.parent / RECORD).exists()
            if other.is_file():
                self._read(other, chain)
            elif key == "include" and not spare:
                log.warning("%s, line %d: the included file %s is missing", path, line, value)
