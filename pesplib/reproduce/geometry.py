"""Bortoletto, Lindner and Masing, geometry: the two worked examples, counted and drawn."""

from scipy.sparse import csr_array

from pesplib import bundle
from pesplib.geometry.measures import width
from pesplib.geometry.pictures import write_pictures
from pesplib.geometry.study import Study
from pesplib.loading import load_instance
from pesplib.network.cycles import cycle_basis
from pesplib.reproduce.measured import Measured
from pesplib.reproduce.page import Page
from pesplib.reproduce.tables import beside, markdown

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
    page.write(values=rows, examples=examples)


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
        (box,) = summary["box"]
        low, high = box if sum(box) >= 0 else (-box[1], -box[0])  # a cycle may run either way
        counts |= {"least offset": low, "greatest offset": high}
    return counts
