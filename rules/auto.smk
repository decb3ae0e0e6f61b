# The default recipe: islands of the main search, which pass pools around a ring between epochs.
# They divide the regions of a large network, and `recombine` puts their results together.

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


rule recombine:
    input:
        INSTANCE,
        islands.of_epoch,
    output:
        "{run}/recombine/epoch-{epoch}.parquet",
    log:
        "{run}/logs/recombine-{epoch}.log",
    benchmark:
        "{run}/benchmarks/recombine-{epoch}.tsv"
    conda:
        plan.environment
    resources:
        **islands.recombine.resources,
    params:
        command=islands.recombine.command,
    shell:
        SEARCH
