# One pass of the incremental heuristic for each stratification and bunch size.

from pesplib.workflow.recipe_jobs import SEED, Incremental

recipe = Incremental(plan)
RESULTS = recipe.results


onstart:
    recipe.announce(logger.warning)


rule seed:
    input:
        INSTANCE,
        plan.starts,
    output:
        SEED,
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


rule incremental:
    input:
        INSTANCE,
        SEED,
    output:
        "{run}/incremental/{by}-{bunch}.parquet",
    log:
        "{run}/logs/incremental-{by}-{bunch}.log",
    benchmark:
        "{run}/benchmarks/incremental-{by}-{bunch}.tsv"
    conda:
        plan.environment
    threads: recipe.cores
    resources:
        **recipe.grow.resources,
    params:
        command=recipe.grow.command,
    shell:
        SEARCH
