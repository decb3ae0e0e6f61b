"""The search that moves whole trains, and keeps symmetry, platforms and vehicles."""
