"""How a setting is declared. Flags, validation and the default file all derive from this."""

from dataclasses import field
from typing import Any

LIMITS = ("ge", "gt", "le", "lt")


def option(default: Any, description: str, **limits: float) -> Any:
    """A dataclass field with one line of help, and any of the `LIMITS`."""
    return field(default=default, metadata={"description": description, **limits})
