"""What the new times of a Netzgrafik must keep."""

from dataclasses import dataclass
from typing import Any, Literal

from pesplib.errors import InputError
from pesplib.settings.option import option


@dataclass(frozen=True)
class NetzgrafikSettings:
    unlock: bool = option(False, "move locked arrivals and departures too")
    conflicts: Literal["keep", "clear"] = option(
        "keep", "today's conflicts may stay, or as many as possible go; none is ever added"
    )
    extra_dwell: float = option(10.0, "minutes that a stop may last above its least", ge=0, le=30)
    connection_wait: float = option(
        10.0, "minutes that a drawn connection may take, unless it is slower today", ge=0, le=1440
    )
    fleet: Literal["total", "train"] = option(
        "total", "no more vehicles than today in all, or for any one train"
    )

    def changed(self) -> dict[str, Any]:
        """Those that differ from their defaults."""
        return {key: x for key, x in vars(self).items() if x != getattr(NetzgrafikSettings, key)}

    def require_defaults(self, name: str) -> None:
        """For an input that is no Netzgrafik."""
        if changed := list(self.changed()):
            flag = "--unlock" if changed[0] == "unlock" else f"netzgrafik.{changed[0]}"
            raise InputError(f"'{name}' is no Netzgrafik, so {flag} does not apply; leave it out")
