"""Our search with fixed weights: annealing, and a population of annealed timetables."""
