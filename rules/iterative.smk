# Rounds of two jobs: solve an aggregate, then improve its timetables on the original.

from pesplib.workflow.recipe_jobs import SEED, Iterative

recipe = Iterative(plan)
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


rule aggregate:
    input:
        INSTANCE,
        recipe.previous,
    output:
        instance="{run}/iterative/round-{round}-aggregate.parquet",
        pool="{run}/iterative/round-{round}-extended.parquet",
    log:
        "{run}/logs/aggregate-{round}.log",
    benchmark:
        "{run}/benchmarks/aggregate-{round}.tsv"
    conda:
        plan.environment
    threads: plan.cores
    resources:
        **recipe.aggregate.resources,
    params:
        command=recipe.aggregate.command,
    shell:
        "{params.command:q} {input:q} --cores {threads} -o {output.instance:q}"
        " --solve {output.pool:q} >{log:q} 2>&1"


rule original:
    input:
        INSTANCE,
        rules.aggregate.output.pool,
    output:
        "{run}/iterative/round-{round}-original.parquet",
    log:
        "{run}/logs/original-{round}.log",
    benchmark:
        "{run}/benchmarks/original-{round}.tsv"
    conda:
        plan.environment
    threads: plan.cores
    resources:
        **recipe.original.resources,
    params:
        command=recipe.original.command,
    shell:
        SEARCH
