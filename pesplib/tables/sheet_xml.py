"""What openpyxl's streaming reader does not tell about a sheet: merged cells, unsaved formulas."""

import io
import re
from collections import defaultdict
from typing import NamedTuple
from xml.etree.ElementTree import iterparse


class Merge(NamedTuple):
    """Rows and columns count from 1, and both ends belong to it."""

    left: int
    top: int
    right: int
    bottom: int


def merges(xml: bytes) -> dict[int, list[Merge]]:
    """The merged ranges by their first row."""
    from openpyxl.utils import range_boundaries

    found = defaultdict(list)
    for area in re.findall(rb"""mergeCell\s+ref=["'](\w+\d:\w+\d)["']""", xml):
        merge = Merge(*range_boundaries(area.decode()))
        found[merge.top].append(merge)
    return found


def unsaved_formulas(xml: bytes, never_calculated: bool) -> dict[int, list[int]]:
    """By row, the columns of formulas that were written without being calculated.

    Some libraries leave their values out. Others write 0 for all, and mark the workbook.
    """
    from openpyxl.utils import coordinate_to_tuple

    if not re.search(rb"<(?:\w+:)?f[ />]", xml):
        return {}
    saved: dict[tuple[int, int], str | None] = {}
    row = 0
    for _, element in iterparse(io.BytesIO(xml)):
        if element.tag.endswith("}row"):
            row, column = int(element.get("r", row + 1)), 0
            for cell in element:
                column = coordinate_to_tuple(name)[1] if (name := cell.get("r")) else column + 1
                if cell.find("{*}f") is not None:
                    value = cell.findtext("{*}v")
                    is_text = cell.get("t") == "inlineStr" or value == "" and cell.get("t") == "str"
                    saved[row, column] = "" if is_text else value or None
            element.clear()
    zeros = never_calculated and set(saved.values()) == {"0"}
    found = defaultdict(list)
    for (row, column), value in saved.items():
        if value is None or zeros:
            found[row].append(column)
    return found
