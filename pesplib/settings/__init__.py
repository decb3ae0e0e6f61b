"""The configuration: one frozen dataclass a method, gathered in `Settings`."""

from dataclasses import dataclass, field
from typing import Literal

from pesplib.settings.concurrent import ConcurrentSettings
from pesplib.settings.engines import CycleBasisSettings, MnsSettings, TnsSettings
from pesplib.settings.feed import FeedSettings
from pesplib.settings.geometry import GeometrySettings
from pesplib.settings.mip import BoundSettings, MaxCutSettings, MipSettings
from pesplib.settings.netzgrafik import NetzgrafikSettings
from pesplib.settings.option import option
from pesplib.settings.reproduce import ReproduceSettings
from pesplib.settings.schemes import (
    AggregateSettings,
    IncrementalSettings,
    IterativeSettings,
    MergeSettings,
    PapersSettings,
)
from pesplib.settings.search import AnnealSettings, EvolveSettings, SeedSettings, SelectSettings
from pesplib.settings.tradeoff import TradeoffSettings

Recipe = Literal["auto", "concurrent", "iterative", "merge", "incremental", "papers"]


@dataclass(frozen=True)
class Settings:
    instances: tuple[str, ...] = option(
        (), "files or folders that `snakemake` solves; none: the bundled example"
    )
    out: str = option("runs", "`snakemake` gives each instance a folder in here")
    starts: tuple[str, ...] = option((), "timetables to start from; needs a single instance")
    period: int | None = option(None, "the period, for files that state none", ge=1)
    events: str | None = option(None, "an events table beside a table of activities")
    origin_wait: float | None = option(
        None,
        "the weight of the wait at the origin; unset: the input's, 0 for TimPassLib",
        ge=0,
        le=100,
    )
    demand: str | None = option(None, "a table of passengers for a line plan or a feed")
    max_changes: int | None = option(None, "the most changes to today's timetable", ge=0)
    recipe: Recipe = option("auto", "the graph of stages to run")
    time_limit: float = option(60.0, "seconds for each instance", gt=0, le=1e8)
    overrun: float = option(2.0, "seconds past the limit at which `solve` ends late jobs", ge=0)
    cores: int | None = option(None, "cores for each instance; unset: all", ge=1, le=4096)
    seed: int = option(0, "the random seed", ge=0, lt=2**31)
    islands: int = option(1, "searches side by side in the recipe auto", ge=1, le=4096)
    epochs: int = option(1, "stretches of time, between which islands exchange pools", ge=1, le=999)
    with_bound: bool = option(False, "give one core to a lower bound")

    # The keys that the user has named, which go before a workbook's even with their defaults.
    named: frozenset[str] = field(default=frozenset(), compare=False, repr=False)

    feed: FeedSettings = field(default_factory=FeedSettings)
    netzgrafik: NetzgrafikSettings = field(default_factory=NetzgrafikSettings)
    seeding: SeedSettings = field(default_factory=SeedSettings)
    anneal: AnnealSettings = field(default_factory=AnnealSettings)
    evolve: EvolveSettings = field(default_factory=EvolveSettings)
    select: SelectSettings = field(default_factory=SelectSettings)
    cycle_basis: CycleBasisSettings = field(default_factory=CycleBasisSettings)
    mns: MnsSettings = field(default_factory=MnsSettings)
    tns: TnsSettings = field(default_factory=TnsSettings)
    mip: MipSettings = field(default_factory=MipSettings)
    maxcut: MaxCutSettings = field(default_factory=MaxCutSettings)
    bound: BoundSettings = field(default_factory=BoundSettings)
    concurrent: ConcurrentSettings = field(default_factory=ConcurrentSettings)
    aggregate: AggregateSettings = field(default_factory=AggregateSettings)
    iterative: IterativeSettings = field(default_factory=IterativeSettings)
    merge: MergeSettings = field(default_factory=MergeSettings)
    incremental: IncrementalSettings = field(default_factory=IncrementalSettings)
    papers: PapersSettings = field(default_factory=PapersSettings)
    tradeoff: TradeoffSettings = field(default_factory=TradeoffSettings)
    geometry: GeometrySettings = field(default_factory=GeometrySettings)
    reproduce: ReproduceSettings = field(default_factory=ReproduceSettings)
