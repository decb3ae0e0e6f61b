"""What each paper claims, as tests on the tables of our runs."""

from pesplib.reproduce.claims.aggregation import AGGREGATION
from pesplib.reproduce.claims.geometry import GEOMETRY
from pesplib.reproduce.claims.incremental import INCREMENTAL
from pesplib.reproduce.claims.merging import MERGING
from pesplib.reproduce.claims.tns import TNS

CLAIMS = {
    "aggregation": AGGREGATION,
    "merging": MERGING,
    "geometry": GEOMETRY,
    "tns": TNS,
    "incremental": INCREMENTAL,
}
