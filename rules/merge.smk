# Timetable merging: the set S, its scenarios, round 1, a checkpoint that decides, round 2.

from pesplib.workflow.recipe_jobs import Merge

recipe = Merge(
    plan, lambda wildcards: checkpoints.choose.get(run=wildcards.run).output[0]
)
RESULTS = [*recipe.searches, *recipe.first_runs]


onstart:
    recipe.announce(logger.warning)


rule search:
    input:
        INSTANCE,
    output:
        "{run}/merge/search-{number}.parquet",
    log:
        "{run}/logs/search-{number}.log",
    benchmark:
        "{run}/benchmarks/search-{number}.tsv"
    conda:
        plan.environment
    threads: recipe.search_cores
    resources:
        **recipe.search.resources,
    params:
        command=recipe.search.command,
    shell:
        SEARCH


rule scenarios:
    input:
        INSTANCE,
        recipe.candidates,
    output:
        "{run}/merge/scenarios.parquet",
    log:
        "{run}/logs/scenarios.log",
    benchmark:
        "{run}/benchmarks/scenarios.tsv"
    conda:
        plan.environment
    resources:
        **recipe.scenarios.resources,
    params:
        command=recipe.scenarios.command,
    shell:
        SEARCH


rule merge_round1:
    input:
        instance=INSTANCE,
        pools=recipe.candidates,
        scenarios=rules.scenarios.output,
    output:
        "{run}/merge/round1/{trial}.parquet",
    log:
        "{run}/logs/round1-{trial}.log",
    benchmark:
        "{run}/benchmarks/round1-{trial}.tsv"
    conda:
        plan.environment
    threads: recipe.first_cores
    resources:
        **recipe.first.resources,
    params:
        command=recipe.first.command,
    shell:
        "{params.command:q} {input.instance:q} {input.pools:q} --built {input.scenarios:q}"
        " --cores {threads} -o {output:q} >{log:q} 2>&1"


checkpoint choose:
    input:
        INSTANCE,
        recipe.first_runs,
    output:
        "{run}/merge/choice.json",
    log:
        "{run}/logs/choose.log",
    benchmark:
        "{run}/benchmarks/choose.tsv"
    conda:
        plan.environment
    resources:
        **recipe.choose.resources,
    params:
        command=recipe.choose.command,
    shell:
        SEARCH


rule merge_round2:
    input:
        INSTANCE,
        recipe.continued_from,
    output:
        "{run}/merge/round2/{trial}.parquet",
    log:
        "{run}/logs/round2-{trial}.log",
    benchmark:
        "{run}/benchmarks/round2-{trial}.tsv"
    conda:
        plan.environment
    threads: recipe.second_cores
    resources:
        **recipe.second.resources,
    params:
        command=recipe.second.command,
    shell:
        SEARCH


# The pools of round 2 are known only after the checkpoint, so RESULTS cannot list them.
use rule select as select_merged with:
    input:
        INSTANCE,
        FINAL_POOLS,
        recipe.second_runs,
        plan.starts,


ruleorder: select_merged > select
