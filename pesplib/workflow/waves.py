"""The jobs of `pesp tradeoff`: waves of them side by side, each wave after the one before."""

import math
from dataclasses import replace
from typing import Any

from pesplib.settings import Settings
from pesplib.workflow.jobs import Plan

POOL = "{run}/tradeoff/wave-{wave}-job-{job}.parquet"
SHORTEST_WAVE = 8.0  # seconds; starting a job takes a fifth of this
ROUNDS = 2  # over all sizes, so that each also starts from what larger ones have found
FIRST_WAVE = 1.5  # in lengths of another: it finds both ends of the curve, and starts from nothing


def scheduled(settings: Settings, sizes: int) -> Settings:
    """The settings with the numbers of jobs and waves for so many sizes of fleet."""
    own = settings.tradeoff
    jobs = own.jobs or min(settings.cores or 1, sizes)
    room = int(settings.time_limit / SHORTEST_WAVE - (FIRST_WAVE - 1))
    least = math.ceil(min(sizes, 3) / jobs)  # for both ends, and one size between them
    waves = own.waves or max(min(ROUNDS * math.ceil(sizes / jobs), room), least)
    return replace(settings, tradeoff=replace(own, jobs=jobs, waves=waves))


def pools(run: str, wave: int, jobs: int) -> list[str]:
    return [POOL.format(run=run, wave=wave, job=job) for job in range(1, jobs + 1)]


class Waves:
    """Each job's pool holds the whole curve as far as it knows it."""

    def __init__(self, plan: Plan) -> None:
        self._plan, own = plan, plan.settings.tradeoff
        self._jobs, self._waves = own.jobs or 1, own.waves or 1
        self.cores = max(plan.cores // self._jobs, 1)
        self._turns = math.ceil(self._jobs / plan.cores)  # where jobs outnumber the cores
        self.search = plan.step(
            "fleet-size",
            "wave-{wave}-job-{job}",
            "--wave={wave}",
            "--job={job}",
            seconds=self._seconds,
            until=lambda wildcards: self._end(int(wildcards.wave)),
        )

    def earlier(self, wildcards: Any) -> list[str]:
        wave = int(wildcards.wave)
        if wave == 1:
            return self._plan.starts(wildcards)
        return pools(wildcards.run, wave - 1, self._jobs)

    def _end(self, wave: int) -> float:
        """The share of the time limit by which this wave is over."""
        return (wave - 1 + FIRST_WAVE) / (self._waves - 1 + FIRST_WAVE) if wave else 0.0

    def _seconds(self, wildcards: Any) -> float:
        wave = int(wildcards.wave)
        return self._plan.seconds * (self._end(wave) - self._end(wave - 1)) / self._turns
