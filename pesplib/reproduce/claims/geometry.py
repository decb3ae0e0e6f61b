"""What the geometry paper claims."""

from itertools import pairwise

from pesplib.reproduce.claims.choices import as_published
from pesplib.reproduce.verdicts import (
    Claim,
    Observation,
)

GEOMETRY: list[Claim] = [
    Observation(
        "The examples have the printed counts and measures.",
        "values",
        as_published("value"),
        "values",
    ),
    Observation(
        "mns can have local optima where tns has none but the global one (Example 3.26).",
        "searches",
        lambda row: row["mns_traps"] > 0 and row["tns_local_optima"] == 0,
        "instances of the example's size",
    ),
    Observation(
        "The tiles' volumes sum to the zonotope's.",
        "examples",
        lambda row: abs(row["tile_volume"] - row["volume"]) <= 1e-9 * row["volume"],
        "examples",
    ),
    Observation(
        "There are as many lattice points as polytropes.",
        "examples",
        lambda row: row["lattice points"] == row["polytropes"],
        "examples",
    ),
    Observation(
        "The chain of inequalities of Theorem 4.32.",
        "examples",
        lambda row: all(a <= b + 1e-9 for a, b in pairwise(row["chain"])),
        "examples",
    ),
]
