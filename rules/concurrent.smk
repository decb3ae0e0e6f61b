# The concurrent solver: a plain seed, then all chosen methods at once on one pool.

RESULTS = ["{run}/concurrent/pool.parquet"]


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
        **plan.resources,
    params:
        command=plan.command("seed", "seed"),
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
        **plan.resources,
    params:
        command=plan.command("concurrent", "concurrent"),
    shell:
        SEARCH
