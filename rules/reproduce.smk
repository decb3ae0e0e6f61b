# The papers' experiments: `snakemake --cores 2 reproduce --config reproduce="{scale: laptop}"`.

from pesplib.workflow.reproduction import Reproduction

experiments = Reproduction(plan.settings)
TASK = str(experiments.work / "{instance}" / "{task}")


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
        # An interrupted job starts afresh, or it would have had more time than the others.
        "rm -f {params.partial:q}; {params.command:q} {input.read:q} --cores {threads}"
        " {params.flags:q} -o {output.pool:q} >{output.summary:q} 2>{log:q};"
        " rm -f {params.partial:q}"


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
