"""Give each region of a large network the best times that any of the timetables has for it."""

from typing import Any

from pesplib.cli.stage import Stage
from pesplib.annealing.evolve import recombine
from pesplib.cli.job import Job


def run(job: Job) -> dict[str, Any]:
    recombine(job.pool, job.rng)
    job.pool.keep(list(job.pool)[:1])
    return job.write_pool()


if __name__ == "__main__":
    Stage(__doc__, run).main()
