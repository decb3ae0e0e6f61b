"""The jobs of some papers at one scale, and where their files are."""

import zlib
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from pesplib.cache import cache_folder
from pesplib.errors import InputError
from pesplib.settings import Settings

if TYPE_CHECKING:
    from pesplib.reproduce.scale import Scale
    from pesplib.reproduce.tasks import Task

JOB_SECONDS = 1.0  # beyond its limit: Snakemake's own work, and writing the result
PAGE_SECONDS = 30.0  # to plan a paper's jobs and to write its page


class Experiments:
    """Every Snakemake run makes one, so nothing is read or imported before it is asked for."""

    def __init__(self, settings: Settings) -> None:
        self.settings, self.papers = settings, list(dict.fromkeys(settings.reproduce.papers))
        self.out = Path(settings.reproduce.out)
        self.work = self.out / "work"

    @cached_property
    def scale(self) -> "Scale":
        from pesplib.reproduce.scale import read_scale

        return read_scale(self.settings.reproduce.scale)

    @cached_property
    def tasks(self) -> dict[str, "Task"]:
        return {task.key: task for paper in self.papers for task in self.of(paper)}

    def of(self, paper: str) -> list["Task"]:
        from pesplib.reproduce.tasks import GRIDS

        return list({task.key: task for task in GRIDS[paper](self.scale)}.values())

    def instances(self, paper: str) -> list[str]:
        described = self.scale.aggregation.described if paper == "aggregation" else []
        return list(dict.fromkeys([*described, *(task.instance for task in self.of(paper))]))

    def source(self, instance: str) -> Path:
        data = Path(self.settings.reproduce.data or cache_folder() / "instances").absolute()
        for folder in (data, data / "pesplib"):
            for ending in (".txt", ".parquet", ".csv", ""):
                if (path := folder / f"{instance}{ending}").is_file():
                    return path
        raise InputError(
            f"{data} holds no instance {instance}.txt; run `pesp fetch`, or name the folder of "
            "instances with --data"
        )

    def events(self, task: "Task") -> Path | None:
        """The lines and stations of TimPassLib's copy, for a task that uses them."""
        if task.stage != "incremental":
            return None
        source = self.source(task.instance)
        if source.suffix != ".txt":  # other formats have their own
            return None
        near = (source.parent, source.parent / "timpasslib", source.parent.parent / "timpasslib")
        return next(filter(Path.is_file, (x / task.instance / "Events.csv" for x in near)), None)

    def file(self, instance: str, name: str, ending: str = ".parquet") -> Path:
        return self.work / instance / f"{name}{ending}"

    def page(self, paper: str) -> Path:
        return self.out / paper / "README.md"

    def seed(self, task: "Task") -> int:
        return (self.settings.seed + zlib.crc32(task.key.encode())) % 2**31

    @property
    def core_hours(self) -> float:
        """If every job takes all of its time."""
        return sum(task.seconds * task.cores for task in self.tasks.values()) / 3600

    def minutes(self, paper: str, cores: int) -> float:
        """On the clock, if every job takes all of its time and no core waits for one."""
        work = sum((x.seconds + JOB_SECONDS) * min(x.cores, cores) for x in self.of(paper))
        return (work / cores + PAGE_SECONDS) / 60

    def announcement(self) -> str:
        jobs = len(self.tasks) + len(self.papers)
        return f"{jobs} jobs, at most {self.core_hours:,.2f} core-hours of search"
