"""The LinTim data set that is written into: what may be replaced, and which settings it needs."""

import re
from pathlib import Path

from pesplib import files
from pesplib.errors import InputError
from pesplib.io.folders import Written, find
from pesplib.io.lintim_config import GLOBAL, Config
from pesplib.io.lintim_meaning import LCM_MODELS
from pesplib.model.instance import Instance
from pesplib.tables import decoding

_BEGINNING = f'setting-name; setting-value\ninclude; "../../{GLOBAL}"\n'
_END = "".join(f'include_if_exists; "{x}-Config.cnf"\n' for x in ("State", "Private", "After"))
_NETWORK = ("default_activities_periodic_file", "default_events_periodic_file")
# LinTim's readers of stops and edges need these, and each data set states its own.
_UNITS = ("gen_conversion_coordinates", "gen_conversion_length")
_BARE = re.compile(rb"setting-name; setting-value\nperiod_length; ([0-9]+)\n")
_UNPLACED = re.compile(rb"# stop-id;[^\n]*\n(?:(-?[0-9]+); \1; [^\n]*; 0; 0\n)+")


class Target:
    """Refuses before anything is written, if a file or setting of the user's is in the way."""

    def __init__(self, written: Written, instance: Instance) -> None:
        self._written, self._folder = written, written.folder
        found = find(self._folder, "basis", "Config.cnf") or find(self._folder, "Config.cnf")
        self._path = found or self._folder / "basis" / "Config.cnf"
        self._config = Config(found)
        self._unrecorded = self._is_unrecorded()
        self._fresh = not found or self._unrecorded
        if self._fresh:
            self._config = Config(find(self._folder.resolve().parent, GLOBAL))
        self._settings = self._needed(instance)
        replaced = (*_NETWORK, "filename_tim_fixed_times") if instance.pins else _NETWORK
        for key in replaced:
            if self._is_theirs(key):
                raise InputError(
                    f"{self._folder / self._name(key)} was not written by pesplib and would be "
                    "replaced; move it away, or write to another folder"
                )
        self._name("default_stops_file")

    def claim(self, key: str) -> Path:
        return self._written.claim(self._name(key))

    def discard(self, key: str) -> None:
        """Remove a file of ours that the instance has no use for."""
        if self._name(key) in self._written.digests:
            self.claim(key).unlink(missing_ok=True)

    def stops_to_keep(self) -> Path | None:
        """The file of stops, unless it is as we wrote it; a user may have added coordinates."""
        path = self._folder / (name := self._name("default_stops_file"))
        return (
            path
            if path.is_file() and not (self._unrecorded or self._written.intact(name))
            else None
        )

    def write_settings(self) -> None:
        """Lines of ours are changed in place. New ones come last, where they override all."""
        if self._unrecorded:
            self._written.claim(self._path.relative_to(self._folder).as_posix())
        if self._fresh:
            lines = "".join(f"{key}; {value}\n" for key, value in self._settings.items())
            name = re.sub(r"[^\w.-]", "_", self._folder.resolve().name)
            content = f'{_BEGINNING}ptn_name; "{name}"\n{lines}{_END}'.encode()
        else:
            content = self._path.read_bytes()
            if b"\0" in content:  # UTF-16, which LinTim does not read either
                content = decoding.read_text(self._path).encode()
            end = b"\r\n" if b"\r\n" in content else b"\n"
            for key, value in self._settings.items():
                line, old = f"{key}; {value}".encode(), f"{key}; {self._written.settings.get(key)}"
                pattern = b"(?m)^" + re.escape(old.encode()) + b"(?=\r?$)"
                in_place = self._is_ours(key) and self._config[key].file == self._path
                content, count = re.subn(pattern, line, content) if in_place else (content, 0)
                if not count:
                    content += (b"" if content.endswith(b"\n") else end) + line + end
        if self._settings:
            with files.replacing(self._path) as temporary:
                temporary.write_bytes(content)
        self._written.settings |= self._settings

    def _needed(self, instance: Instance) -> dict[str, str]:
        """The settings to write, so that LinTim reads the instance as it is meant."""
        config = self._config
        wanted = {"period_length": str(instance.period)}
        unit = config.whole("time_units_per_minute")
        if (
            instance.units_per_minute
            or unit is None
            or self._fresh
            or self._is_ours("time_units_per_minute")
        ):
            wanted["time_units_per_minute"] = str(instance.units_per_minute or 1)
        if instance.pins or config.flag("tim_respect_fixed_times"):
            wanted["tim_respect_fixed_times"] = "true" if instance.pins else "false"
        if config.flag("use_buffered_activities"):
            wanted["use_buffered_activities"] = "false"
        if "tim_concept" in config and config.text("tim_concept").lower() != "periodic":
            wanted["tim_concept"] = "periodic"
        for kind, model in LCM_MODELS.items():
            if config.text(f"ean_model_{kind}").upper() == model:
                wanted[f"ean_model_{kind}"] = "SIMPLE"
        if not self.stops_to_keep():  # the unit of a user's own coordinates is theirs to state
            wanted |= {key: "1" for key in _UNITS if key not in config}
        if self._fresh:
            return wanted
        wanted = {key: value for key, value in wanted.items() if config.text(key).lower() != value}
        for key, value in wanted.items():
            if key in config and config[key].file.name != GLOBAL and not self._is_ours(key):
                remedy = "change it, or write to another folder"
                config.refuse(key, f"'{instance.name}' needs {value} there, so {remedy}")
        return wanted

    def _is_ours(self, key: str) -> bool:
        return key in self._config and self._written.settings.get(key) == self._config.text(key)

    def _is_theirs(self, key: str) -> bool:
        name = self._name(key)
        ours = name in self._written.digests or self._unrecorded and key in _NETWORK
        return (self._folder / name).exists() and not ours

    def _is_unrecorded(self) -> bool:
        """Whether we wrote this data set without a record, as the first release did."""
        stops = self._folder / "basis" / "Stop.giv"
        if self._written.digests or not (self._path.is_file() and stops.is_file()):
            return False
        return bool(
            _BARE.fullmatch(self._path.read_bytes()) and _UNPLACED.fullmatch(stops.read_bytes())
        )

    def _name(self, key: str) -> str:
        file = self._config.file(key)
        if file.is_absolute() or ".." in file.parts:
            self._config.refuse(key, "nothing is written outside the data set, so change it")
        found = find(self._folder, *file.parts)
        return found.relative_to(self._folder).as_posix() if found else file.as_posix()
