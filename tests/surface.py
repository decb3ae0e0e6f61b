"""Prints what programs may rely on: commands, flags, setting keys and Python signatures."""

import contextlib
import inspect
import io
import json
import re
import sys
from dataclasses import asdict, fields, is_dataclass

import pesplib
from pesplib.cli.main import main
from pesplib.settings import Settings


def help_text(*words):
    sys.argv[1:] = [*words, "--help"]
    with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
        main()
    return text.getvalue()


def commands():
    for name in re.findall(r"^  ([a-z0-9-]+)  ", help_text(), re.MULTILINE):
        usage = help_text(name).split("\n\n")[0]
        yield name, sorted(set(re.findall(r"(?<![\w-])--?[a-z][\w-]*", usage)))


def keys(values, prefix=""):
    for key, value in values.items():
        yield from keys(value, f"{prefix}{key}.") if isinstance(value, dict) else [prefix + key]


def arguments(function):
    """Those that may be given by position carry it; those that must be given, an asterisk."""
    return [
        (f"{k}:" if x.kind is x.POSITIONAL_OR_KEYWORD else "") + name + "*" * (x.default is x.empty)
        for k, (name, x) in enumerate(inspect.signature(function).parameters.items())
        if not name.startswith("_")
    ]


def python():
    for name in pesplib.__all__:
        thing = getattr(pesplib, name)
        if not inspect.isclass(thing):
            yield name, arguments(thing)
        elif issubclass(thing, Exception):
            yield name, [base.__name__ for base in thing.__mro__]
        else:
            members = (
                [*dir(thing), *(x.name for x in fields(thing))]
                if is_dataclass(thing)
                else dir(thing)
            )
            yield name, sorted({x for x in members if not x.startswith("_")})
            if not is_dataclass(thing):
                yield f"{name}()", arguments(thing)
            for member, value in inspect.getmembers(thing, inspect.isroutine):
                if not member.startswith("_") and callable(value):
                    yield f"{name}.{member}()", arguments(value)


if __name__ == "__main__":
    surface = {f"pesp {name}": flags for name, flags in commands()}
    surface |= {f"pesplib.{name}": parts for name, parts in python()}
    surface["settings"] = list(keys(asdict(Settings())))
    lines = (f" {json.dumps(name)}: {json.dumps(parts)}" for name, parts in surface.items())
    print("{\n" + ",\n".join(lines) + "\n}")
