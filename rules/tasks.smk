# The recipes iterative, merge, incremental and papers: a rule for each kind of task that their
# descriptions in pesplib/schemes list. Python runs the same tasks in one process.

from pesplib.workflow.recipe_jobs import RecipeJobs

recipe = RecipeJobs(
    plan, lambda wildcards: checkpoints.choose.get(run=wildcards.run).output[0]
)
RESULTS = recipe.results
STAGE = (
    "{params.command:q} {input.instance:q} {input.pools:q} --cores {threads}"
    " -o {output.main:q} >{log:q} 2>&1"
)


onstart:
    recipe.announce(logger.warning)


for jobs in recipe.rules.values():

    rule:
        name:
            jobs.name
        input:
            instance=INSTANCE,
            pools=jobs.pools,
            others=jobs.others,
        output:
            **jobs.outputs,
        log:
            f"{{run}}/logs/{jobs.job}.log",
        benchmark:
            f"{{run}}/benchmarks/{jobs.job}.tsv"
        priority: jobs.priority
        conda:
            plan.environment
        threads: jobs.threads
        resources:
            **jobs.step.resources,
        params:
            command=jobs.step.command,
        shell:
            STAGE


if decision := recipe.checkpoint:

    checkpoint choose:
        input:
            instance=INSTANCE,
            pools=decision.pools,
        output:
            **decision.outputs,
        log:
            f"{{run}}/logs/{decision.job}.log",
        benchmark:
            f"{{run}}/benchmarks/{decision.job}.tsv"
        conda:
            plan.environment
        resources:
            **decision.step.resources,
        params:
            command=decision.step.command,
        shell:
            STAGE

    # The pools of round 2 are known only after the checkpoint, so RESULTS cannot list them.
    use rule select as select_merged with:
        input:
            INSTANCE,
            FINAL_POOLS,
            recipe.last_results,
            plan.starts,
        params:
            command=recipe.select.command,

    ruleorder: select_merged > select
