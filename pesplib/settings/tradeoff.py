"""Settings of `pesp tradeoff`."""

from dataclasses import dataclass

from pesplib.settings.option import option


@dataclass(frozen=True)
class TradeoffSettings:
    jobs: int | None = option(
        None, "sizes of fleet that are searched side by side; unset: one a core", ge=1, le=4096
    )
    waves: int | None = option(
        None, "how many such sets follow each other; unset: as the time allows", ge=1, le=9999
    )
