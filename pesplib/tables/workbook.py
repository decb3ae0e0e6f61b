"""Excel workbooks, as rows of text in and rows of values out."""

import datetime
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from pesplib import limits
from pesplib.errors import InputError, LimitError
from pesplib.files import replacing
from pesplib.tables import decoding, sheet_xml
from pesplib.tables.cells import UNSAVED, is_number

MAX_SHEET_ROWS = 2**20
_OTHER_DOCUMENTS = {
    "content.xml": "an OpenDocument file",
    "xl/workbook.bin": "a binary one (.xlsb)",
    "word/document.xml": "a Word document",
    "Index/Document.iwa": "a Numbers document",
}


class Bold(str):
    """Text that a sheet shows in bold."""


class Sheet(NamedTuple):
    title: str
    hidden: bool
    rows: Iterator[tuple[int, list[str]]]  # those that are not empty, with their numbers


def is_workbook(path: Path) -> bool:
    return decoding.read_bytes(path, 4) == b"PK\x03\x04"


def read_sheets(path: Path, padded: bool = False) -> Iterator[Sheet]:
    """With `padded`, a number keeps the zeros that the format 0000 or 0.00 shows."""
    import openpyxl

    content = io.BytesIO(decoding.read_bytes(path))
    with _intact(path), warnings.catch_warnings(action="ignore"):
        archive = zipfile.ZipFile(content)
        _require_workbook(path, archive.namelist())
        size = sum(member.file_size for member in archive.infolist())
        limits.require_memory(4 * size, f"unpacking {path}", "save the table as CSV")
        book = openpyxl.load_workbook(content, read_only=True, data_only=True)
        parts = [archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml")]
        stale = any(re.search(rb'fullCalcOnLoad="(1|true)"', part) for part in parts)
        if not book.worksheets:
            raise ValueError("it has no sheet of cells")
    for sheet in book.worksheets:
        rows = _rows(path, archive, sheet, stale, padded)
        yield Sheet(sheet.title, sheet.sheet_state != "visible", rows)


def _require_workbook(path: Path, members: list[str]) -> None:
    if any(
        name.startswith("xl/") and name.endswith(".xml") and "workbook" in name for name in members
    ):
        return
    more = ", ..." if len(members) > 5 else ""
    found = f"a zip archive of {', '.join(members[:5])[:200]}{more}; unpack it"
    for mark, kind in _OTHER_DOCUMENTS.items():
        if mark in members:
            found = f"{kind}; save the table as .xlsx or CSV"
    raise InputError(f"{path}: this is not an .xlsx workbook but {found}")


def write_sheets(
    path: Path, sheets: Mapping[str, Sequence[Sequence[Any]]], fitted: Collection[str] = ()
) -> None:
    """The columns of the sheets with the titles in `fitted` are as wide as their text."""
    import openpyxl

    if max(map(len, sheets.values())) > MAX_SHEET_ROWS:
        raise LimitError(f"cannot write {path}: a sheet holds {MAX_SHEET_ROWS} rows; write CSV")
    with replacing(path) as temporary, temporary.open("wb") as file:
        book = openpyxl.Workbook(write_only=True)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            if title in fitted:
                _fit_columns(sheet, rows)
            for row in rows:
                sheet.append(list(_cells(sheet, row)))
        book.save(file)


def _fit_columns(sheet: Any, rows: Sequence[Sequence[Any]]) -> None:
    """A title that is alone in its row may run on over the other columns."""
    from openpyxl.utils import get_column_letter

    columns = itertools.zip_longest(*(row for row in rows if len(row) > 1))
    for number, column in enumerate(columns, 1):
        longest = max(len(str(value or "")) for value in column)
        sheet.column_dimensions[get_column_letter(number)].width = longest + 2


def _cells(sheet: Any, row: Iterable[Any]) -> Iterator[Any]:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font

    for value in row:
        if isinstance(value, int) and abs(value) >= 10**15:  # Excel keeps 15 digits
            value = str(value)
        if isinstance(value, str):
            is_bold = isinstance(value, Bold)
            value = WriteOnlyCell(sheet, sheet_xml.escaped(re.sub("^(?='*#)", "'", value)))
            value.data_type = "s"  # never a formula
            if is_bold:
                value.font = Font(name="Calibri", size=11, bold=True)
        elif isinstance(value, float):  # openpyxl's own spelling drops the last digit
            value = WriteOnlyCell(sheet, repr(value))
            value.data_type = "n"
        yield value


def _rows(
    path: Path, archive: zipfile.ZipFile, sheet: Any, stale: bool, padded: bool
) -> Iterator[tuple[int, list[str]]]:
    """A merged cell's value goes into all of its rows, and into those columns that are in use."""
    with _intact(path):
        xml = sheet_xml.of_sheet(archive, sheet.title)
        merges, unsaved = sheet_xml.merges(xml), sheet_xml.unsaved_formulas(xml, stale)
        del xml
        sheet.reset_dimensions()  # some programs state them wrongly
        active: list[tuple[sheet_xml.Merge, str]] = []
        in_use: set[int] = set()
        # Cells are slower to read than their values. Without this private name, all are read.
        timed = padded or bool(getattr(sheet.parent, "_date_formats", True))
        for line, values in enumerate(sheet.iter_rows(values_only=not timed), 1):
            cells = [_shown(value, padded) if timed else _spelled(value) for value in values]
            for column in unsaved.get(line, ()):
                _put(cells, column, UNSAVED)
            if not merges:
                if any(cells):
                    yield line, cells
                continue
            own = [k for k, cell in enumerate(cells, 1) if cell]
            begun = [(x, cells[x.left - 1]) for x in merges.get(line, ()) if x.left in own]
            active = [pair for pair in active if pair[0].bottom >= line] + begun
            if len(own) == len(begun) == 1 and _is_heading(*begun[0]):
                yield line, ["# " + active.pop()[1].lstrip("# ")]
            elif own:
                for merge, value in active:
                    for column in {merge.left} | {
                        k for k in in_use if merge.left < k <= merge.right
                    }:
                        _put(cells, column, value)
                in_use.update(own)
                yield line, cells


def _is_heading(merge: sheet_xml.Merge, value: str) -> bool:
    """Whether a cell that is alone in its row is a title across the table."""
    return merge.right > merge.left and not is_number(value)


def _put(cells: list[str], column: int, value: str) -> None:
    cells += [""] * (column - len(cells))
    cells[column - 1] = value


def _shown(cell: Any, padded: bool) -> str:
    """A time with as many parts as the cell shows, since Excel stores a typed 2:30 as 2:30:00."""
    value = cell.value
    if padded and type(value) in (int, float) and (text := _padded(value, cell.number_format)):
        return text
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if not isinstance(value, datetime.timedelta):
        return _spelled(value)
    minutes, seconds = divmod(round(value.total_seconds()), 60)
    shown = f"{minutes // 60}:{minutes % 60:02}"
    if seconds or "s" in cell.number_format.lower():
        shown += f":{seconds:02}"
    return shown


def _padded(value: float, number_format: str) -> str:
    """Blank unless the format only adds zeros, as those do that people choose for times of day."""
    digits = re.sub(r'["\\]', "", number_format)
    if digits in ("0.00", "00.00") and round(value, 2) == value:
        return f"{value:0{len(digits)}.2f}"
    if digits in ("0000", "0:00", "00:00") and value == int(value) >= 0:
        return f"{int(value):04}"
    return ""


def _spelled(value: Any) -> str:
    if isinstance(value, float):
        return str(spell_number(value))
    return "" if value is None else decoding.tidy(sheet_xml.unescaped(str(value))).strip()


def spell_number(value: float) -> int | str:
    """A number exactly, and so that its point cannot be taken for a thousands separator."""
    if value.is_integer():
        return int(value)
    return repr(value) + ("0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", repr(value)) else "")


@contextmanager
def _intact(path: Path) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise InputError(
            f"{path}: not an intact .xlsx workbook ({error}); save the table again, as .xlsx or CSV"
        ) from None
