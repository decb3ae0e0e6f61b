"""Excel workbooks, as rows of text in and rows of values out."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pesplib import limits
from pesplib.errors import InputError, LimitError
from pesplib.files import replacing
from pesplib.tables import decoding

MAX_SHEET_ROWS = 2**20


def is_workbook(path: Path) -> bool:
    return decoding.read_bytes(path, 4) == b"PK\x03\x04"


def read_sheets(path: Path) -> Iterator[tuple[str, Iterator[tuple[int, list[str]]]]]:
    """For each visible sheet, its name for messages and its numbered rows that are not empty."""
    import openpyxl

    content = io.BytesIO(decoding.read_bytes(path))
    with _intact(path), warnings.catch_warnings(action="ignore"):
        size = sum(member.file_size for member in zipfile.ZipFile(content).infolist())
        limits.require_memory(4 * size, f"unpacking {path}", "save the table as CSV")
        book = openpyxl.load_workbook(content, read_only=True, data_only=True)
    for sheet in book.worksheets:
        if sheet.sheet_state == "visible":
            yield f"{path}, sheet '{sheet.title}'", _rows(path, sheet)


def write_sheets(path: Path, sheets: Mapping[str, Sequence[Sequence[Any]]]) -> None:
    import openpyxl

    if max(map(len, sheets.values())) > MAX_SHEET_ROWS:
        raise LimitError(f"cannot write {path}: a sheet holds {MAX_SHEET_ROWS} rows; write CSV")
    with replacing(path) as temporary, temporary.open("wb") as file:
        book = openpyxl.Workbook(write_only=True)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(list(_cells(sheet, row)))
        book.save(file)


def _cells(sheet: Any, row: Iterable[Any]) -> Iterator[Any]:
    from openpyxl.cell import WriteOnlyCell

    for value in row:
        if isinstance(value, int) and abs(value) >= 10**15:  # Excel keeps 15 digits
            value = str(value)
        if isinstance(value, str):
            value = re.sub(r"[\x00-\x08\x0b-\x1f]", " ", re.sub("^(?='*#)", "'", value))
            value = WriteOnlyCell(sheet, value)
            value.data_type = "s"  # never a formula
        elif isinstance(value, float):  # openpyxl's own spelling drops the last digit
            value = WriteOnlyCell(sheet, repr(value))
            value.data_type = "n"
        yield value


def _rows(path: Path, sheet: Any) -> Iterator[tuple[int, list[str]]]:
    with _intact(path):
        sheet.reset_dimensions()  # some programs state them wrongly
        for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
            cells = [_spelled(value) for value in values]
            if any(cells):
                yield line, cells


def _spelled(value: Any) -> str:
    if isinstance(value, float):
        return str(spell_number(value))
    return "" if value is None else decoding.tidy(str(value)).strip()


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
            f"{path}: not an intact .xlsx workbook ({error}); unpack an archive first, or save "
            "the table as .xlsx or CSV"
        ) from None
