"""Settings from files, flags and dictionaries, validated; and the way back to text."""

import difflib
import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, fields, is_dataclass
from pathlib import Path
from typing import Any, TypeVar, get_args, get_origin

from pesplib.errors import InputError
from pesplib.settings import Settings

S = TypeVar("S")


def load(*layers: Mapping[str, Any]) -> Settings:
    """The defaults under layers of values, nested or with keys such as `evolve.population`."""
    values: dict[str, Any] = {}
    for layer in layers:
        values |= dict(_flat(layer))
    return validated(Settings, values)


def validated(kind: type[S], values: Mapping[str, Any]) -> S:
    """An instance of a settings class from flat values."""
    defaults = dict(_flat(asdict(kind())))  # type: ignore[call-overload]
    nested: dict[str, Any] = {}
    for key, value in values.items():
        if key not in defaults:
            near = difflib.get_close_matches(key, defaults, 1)
            hint = f"did you mean '{near[0]}'?" if near else "see config/default.yaml"
            raise InputError(f"there is no setting '{key}'; {hint}")
        if isinstance(defaults[key], tuple) and isinstance(value, str | int | float):
            value = [value] if key in ("instances", "starts") else str(value).split(",")
        value = _as_typed(key, tuple(value) if isinstance(value, list) else value)
        if value != defaults[key] or type(value) is not type(defaults[key]):
            section, _, name = key.rpartition(".")
            (nested.setdefault(section, {}) if section else nested)[name] = value
    if not nested:
        return kind()
    import pydantic

    try:
        return pydantic.TypeAdapter(kind).validate_python(nested)
    except pydantic.ValidationError as error:
        first = error.errors()[0]
        key = ".".join(part for part in first["loc"] if isinstance(part, str))
        raise InputError(
            f"the setting {key} cannot be {first['input']!r}: {first['msg']}"
        ) from None


def _as_typed(key: str, value: Any) -> Any:
    """YAML reads 10:00 as the number 600, 2026-05-12 as a date, and the route 5 as a number."""
    if key == "feed.start" and isinstance(value, int) and value >= 60:
        return f"{value // 60}:{value % 60:02}"
    if key in ("feed.date", "feed.start") and value is not None:
        return str(value)
    return tuple(map(str, value)) if key == "feed.frozen" and isinstance(value, tuple) else value


def read_file(path: Path) -> dict[str, Any]:
    import yaml

    try:
        values = yaml.safe_load(path.read_bytes())
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except yaml.YAMLError as error:
        raise InputError(f"{path}: not valid YAML: {' '.join(str(error).split())}") from None
    if not isinstance(values, dict | None):
        raise InputError(f"{path}: a configuration holds lines of the form 'key: value'")
    return values or {}


def assignments(texts: Iterable[str]) -> dict[str, Any]:
    """Values from texts of the form `key=value`; a value is JSON, or else plain text."""
    values = {}
    for text in texts:
        key, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"--set needs the form key=value, not '{text}'")
        try:
            values[key.strip()] = json.loads(value)
        except ValueError:
            values[key.strip()] = value
    return values


def differences(settings: Settings) -> dict[str, Any]:
    """The flat values that differ from the defaults."""
    defaults = dict(_flat(asdict(Settings())))
    return {key: value for key, value in _flat(asdict(settings)) if value != defaults[key]}


def render(settings: Any, indent: str = "") -> str:
    """Commented YAML that `read_file` reads back."""
    lines = []
    for item in fields(settings):
        value = getattr(settings, item.name)
        if is_dataclass(value):
            lines += ["", f"{item.name}:", render(value, "  ").rstrip()]
        else:
            options = " | ".join(map(str, choices(item.type)))
            note = item.metadata["description"] + (f" ({options})" if options else "")
            lines += [f"{indent}# {note}", f"{indent}{item.name}: {json.dumps(value)}"]
    return "\n".join(lines) + "\n"


def choices(annotation: Any) -> list[Any]:
    """The values of a `Literal`, also inside a tuple or an optional."""
    if get_origin(annotation) is None:
        return [annotation] if isinstance(annotation, str | int) else []
    return [choice for part in get_args(annotation) for choice in choices(part)]


def _flat(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in values.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value
