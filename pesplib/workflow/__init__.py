"""Running the Snakefile: plans, launching, progress and results."""
