"""One file of a feed, from its bytes to a table of text and back."""

import codecs
import contextlib
import csv
import io
import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from pesplib.errors import InputError

BATCH_ROWS = 100_000  # that are in Python's hands, or are joined into text, at one time
_HEADER = re.compile(rb"(?:\xef\xbb\xbf)?(?:[ \t,]*[\r\n]+)*([^\r\n]*)(\r\n|\r|\n|)")


class Parsed(NamedTuple):
    """Columns are strings, or bytes where the file is not in UTF-8."""

    header: bytes  # as written, with any byte-order mark and the end of its line
    table: pa.Table
    plain: bool  # whether `spelled` gives the same bytes again


def parsed(content: bytes, place: str) -> Parsed:
    """Blank rows are dropped and short ones are filled up. `place` names the file in errors."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        raise InputError(f"{place} is in UTF-16; save it in UTF-8, as GTFS asks")
    match = _HEADER.match(content)
    assert match, "the pattern also matches nothing"
    header, names = match[0], _column_names(match[1], place)
    body = pa.py_buffer(content).slice(len(header))
    try:
        table, ragged = _read_regular(body, names), False
    except pa.ArrowInvalid:
        table, ragged = _read_ragged(content, names, place), True
    table = _without_blank_rows(table)
    quoted = content.find(b'"', len(header)) >= 0
    if quoted:
        _require_closed_quotes(table, content, place)
    plain = not quoted and not ragged and _is_plain(content, header, table)
    with contextlib.suppress(pa.ArrowInvalid):  # some feeds are in Windows-1252, against the rules
        table = table.cast(pa.schema([(name, pa.string()) for name in names]))
    return Parsed(header, table, plain)


def spelled(header: bytes, table: pa.Table) -> Iterator[bytes]:
    """The file's bytes, with the header's line ends, and quotes only where they are needed."""
    ending = _line_end(header)
    yield header
    for batch in table.to_batches(BATCH_ROWS):
        if not batch.num_rows:
            continue
        columns = [column.cast(pa.binary()) for column in batch.columns]
        text = _joined(columns, ending)
        separators = batch.num_rows * (len(columns) - 1 + len(ending))
        if b'"' in text or sum(map(text.count, b",\r\n")) != separators:
            text = _joined([_quoted(column) for column in columns], ending)
        yield text


def decoded(cell: str | bytes) -> str:
    if isinstance(cell, str):
        return cell.strip()
    try:
        return cell.decode().strip()
    except UnicodeDecodeError:
        return cell.decode("cp1252", "replace").strip()


def line_of(content: bytes, row: int) -> int:
    """The line on which a row of the table begins."""
    return next(itertools.islice(_rows(content, ""), row, None))[0]


def _column_names(line: bytes, place: str) -> list[str]:
    """In lower case and distinct. Of two columns with one name, the last one counts."""
    try:
        cells = next(csv.reader([decoded(line)]), [])
    except csv.Error as error:
        raise InputError(f"{place}, line 1: {error}; this is no table") from None
    names = [cell.strip().strip('"').lower() for cell in cells]
    last = {name: k for k, name in enumerate(names)}
    return [
        name if name and last[name] == k else f"{name} (column {k + 1})"
        for k, name in enumerate(names)
    ]


def _read_regular(body: pa.Buffer, names: list[str]) -> pa.Table:
    if not body.size:
        return pa.table({name: pa.array([], pa.binary()) for name in names})
    return pyarrow.csv.read_csv(
        pa.BufferReader(body),
        pyarrow.csv.ReadOptions(column_names=names, use_threads=False),
        pyarrow.csv.ParseOptions(newlines_in_values=True),
        pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.binary())),
    )


def _read_ragged(content: bytes, names: list[str], place: str) -> pa.Table:
    """Arrow's reader cannot fill up short rows, so Python's takes over."""
    schema = pa.schema([(name, pa.binary()) for name in names])
    rows, batches, width = _rows(content, place), [], len(names)
    while numbered := list(itertools.islice(rows, BATCH_ROWS)):
        for line, cells in numbered:
            if any(cell.strip() for cell in cells[width:]):
                raise InputError(
                    f"{place}, line {line}: {len(cells)} values where the header has {width}; "
                    "begin with the header, separate by commas, and put quotes around a value "
                    "that holds one"
                )
            cells += [""] * (width - len(cells))
        columns = [[cells[k].encode("latin-1") for _, cells in numbered] for k in range(width)]
        batches.append(pa.record_batch(columns, schema=schema))
    return pa.Table.from_batches(batches, schema)


def _rows(content: bytes, place: str) -> Iterator[tuple[int, list[str]]]:
    """The rows that are not blank, with their lines. Latin-1 maps each byte to one character."""
    match = _HEADER.match(content)
    assert match, "the pattern also matches nothing"
    stream = io.BytesIO(content)
    stream.seek(match.end())
    reader = csv.reader(io.TextIOWrapper(stream, "latin-1", newline=""))
    above = len(match[0].splitlines())
    line = above + 1
    try:
        for cells in reader:
            if any(cell.strip(" \t") for cell in cells):
                yield line, cells
            line = above + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{place}, line {line}: {error}; is a quote left open?") from None


def _without_blank_rows(table: pa.Table) -> pa.Table:
    blank = None
    for column in table.columns:
        own = pc.equal(pc.ascii_trim(_as_text(column), " \t"), "")
        blank = own if blank is None else pc.and_(blank, own)
        if not pc.any(blank).as_py():
            return table
    return table if blank is None else table.filter(pc.invert(blank))


def _as_text(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """For Arrow's functions on ASCII, which leave other bytes alone."""
    return pa.chunked_array([chunk.view(pa.string()) for chunk in column.chunks], pa.string())


