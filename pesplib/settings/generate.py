"""Settings of the network generator."""

from dataclasses import dataclass

from pesplib.settings.option import option


@dataclass(frozen=True)
class GenerateSettings:
    lines: int = option(8, "lines, each running in both directions", ge=1, le=100_000)
    stations: int = option(24, "stations on the map; lines may miss a few", ge=2, le=100_000)
    stops: int = option(12, "the most stations on one line", ge=2, le=1000)
    period: int = option(60, "from 300 on, it is an hour in a finer unit", ge=2, le=86_400)
    max_frequency: int = option(1, "a line runs up to this often in a period", ge=1, le=60)
    transfers: float = option(1.0, "transfer activities for each event, at most", ge=0, le=100)
    headways: bool = option(False, "keep trains on the same track apart")
    turnarounds: bool = option(False, "bound the time in which a train turns at a terminus")
    single_tracks: float = option(0.0, "share of sections with a single track", ge=0, le=1)
