# The concurrent solver: a plain seed, then all chosen methods at once on one pool.

RESULTS = ["{run}/concurrent/pool.parquet"]
together = plan.step("concurrent", "concurrent")


rule seed:
    input:
        INSTANCE,
        plan.starts,
    output:
        "{run}/seed/pool.parquet",
    log:
        "{run}/logs/seed.log",
    benchmark:
        "{run}/benchmarks/seed.tsv"
    conda:
        plan.environment
    resources:
        **plan.seed.resources,
    params:
        command=plan.seed.command,
    shell:
        SEARCH


rule concurrent:
    input:
        INSTANCE,
        rules.seed.output,
    output:
        RESULTS,
    log:
        "{run}/logs/concurrent.log",
    benchmark:
        "{run}/benchmarks/concurrent.tsv"
    conda:
        plan.environment
    threads: plan.cores
    resources:
        **together.resources,
    params:
        command=together.command,
    shell:
        SEARCH
