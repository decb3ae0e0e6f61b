# The default recipe: islands of the main search, which pass pools around a ring between epochs.

from pesplib.workflow.jobs import Islands

islands = Islands(plan)
RESULTS = islands.results


rule search:
    input:
        INSTANCE,
        islands.parents,
    output:
        "{run}/search/epoch-{epoch}-island-{island}.parquet",
    log:
        "{run}/logs/search-{epoch}-{island}.log",
    benchmark:
        "{run}/benchmarks/search-{epoch}-{island}.tsv"
    conda:
        plan.environment
    threads: islands.cores
    resources:
        **islands.search.resources,
    params:
        command=islands.search.command,
    shell:
        SEARCH
