"""Lower bounds on the weighted slack that need no MIP solver."""
