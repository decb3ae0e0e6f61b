"""The files of a feed, in a zip or a folder, as bytes, rows and columns."""

import csv
import hashlib
import io
import itertools
import zipfile
import zlib
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple

import numpy as np

from pesplib import limits
from pesplib.errors import InputError, LimitError

MAX_UNPACKED_BYTES = 2**31
MAX_ROWS = 20_000_000  # of one file
MAX_LINE = 2**20
ROW_BYTES = 200  # of memory, while the feed is worked on
_CHUNK = 500  # rows; more would outlive the garbage collector's young generation, and slow it
_MARKERS = ("stop_times.txt", "agency.txt", "trips.txt")


class Column(NamedTuple):
    """Each row holds `values[codes[row]]`."""

    values: list[str]
    codes: np.ndarray

    def mapped(self, function: Callable[[str], Any], dtype: Any = np.int64) -> np.ndarray:
        return np.array([function(value) for value in self.values], dtype)[self.codes]

    def tolist(self) -> list[str]:
        return [self.values[code] for code in self.codes.tolist()]


def is_feed(path: Path) -> bool:
    try:
        if path.is_dir():
            calls, *others = ((path / name).is_file() for name in _MARKERS)
            return calls or all(others)
        with zipfile.ZipFile(path) as archive:
            return any(PurePosixPath(name).name in _MARKERS for name in archive.namelist())
    except (OSError, zipfile.BadZipFile):
        return path.suffix.lower() == ".zip" and path.is_file()


class Archive:
    """`names` are the files beside stop_times.txt, wherever in the zip that lies."""

    def __init__(self, path: Path) -> None:
        self.path, self._root = path, ""
        with self._intact():
            if path.is_dir():
                files = (x for x in sorted(path.iterdir()) if x.is_file() and x.name[0] != ".")
                sizes = {file.name: file.stat().st_size for file in files}
            else:
                sizes = self._members()
        if (size := sum(sizes.values())) > MAX_UNPACKED_BYTES:
            raise LimitError(
                f"{path}: unpacked, its {size / 2**30:.1f} GB are above the limit of "
                f"{MAX_UNPACKED_BYTES / 2**30:g} GB for a feed; cut it down to one region"
            )
        self.names = list(sizes)

    @contextmanager
    def open(self, name: str) -> Iterator[IO[bytes]]:
        """zipfile gives no more than the size that a member declares."""
        with self._intact(name):
            if self.path.is_dir():
                with (self.path / name).open("rb") as file:
                    yield file
            else:
                with zipfile.ZipFile(self.path) as zipped, zipped.open(self._root + name) as member:
                    yield member

    def digest(self) -> str:
        """Of the files that times depend on."""
        digest = hashlib.sha256()
        timed = "stop_times trips routes stops frequencies transfers calendar calendar_dates"
        for name in [f"{stem}.txt" for stem in timed.split() if f"{stem}.txt" in self.names]:
            with self.open(name) as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())  # type: ignore[arg-type]
        return digest.hexdigest()

    def rows(self, name: str) -> Iterator[list[str]]:
        """The header and the rows that are not blank. Bytes that are not UTF-8 come along."""
        with self.open(name) as file:
            text = io.TextIOWrapper(file, "utf-8-sig", "surrogateescape", newline="")
            reader = csv.reader(iter(lambda: text.readline(MAX_LINE), ""))
            try:
                yield from (row for row in reader if row and (row[0].strip() or any(row[1:])))
            except csv.Error as error:
                raise InputError(
                    f"{self.path}: {name}, line {reader.line_num}: {error}; is a quote left open?"
                ) from None

    def columns(self, name: str, needed: str, optional: str = "") -> dict[str, Column]:
        """A file that is absent has no rows, and an optional column that is absent is blank."""
        rows = self.rows(name) if name in self.names else iter(())
        header = [cell.strip().strip('"').lower() for cell in next(rows, [])]
        for key in [key for key in needed.split() if key not in header and header][:1]:
            raise InputError(
                f"{self.path}: {name} has no column '{key}'; GTFS needs it, in UTF-8 with commas"
            )
        keys, count = [*needed.split(), *optional.split()], 0
        found: dict[str, tuple[dict[str, int], array[int]]] = {
            key: (defaultdict(itertools.count().__next__), array("i")) for key in keys
        }
        while chunk := list(itertools.islice(rows, _CHUNK)):
            self._check_size(name, count, len(chunk))
            if set(map(len, chunk)) != {len(header)}:
                chunk = [self._fitted(name, count + k, x, header) for k, x in enumerate(chunk)]
            count += len(chunk)
            cells = dict(zip(header, zip(*chunk, strict=True), strict=True))
            for key in found.keys() & cells.keys():
                numbers, codes = found[key]
                codes.extend(map(numbers.__getitem__, cells[key]))
        blank = Column([""] * (count > 0), np.zeros(count, np.intc))
        return {
            key: Column(list(map(_text, numbers)), np.frombuffer(codes, np.intc))
            if codes
            else blank
            for key, (numbers, codes) in found.items()
        }

    def records(self, name: str, needed: str, optional: str = "") -> list[dict[str, str]]:
        table = {key: x.tolist() for key, x in self.columns(name, needed, optional).items()}
        return [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]

    def place(self, name: str, row: int) -> str:
        return f"{self.path}: {name}, line {row + 2}"

    def _members(self) -> dict[str, int]:
        with zipfile.ZipFile(self.path) as archive:
            members = [
                x for x in archive.infolist() if not x.is_dir() and "__MACOSX" not in x.filename
            ]
        paths = [PurePosixPath(member.filename) for member in members]
        roots = sorted(
            {x.parent for x in paths if x.name == "stop_times.txt"}, key=lambda x: x.parts
        )
        if len(roots) > 1 and roots[0].parts:
            raise InputError(f"{self.path} holds feeds in {roots[0]} and {roots[1]}; unpack one")
        self._root = "".join(f"{part}/" for part in roots[0].parts) if roots else ""
        inside = (x for x in members if x.filename.startswith(self._root))
        return {x.filename.removeprefix(self._root): x.file_size for x in inside}

    def _check_size(self, name: str, rows: int, more: int) -> None:
        if rows + more > MAX_ROWS:
            raise LimitError(
                f"{self.path}: {name} has more rows than the limit of {MAX_ROWS}; cut the feed "
                "down to one region"
            )
        if rows % (200 * _CHUNK) == 0:
            limits.require_memory(ROW_BYTES * rows, f"{self.path}: {name}", "use a smaller feed")

    def _fitted(self, name: str, row: int, cells: list[str], header: list[str]) -> list[str]:
        if any(cell.strip() for cell in cells[len(header) :]):
            raise InputError(
                f"{self.place(name, row)}: {len(cells)} values where the header has "
                f"{len(header)}; put quotes around a value that holds a comma"
            )
        return cells[: len(header)] + [""] * (len(header) - len(cells))

    @contextmanager
    def _intact(self, name: str = "") -> Iterator[None]:
        try:
            yield
        except (
            zipfile.BadZipFile,
            zlib.error,
            EOFError,
            NotImplementedError,
            RuntimeError,
        ) as error:
            raise InputError(
                f"{self.path}: {name or 'it'} cannot be unpacked ({error}); fetch or zip it again"
            ) from None


def _text(cell: str) -> str:
    """Some feeds are in Windows-1252, against the standard."""
    if not cell.isascii():
        raw = cell.encode(errors="surrogateescape")
        try:
            cell = raw.decode()
        except UnicodeDecodeError:
            cell = raw.decode("cp1252", "replace")
    return cell.strip()
