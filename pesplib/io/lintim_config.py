"""LinTim's files of settings, which TimPassLib has taken over."""

import logging
from pathlib import Path

from pesplib.errors import InputError
from pesplib.model.columns import as_id
from pesplib.tables import finding

log = logging.getLogger(__name__)

Config = dict[str, tuple[str, str]]  # for each key, its value and where it stands


def read_config(path: Path | None, including: tuple[Path, ...] = ()) -> Config:
    """The settings of a file and those it includes; the last assignment wins."""
    config: Config = {}
    if path is None:
        return config
    for line, cells in finding.split_lines(path):
        key, value, place = cells[0].lower(), "".join(cells[1:2]), f"{path}, line {line}"
        if key not in ("include", "include_if_exists"):
            config[key] = (value, place)
            continue
        other, chain = path.parent / value.replace("\\", "/"), (*including, path.resolve())
        if other.resolve() in chain:
            raise InputError(f"{place}: {value} includes itself through this line; remove it")
        if other.is_file():
            config |= read_config(other, chain)
        elif key == "include":
            log.warning("%s: the included file %s is missing", place, value)
    return config


def stated_periods(config: Config) -> set[int]:
    if "period_length" not in config:
        return set()
    value, place = config["period_length"]
    if not isinstance(period := as_id(value), int):
        raise InputError(f"{place}: the period '{value}' is not a whole number; correct it")
    return {period}
