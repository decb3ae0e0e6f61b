"""Give each region of a large network the best times that any of the timetables has for it."""

from typing import Any

from pesplib.cli.stage import Stage
from pesplib.annealing.evolve import recombine
from pesplib.cli.job import Job
from pesplib.loading import load_pool


def run(job: Job) -> dict[str, Any]:
    pool = job.pool
    if len(pool) == pool.capacity:  # a timetable that is poor as a whole may have the best region
        pool.capacity += len(job.args.solutions)
        for path in job.args.solutions:
            if own := load_pool(job.problem, [path]):
                pool.adopt(own.best)
    recombine(pool, job.rng)
    pool.keep(list(pool)[:1])
    return job.write_pool()


if __name__ == "__main__":
    Stage(__doc__, run).main()
