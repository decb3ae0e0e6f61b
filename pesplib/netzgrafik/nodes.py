"""A Netzgrafik's nodes, each with a name of its own."""

from collections import Counter
from dataclasses import dataclass

from pesplib.lineplan.cells import as_read
from pesplib.netzgrafik import metadata
from pesplib.netzgrafik.document import Entry, Id


@dataclass(eq=False)
class Node:
    entry: Entry
    name: str  # unlike the file's, it is never blank or shared
    full_name: str
    x: float
    y: float
    change: float
    platforms: int  # 0 if the file does not say

    def least_dwell(self, category: metadata.Category) -> float:
        usual = metadata.DWELLS.get(category.dwell_class, 0.0)
        stated = self.entry.child("trainrunCategoryHaltezeiten", required=False)
        if not category.dwell_class:
            return usual
        return stated.child(category.dwell_class, required=False).minutes("haltezeit", usual)


def read_nodes(root: Entry) -> dict[Id, Node]:
    entries = root.by_id("nodes", "node")
    stated = [
        as_read(entry.text("betriebspunktName")) or as_read(entry.text("fullName")) or f"node {key}"
        for key, entry in entries.items()
    ]
    names = distinct(stated, [as_read(entry.text("fullName")) for entry in entries.values()])
    return {
        key: Node(
            entry=entry,
            name=name,
            full_name=as_read(entry.text("fullName")),
            x=entry.number("positionX", 0),
            y=entry.number("positionY", 0),
            change=entry.minutes("connectionTime", metadata.CHANGE),
            platforms=max(int(entry.number("perronkanten", 0)), 0),
        )
        for (key, entry), name in zip(entries.items(), names, strict=True)
    }


def distinct(names: list[str], details: list[str]) -> list[str]:
    """A name that several share gets its detail in brackets, and if that is not enough a number."""
    shared = Counter(name.casefold() for name in names)
    detailed = [
        f"{name} ({detail})" if shared[name.casefold()] > 1 and detail not in ("", name) else name
        for name, detail in zip(names, details, strict=True)
    ]
    reserved = {name.casefold() for name in detailed}
    seen: set[str] = set()
    found = []
    for name in detailed:
        own, number = name, 1
        while own.casefold() in seen or (number > 1 and own.casefold() in reserved):
            number += 1
            own = f"{name} #{number}"
        seen.add(own.casefold())
        found.append(own)
    return found
