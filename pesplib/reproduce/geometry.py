"""Bortoletto, Lindner and Masing, geometry: the worked examples, counted and drawn."""

from scipy.sparse import csr_array

from pesplib import bundle
from pesplib.geometry.measures import width
from pesplib.geometry.pictures import neighbourhoods, write_pictures
from pesplib.geometry.study import Study
from pesplib.loading import load_instance
from pesplib.network.cycles import cycle_basis
from pesplib.reproduce.measured import Measured
from pesplib.reproduce.page import Page
from pesplib.reproduce.tables import beside, markdown
from pesplib.reproduce.verdicts import Row

EXAMPLES = ("triangle", "square")
PLANAR = [[1, 0, 0, 0, 1, 0], [1, 1, -1, -1, 0, 0], [0, 0, 1, 0, 0, 1]]  # equation (52)
CAPTIONS = {
    "torus.png": "its polytropes on the torus, and those of the limit instance",
    "zonotope.png": "its tiled zonotope, with the lattice points",
    "neighbourhoods.png": "the graphs in which tns and mns move",
}


def write(measured: Measured) -> None:
    source = (
        "Bortoletto, Lindner and Masing, *The Tropical and Zonotopal Geometry of Periodic "
        "Timetables*. Everything is computed exactly, so there is no budget."
    )
    page, rows, studies = Page(measured, "The geometry of timetables", source), [], {}
    for name in EXAMPLES:
        instance = load_instance(bundle.CONFIG / "geometry" / f"{name}.txt")
        studies[name] = Study(instance, cycle_basis(instance, "min-span"))
        counts = _counts(studies[name])
        if name == "square":
            counts["width of the planar basis"] = width(instance, csr_array(PLANAR))
        rows += [{"example": name, "quantity": key, "value": x} for key, x in counts.items()]
    rows = beside(rows, "geometry", "example", "quantity")
    note = "Unless named, the basis has minimum span. The paper gives no weights; here all are 1."
    known = [row for row in rows if row["paper_value"] is not None]
    link = f"With those that the paper does not give: {page.grid('examples', rows)}."
    page.section("The worked examples", note, markdown(known), link)
    examples = []
    for name, study in studies.items():
        for file in write_pictures(page.folder / name, study):
            cover = (name, file) == ("square", "zonotope.png")
            page.picture(f"{name}/{file}", f"The {name}: {CAPTIONS[file]}.", cover)
        volume, chain = sum(x.volume for x in study.tiles or []), study.summary()["log10_chain"]
        examples.append({**_counts(study), "tile_volume": volume, "chain": chain})
    page.write(values=rows, examples=examples, searches=[_example_3_26(page)])


def _example_3_26(page: Page) -> Row:
    instance = load_instance(bundle.CONFIG / "geometry" / "trap.txt")
    study = Study(instance, cycle_basis(instance, "min-span"))
    assert study.tns is not None and study.mns is not None  # it is far below the limits
    row: Row = {"events": instance.n_events, "activities": instance.n_activities}
    row |= {"cycles": study.matrix.shape[0], "polytropes": len(study.tns.nodes)}
    row["tns_local_optima"] = int((study.tns.local_optima & ~study.tns.global_optima).sum())
    row |= {"tree_structures": len(study.mns.nodes), "mns_traps": int(study.mns.traps.sum())}
    page.table(
        "example-3-26",
        "Example 3.26",
        [row],
        "The paper gives only the size of its instance. `config/geometry/trap.txt` has that size, "
        "and was picked from random ones for showing the effect. So it confirms that there is such "
        "an instance, not that they are common. Global optima are not counted. A trap is a tree "
        "structure from which no exchanges lead to a better one without passing a worse one. The "
        "picture marks more local optima than traps: from the others, exchanges between equal "
        "values lead on.",
    )
    graphs = {"tns: polytropes": study.tns, "mns: tree structures": study.mns}
    page.figure("example-3-26", "The two graphs (the paper's Figure 11).", neighbourhoods(graphs))
    return row


def _counts(study: Study) -> dict[str, float | None]:
    summary, tiles = study.summary(), study.tiles or []
    counts = {
        "polytropes": summary["polytropes"],
        "spanning trees": summary["spanning_trees"],
        "tiles": len(tiles),
        "lattice points": len({tile.point for tile in tiles} - {None}),
        "pairs of neighbours": summary["tns_edges"],
        "width": summary["width"],
        "volume": summary["volume"],
    }
    if summary["cycles"] == 1:
        ((low, high),) = summary["box"]
        counts |= {"least offset": low, "greatest offset": high}
    return counts