def _require_closed_quotes(table: pa.Table, content: bytes, place: str) -> None:
    """An open quote takes the next rows for a part of its value."""
    whole_row = rf"[\r\n][^,\r\n]*(,[^,\r\n]*){{{min(table.num_columns - 1, 999)}}}[\r\n]"
    for column in table.columns:
        if pc.any(pc.match_substring(column, "\n")).as_py():
            row = pc.index(pc.match_substring_regex(column, whole_row), True).as_py()
            if row >= 0:
                raise InputError(
                    f"{place}, line {line_of(content, row)}: a quote is left open; close it"
                )


def _is_plain(content: bytes, header: bytes, table: pa.Table) -> bool:
    """For a file without quotes: whether it has no blank lines, and all end like the header."""
    ending, rows, start = _line_end(header), table.num_rows, len(header)
    cells = sum(pc.sum(pc.binary_length(column)).as_py() or 0 for column in table.columns)
    commas = rows * (table.num_columns - 1)
    return (
        len(content) == start + cells + commas + rows * len(ending)
        and content.count(ending, start) == rows
        and (not rows or content.endswith(ending) and not content.startswith(ending, start))
        and content.find(ending * 2, start) < 0
    )


def _line_end(header: bytes) -> bytes:
    return b"\r\n" if header.endswith(b"\r\n") else b"\n"


def _joined(columns: list[pa.Array], ending: bytes) -> bytes:
    lines = pc.binary_join_element_wise(*columns, pa.scalar(b","))
    listed = pa.ListArray.from_arrays([0, len(lines)], lines)
    return bytes(pc.binary_join(listed, pa.scalar(ending))[0].as_py() + ending)


def _quoted(column: pa.Array) -> pa.Array:
    needed = pc.match_substring_regex(column, '[",\r\n]')
    if not pc.any(needed).as_py():
        return column
    quote, escaped = pa.scalar(b'"'), pc.replace_substring(column, '"', '""')
    return pc.if_else(
        needed, pc.binary_join_element_wise(quote, escaped, quote, pa.scalar(b"")), column
    )
