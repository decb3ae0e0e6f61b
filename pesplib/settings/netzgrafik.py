"""What the new times of a Netzgrafik must keep."""

from dataclasses import dataclass
from typing import Literal

from pesplib.settings.option import option


@dataclass(frozen=True)
class NetzgrafikSettings:
    unlock: bool = option(False, "move locked arrivals and departures too")
    conflicts: Literal["keep", "clear"] = option(
        "keep", "today's conflicts may stay, or as many as possible go; none is ever added"
    )
    extra_dwell: float = option(3.0, "minutes that a stop may last above its least", ge=0, le=30)
    connection_wait: float = option(
        10.0, "minutes that a drawn connection may take, unless it is slower today", ge=0, le=1440
    )
    fleet: Literal["total", "train"] = option(
        "total", "no more vehicles than today in all, or for any one train"
    )
