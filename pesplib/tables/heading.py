"""Tells the titles, comments and header at the top of a table from its data."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping

from pesplib.model import columns
from pesplib.tables.cells import is_error, is_number
from pesplib.tables.table import Table

Row = tuple[int, list[str]]  # a line number and its cells
_SETTING = re.compile(r"(?i)\W*(period\w*|t|sep)\W*(\(\w+\)\W*)?")


def read_head(table: Table, head: list[Row], names: Mapping[str, str]) -> int | None:
    """Take in the notes and the header, and return the line where the data begins."""
    rows, width = [(line, trimmed(cells)) for line, cells in head], usual_width(head)
    for k, (line, cells) in enumerate(rows):
        filled, comment = [cell for cell in cells if cell], is_comment(cells)
        wordy = not any(map(is_number, filled))
        if comment and len(cells) == 1:
            cells = _respelled(cells[0], width, names) or cells
        count = known(cells, names)
        enough = 1 if width == 1 or width == len(cells) == 2 and comment else 2
        if count >= (enough if wordy else 4) and 2 * len(cells) > width:
            table.header, table.commented = cells, comment and cells[0] != "#"
            if table.commented:
                continue
            below = rows[k + 1][1] if k + 1 < len(rows) else []
            if known(below, names) <= count or any(map(is_number, below)):  # else it has two rows
                return rows[k + 1][0] if below else None
        elif comment or _is_title(filled, width):
            table.notes.append(" ".join(filled))
        elif wordy and table.header is None:
            table.header = cells
        elif wordy and not table.commented:  # the row before was a title
            table.notes.append(" ".join(table.header or ()))
            table.header = cells
        else:
            return line
    return None


def usual_width(rows: Iterable[Row]) -> int:
    widths = Counter(len(trimmed(cells)) for _, cells in rows if not is_comment(cells))
    return max(widths, key=lambda size: (widths[size], size), default=0)


def known(cells: list[str], names: Mapping[str, str]) -> int:
    return len({k for places in columns.find_columns(cells, names).values() for k in places})


def is_comment(cells: list[str]) -> bool:
    return cells[0].lstrip().startswith("#") and not is_error(cells[0])


def trimmed(cells: list[str]) -> list[str]:
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _respelled(comment: str, width: int, names: Mapping[str, str]) -> list[str] | None:
    """A header in a comment that has another separator than the data."""
    for separator in (r"\s*[;,|\t]\s*", r"\s+"):
        first, *rest = cells = re.split(separator, comment.lstrip("# "))
        if len(cells) == width > 1 and known(cells, names) >= max(width - 1, 2):
            return [f"# {first}", *rest]
    return None


def _is_title(filled: list[str], width: int) -> bool:
    words = " ".join(filled).split()
    if len(words) == 3 and all(word.isdecimal() for word in words):  # activities events period
        return width != 3
    if is_number(filled[0]):
        return False
    return 2 * len(filled) <= max(width, 2) or bool(_SETTING.fullmatch(filled[0]) and width > 2)
