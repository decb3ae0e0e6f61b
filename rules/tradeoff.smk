# `pesp tradeoff`: sizes of fleet side by side, in waves that start from each other's timetables.

from pesplib.workflow.waves import POOL, Waves

waves = Waves(plan)


rule fleet_size:
    input:
        INSTANCE,
        waves.earlier,
    output:
        POOL,
    log:
        "{run}/logs/fleet-size-{wave}-{job}.log",
    benchmark:
        "{run}/benchmarks/fleet-size-{wave}-{job}.tsv"
    conda:
        plan.environment
    threads: waves.cores
    resources:
        **waves.search.resources,
    params:
        command=waves.search.command,
    shell:
        SEARCH
