# The papers' experiments: `snakemake --cores 2 reproduce --config reproduce="{scale: laptop}"`.

from pesplib.system import REMOVE_COMMAND
from pesplib.workflow.reproduction import Reproduction

experiments = Reproduction(plan.settings)
TASK = (experiments.work / "{instance}" / "{task}").as_posix()
REMOVE = REMOVE_COMMAND.replace("{", "{{").replace("}", "}}") + " {params.partial:q}"
# An interrupted job starts afresh, or it would have had more time than the others.
EXPERIMENT = (
    REMOVE
    + " && {params.command:q} {input.read:q} --cores {threads} {params.flags:q}"
    + " -o {output.pool:q} >{output.summary:q} 2>{log:q} && "
    + REMOVE
)


wildcard_constraints:
    instance="[^/]+",
    task="[^/]+",
    paper="[a-z]+",


rule experiment:
    input:
        read=experiments.reads,
        built=experiments.built,
        labels=experiments.labels,
    output:
        pool=f"{TASK}.parquet",
        summary=f"{TASK}.json",
    log:
        f"{TASK}.log",
    benchmark:
        f"{TASK}.tsv"
    conda:
        plan.environment
    threads: experiments.cores
    resources:
        **experiments.resources,
    params:
        command=experiments.command,
        flags=experiments.flags,
        partial=experiments.checkpoint,
    shell:
        EXPERIMENT


rule tabulate:
    input:
        experiments.results,
    output:
        str(experiments.page("{paper}")),
    log:
        str(experiments.work / "{paper}.log"),
    benchmark:
        str(experiments.work / "{paper}.tsv")
    conda:
        plan.environment
    resources:
        mem_mb=lambda wildcards, attempt: 4000 * attempt,
        runtime=60,
    params:
        command=experiments.tabulation,
    shell:
        "{params.command:q} >{log:q} 2>&1"


rule reproduce:
    input:
        experiments.pages,
