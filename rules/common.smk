# The rules around every recipe. A recipe's file defines RESULTS, the pools that it ends with.

from pesplib.workflow.plan import script

INSTANCE = "{run}/convert/instance.parquet"
# Every job that searches: the instance first, then any pools.
SEARCH = "{params.command:q} {input:q} --cores {threads} -o {output:q} >{log:q} 2>&1"


wildcard_constraints:
    run=plan.pattern,


def final_pools(wildcards):
    pools = [
        *RESULTS,
        *(["{run}/bound/pool.parquet"] if plan.settings.with_bound else []),
    ]
    return [pool.format(run=wildcards.run) for pool in pools]


rule convert:
    input:
        plan.source,
    output:
        INSTANCE,
    log:
        "{run}/logs/convert.log",
    benchmark:
        "{run}/benchmarks/convert.tsv"
    resources:
        mem_mb=2000,
        runtime=10,
    params:
        command=plan.reading,
    shell:
        "{params.command:q} -o {output:q} >{log:q} 2>&1"


rule bound:
    input:
        INSTANCE,
    output:
        "{run}/bound/pool.parquet",
    log:
        "{run}/logs/bound.log",
    benchmark:
        "{run}/benchmarks/bound.tsv"
    resources:
        **plan.resources,
    params:
        command=plan.command("bound", "bound"),
    shell:
        SEARCH


rule select:
    input:
        INSTANCE,
        final_pools,
        plan.starts,
    output:
        "{run}/select/pool.parquet",
    log:
        "{run}/logs/select.log",
    benchmark:
        "{run}/benchmarks/select.tsv"
    resources:
        mem_mb=2000,
        runtime=10,
    params:
        command=plan.command("select", "select"),
    shell:
        SEARCH


rule deliver:
    input:
        INSTANCE,
        "{run}/select/pool.parquet",
    output:
        "{run}/summary.json",
    log:
        "{run}/logs/deliver.log",
    benchmark:
        "{run}/benchmarks/deliver.tsv"
    resources:
        mem_mb=2000,
        runtime=10,
    params:
        command=lambda wildcards: [*script("deliver"), *plan.overrides(everything=True)],
    shell:
        "{params.command:q} {input:q} -o {output:q} >{log:q} 2>&1"
