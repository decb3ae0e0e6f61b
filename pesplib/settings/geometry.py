"""Settings of the geometry stage."""

from dataclasses import dataclass
from typing import Literal

from pesplib.settings.engines import BasisKind
from pesplib.settings.option import option


@dataclass(frozen=True)
class GeometrySettings:
    kind: BasisKind = option("min-span", "the cycle basis that gives offsets and width")
    enumeration: Literal["auto", "always", "never"] = option(
        "auto", "list all polytropes; on a large instance auto skips this and always is an error"
    )
    max_size: int = option(
        20_000, "the most polytropes, tiles or tree structures to list", ge=1, le=10**7
    )
    root: str | None = option(None, "the event at which trees are rooted; unset: the first")
