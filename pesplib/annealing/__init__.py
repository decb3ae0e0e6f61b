"""Our search with fixed weights: annealing, and a population of annealed timetables.

docs/search.md describes the method and its terms. From the outside in:

    anneal, evolve          the methods that take a pool
    core                    from the pool to the reduced instance, and back
    regional, regions       a large network, one region at a time
    trials, deepening       several evolutions in one run
    evolution               one evolution, with its founders, population and breeding
    lockstep                16 anneals at once, which is how founders and children are made
    slow, annealer          one anneal
    landscape               the reduced instance, its blocks and trees, laid out for the kernels

Temperatures and penalties are multiples of S, the unit of cost in `landscape`. Distances between
timetables run from 0 to 1, as in `population`. The constants are empirical unless they say
otherwise, and none depends on the instance; measure a change with `pesp bench`.
"""
