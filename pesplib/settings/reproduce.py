"""Settings of `pesp reproduce` and of the Snakemake target `reproduce`."""

from dataclasses import dataclass
from typing import Literal, get_args

from pesplib.settings.option import option

Paper = Literal["aggregation", "merging", "geometry", "tns", "incremental"]
PAPERS: tuple[Paper, ...] = get_args(Paper)


@dataclass(frozen=True)
class ReproduceSettings:
    papers: tuple[Paper, ...] = option(PAPERS, "whose results to regenerate")
    data: str | None = option(None, "the folder of instances; unset: where `pesp fetch` puts them")
    scale: str = option("smoke", "smoke, laptop, paper, or a file like those in config/reproduce")
    out: str = option("runs/reproduce", "each paper gets a folder in here")
    reconstructed: bool = option(
        False, "the lines and stations beside the instances are not TimPassLib's own; pages say so"
    )
