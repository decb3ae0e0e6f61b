# The rules around every recipe. A recipe's file defines RESULTS, the pools that it ends with.

from pesplib.workflow.jobs import CONVERTED, script

INSTANCE = f"{{run}}/{CONVERTED}"
# Every job that searches: the instance first, then any pools.
SEARCH = "{params.command:q} {input:q} --cores {threads} -o {output:q} >{log:q} 2>&1"
FINAL_POOLS = lambda wildcards: plan.final_pools(wildcards, RESULTS)


wildcard_constraints:
    run=plan.pattern,


rule convert:
    input:
        plan.source,
    output:
        INSTANCE,
    log:
        "{run}/logs/convert.log",
    benchmark:
        "{run}/benchmarks/convert.tsv"
    conda:
        plan.environment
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
    conda:
        plan.environment
    resources:
        **plan.resources,
    params:
        command=plan.command("bound", "bound"),
    shell:
        SEARCH


rule select:
    input:
        INSTANCE,
        FINAL_POOLS,
        plan.starts,
    output:
        "{run}/select/pool.parquet",
    log:
        "{run}/logs/select.log",
    benchmark:
        "{run}/benchmarks/select.tsv"
    conda:
        plan.environment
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
    conda:
        plan.environment
    resources:
        mem_mb=2000,
        runtime=10,
    params:
        command=lambda wildcards: [*script("deliver"), *plan.overrides(everything=True)],
    shell:
        "{params.command:q} {input:q} -o {output:q} >{log:q} 2>&1"
