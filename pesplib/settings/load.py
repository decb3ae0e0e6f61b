"""Settings from files, flags and dictionaries, validated; and the way back to text."""

import difflib
import json
import operator
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, fields, is_dataclass, replace
from pathlib import Path
from typing import Any, TypeVar, get_args, get_origin

from pesplib.errors import InputError
from pesplib.settings import Settings
from pesplib.settings.option import LIMITS

S = TypeVar("S")

_NUMBER_TYPES: dict[Any, type[int] | type[float]] = {int: int, int | None: int, float: float}
_DIGITS = {int: r"[0-9]{1,15}", float: r"[0-9]{1,15}(\.[0-9]+)?"}


def load(*layers: Mapping[str, Any]) -> Settings:
    """The defaults under layers of values, nested or with keys such as `evolve.population`."""
    values: dict[str, Any] = {}
    for layer in layers:
        values |= dict(_flat(layer))
    return replace(validated(Settings, values), named=frozenset(values))


def validated(kind: type[S], values: Mapping[str, Any]) -> S:
    """An instance of a settings class from flat values."""
    defaults = dict(_flat(asdict(kind())))  # type: ignore[call-overload]
    nested: dict[str, Any] = {}
    for key, value in values.items():
        if key not in defaults or key == "named":
            near = difflib.get_close_matches(key, defaults, 1)
            hint = f"did you mean '{near[0]}'?" if near else "see config/default.yaml"
            raise InputError(f"there is no setting '{key}'; {hint}")
        if isinstance(defaults[key], tuple) and isinstance(value, str | int | float):
            value = [value] if key in ("instances", "starts") else str(value).split(",")
        value = _as_typed(key, tuple(value) if isinstance(value, list) else value)
        if value != defaults[key] or type(value) is not type(defaults[key]):
            section, _, name = key.rpartition(".")
            (nested.setdefault(section, {}) if section else nested)[name] = value
    numbers = {key: _usual_number(kind, key, value) for key, value in nested.items()}
    if None not in numbers.values():
        return kind(**numbers)
    import pydantic

    try:
        return pydantic.TypeAdapter(kind).validate_python(nested)
    except pydantic.ValidationError as error:
        first = error.errors()[0]
        key = ".".join(part for part in first["loc"] if isinstance(part, str))
        raise InputError(
            f"the setting {key} cannot be {first['input']!r}: {first['msg']}"
        ) from None


def _usual_number(kind: Any, key: str, value: Any) -> int | float | None:
    """The value, if it is plainly a number that the setting allows.

    Most commands change only the time limit, the cores and the seed. They are spared importing
    pydantic, which takes a tenth of a second.
    """
    item = next(item for item in fields(kind) if item.name == key)
    number_type = _NUMBER_TYPES.get(item.type)
    if not number_type or not re.fullmatch(_DIGITS[number_type], str(value)):
        return None
    number = number_type(value)
    limits = [(getattr(operator, x), item.metadata[x]) for x in LIMITS if x in item.metadata]
    return number if all(holds(number, limit) for holds, limit in limits) else None


def _as_typed(key: str, value: Any) -> Any:
    """YAML reads 2026-05-12 as a date, and the route 5 as a number."""
    if key in ("feed.date", "feed.start") and value is not None:
        return str(value)
    return tuple(map(str, value)) if key == "feed.frozen" and isinstance(value, tuple) else value


def with_clock_time(config: Mapping[str, Any]) -> dict[str, Any]:
    """For values that Snakemake has read: YAML has made the number 600 of a bare 10:00."""
    values = dict(_flat(config))
    if isinstance(start := values.get("feed.start"), int) and start >= 60:
        values["feed.start"] = f"{start // 60}:{start % 60:02}"
    return values


def read_file(path: Path) -> dict[str, Any]:
    import yaml

    class Loader(yaml.SafeLoader):
        def whole_number(self, node: Any) -> Any:
            """10:00 stays a time of day."""
            return node.value if ":" in node.value else self.construct_yaml_int(node)

    Loader.add_constructor("tag:yaml.org,2002:int", Loader.whole_number)
    try:
        values = yaml.load(path.read_bytes(), Loader)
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
    values = _flat(asdict(replace(settings, named=frozenset())))
    return {key: value for key, value in values if value != defaults[key]}


def render(settings: Any, indent: str = "") -> str:
    """Commented YAML that `read_file` reads back."""
    lines = []
    for item in fields(settings):
        value = getattr(settings, item.name)
        if is_dataclass(value):
            lines += ["", f"{item.name}:", render(value, "  ").rstrip()]
        elif item.compare:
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
