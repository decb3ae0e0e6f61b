# The rules around every recipe. A recipe's file defines RESULTS, the pools that it ends with.

from pesplib.workflow.jobs import CONVERTED

INSTANCE = f"{{run}}/{CONVERTED}"
# Every job that searches: the instance first, then any pools.
SEARCH = "{params.command:q} {input:q} --cores {threads} -o {output:q} >{log:q} 2>&1"
FIRST = 100  # a priority above those of all recipes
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
        **plan.convert.resources,
    params:
        command=plan.convert.command,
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
    priority: -1 if plan.takes_turns else FIRST
    conda:
        plan.environment
    resources:
        **plan.bound.resources,
    params:
        command=plan.bound.command,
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
        **plan.select.resources,
    params:
        command=plan.select.command,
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
        **plan.deliver.resources,
    params:
        command=plan.deliver.command,
    shell:
        "{params.command:q} {input:q} -o {output:q} >{log:q} 2>&1"
