"""Settings of the concurrent solver."""

from dataclasses import dataclass
from typing import Literal

from pesplib.settings.option import option

Method = Literal["mns", "tns", "maxcut", "mip", "evolve", "anneal"]
PRESETS: dict[str, tuple[Method, ...]] = {
    "mns": ("mns",),
    "tns+mns": ("mns", "tns"),
    "complete": ("mns", "tns", "maxcut", "mip"),
    "all": ("evolve", "mns", "tns", "maxcut", "mip"),
}


@dataclass(frozen=True)
class ConcurrentSettings:
    preset: Literal["mns", "tns+mns", "complete", "all"] = option(
        "all", "the first three are the paper's; all adds evolve to complete"
    )
    methods: tuple[Method, ...] = option((), "the methods to run, in place of a preset")
    patience: float | None = option(
        None, "stop after this many seconds without a gain, once each method has had a turn", gt=0
    )
