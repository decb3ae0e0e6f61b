"""Compute an integral cycle basis, for mip, tns and the merge stages."""

from typing import Any

from pesplib.cli.stage import Stage
from pesplib import system
from pesplib.cli.job import Job
from pesplib.files import require_writable
from pesplib.network.cycles import cycle_basis, write_basis


def run(job: Job) -> dict[str, Any]:
    instance, pool = job.instance, job.pool
    if job.output:
        require_writable(job.output)
    with system.on_interrupt(job.budget.stop):
        basis = cycle_basis(instance, job.settings.cycle_basis.kind, pool, job.budget)
    if job.budget.stopped and job.args.checkpoint:  # the workflow must not keep the fallback
        raise KeyboardInterrupt
    if job.output:
        write_basis(job.output, instance, basis)
    return basis.summary(instance, pool) | {"seconds": round(job.budget.elapsed, 3)}


if __name__ == "__main__":
    Stage(__doc__, run, section="cycle_basis", needs_output=False).main()
