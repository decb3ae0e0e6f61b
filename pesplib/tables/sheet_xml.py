"""What openpyxl leaves to us in a sheet's XML: merged cells, unsaved formulas, escaped text."""

import io
import posixpath
import re
import zipfile
from collections import defaultdict
from typing import NamedTuple
from xml.etree.ElementTree import fromstring, iterparse

_NO_TEXT = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff]")
# What else XML cannot hold, and an underscore that Excel would take for the start of an escape.
_TO_ESCAPE = re.compile(r"[\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")
_ESCAPED = re.compile(r"_x(FFF[EF]|005F)_")


class Merge(NamedTuple):
    """Rows and columns count from 1, and both ends belong to it."""

    left: int
    top: int
    right: int
    bottom: int


def escaped(text: str) -> str:
    """Text as a cell can hold it. Control characters and broken encodings become spaces."""
    return _TO_ESCAPE.sub(lambda match: f"_x{ord(match[0]):04X}_", _NO_TEXT.sub(" ", text))


def unescaped(text: str) -> str:
    return _ESCAPED.sub(lambda match: chr(int(match[1], 16)), text) if "_x" in text else text


def of_sheet(archive: zipfile.ZipFile, title: str) -> bytes:
    """The XML of a sheet, found through the workbook's list of sheets and its relationships."""
    for name in archive.namelist():
        if not (match := re.fullmatch(r"xl/_rels/([^/]*workbook[^/]*\.xml)\.rels", name)):
            continue
        targets = {
            link.get("Id"): link.get("Target", "") for link in fromstring(archive.read(name))
        }
        for sheet in fromstring(archive.read(f"xl/{match[1]}")).iterfind("{*}sheets/{*}sheet"):
            links = [value for key, value in sheet.items() if key.endswith("}id")]
            if links and sheet.get("name") == title:
                member = posixpath.normpath(posixpath.join("xl", targets[links[0]]))
                return archive.read(member.lstrip("/"))
    raise ValueError(f"its sheet '{title}' is missing")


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
