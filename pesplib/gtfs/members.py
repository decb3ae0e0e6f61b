"""The files of a feed as bytes: out of a zip or a folder, and into a zip."""

import logging
import lzma
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import IO

from pesplib import files, limits
from pesplib.errors import InputError, LimitError

log = logging.getLogger(__name__)

MAX_UNPACKED_BYTES = 2**31
MAX_ROWS = 20_000_000  # of one file
MAX_TRANSFERS = 2_000_000  # each row is a rule of its own, and costs far more than a stop time
MEMORY_PER_BYTE = 8  # of the unpacked feed, while it is read and written
CHUNK_BYTES = 2**22
COMPRESSION = 3  # three times as fast as zlib's default, for files a fifth larger

# What is taken from a folder: the standard's files, then those of GTFS+, GTFS-JP, GTFS-to-HTML,
# Google's and Trillium's extensions, and the terms of use.
_TABLES = """
    agency stops routes trips stop_times calendar calendar_dates fare_attributes fare_rules
    timeframes rider_categories fare_media fare_products fare_leg_rules fare_leg_join_rules
    fare_transfer_rules areas stop_areas networks route_networks shapes frequencies transfers
    pathways levels location_groups location_group_stops booking_rules translations feed_info
    attributions
    calendar_attributes directions fare_rider_categories farezone_attributes realtime_routes
    realtime_stops realtime_trips route_attributes stop_attributes timepoints
    agency_jp office_jp pattern_jp routes_jp
    timetables timetable_pages timetable_stop_order timetable_notes timetable_notes_references
    ticketing_identifiers ticketing_deep_links linked_datasets
    license licence
"""
FEED_FILES = {f"{stem}.txt" for stem in _TABLES.split()} | {"locations.geojson"}


def is_feed(path: Path) -> bool:
    """Whether the path is meant as a feed, even as a broken one."""
    try:
        if path.is_dir():
            if (path / "stop_times.txt").is_file():
                return True
            return (path / "agency.txt").is_file() and (path / "trips.txt").is_file()
        with zipfile.ZipFile(path) as zipped:
            names = {inside(name).name for name in zipped.namelist()}
        return bool(names & {"stop_times.txt", "agency.txt", "trips.txt"})
    except (OSError, zipfile.BadZipFile):
        return path.suffix.lower() == ".zip" and path.is_file()


def inside(member: str) -> PurePosixPath:
    """A zip's name for a member, without `./` and with the slashes that the format asks for."""
    return PurePosixPath(member.replace("\\", "/"))


def read_members(path: Path) -> Iterator[tuple[str, bytes]]:
    """Each file's name and content. In a zip, these are the files beside stop_times.txt."""
    with ExitStack() as stack, _intact(path, "it"):
        if path.is_dir():
            listed = _in_folder(path)
            _require_room(path, sum(file.stat().st_size for file in listed))
            for file in listed:
                with file.open("rb") as stream:
                    yield file.name, _content(path, file.name, stream)
            return
        zipped = stack.enter_context(zipfile.ZipFile(path))
        members = _in_zip(path, zipped)
        # zipfile gives no more than the size that a member declares.
        _require_room(path, sum(member.file_size for member in members.values()))
        for name, member in members.items():
            with _intact(path, name), zipped.open(member) as unpacked:
                content = _content(path, name, unpacked)
            yield name, content


def write_members(path: Path, members: Iterable[tuple[str, bytes]]) -> None:
    with files.replacing(path) as temporary, zipfile.ZipFile(temporary, "w") as zipped:
        for name, content in members:
            member = zipfile.ZipInfo(name)  # undated, so that equal feeds give equal files
            member.external_attr = 0o644 << 16
            zipped.writestr(member, content, zipfile.ZIP_DEFLATED, COMPRESSION)


def _in_folder(folder: Path) -> list[Path]:
    """A zip is what its maker publishes, but a folder may hold private files too."""
    found = [x for x in sorted(folder.iterdir()) if x.is_file() and not x.name.startswith(".")]
    others = [file.name for file in found if file.name not in FEED_FILES]
    if others:
        log.warning(
            "%s: left out, since GTFS has no such file: %s; to keep them in the new feed, give "
            "the feed as a zip",
            folder,
            ", ".join(others),
        )
    return [file for file in found if file.name in FEED_FILES]


def _in_zip(path: Path, zipped: zipfile.ZipFile) -> dict[str, zipfile.ZipInfo]:
    members = {
        inside(member.filename): member
        for member in zipped.infolist()
        if not member.filename.endswith(("/", "\\")) and "__MACOSX" not in member.filename
    }
    roots = [name.parent for name in members if name.name == "stop_times.txt"]
    roots.sort(key=lambda root: root.parts)
    if len(roots) > 1 and roots[0].parts:
        raise InputError(f"{path} holds feeds in {roots[0]} and {roots[1]}; unpack one")
    root = roots[0] if roots else PurePosixPath()
    return {
        str(name.relative_to(root)): member
        for name, member in members.items()
        if name.is_relative_to(root) and ".." not in name.relative_to(root).parts
    }


def _require_room(path: Path, size: int) -> None:
    remedy = "cut it down to one region"
    if size > MAX_UNPACKED_BYTES:
        raise LimitError(
            f"{path}: unpacked, its {size / 2**30:.1f} GB are above the limit of "
            f"{MAX_UNPACKED_BYTES / 2**30:g} GB for a feed; {remedy}"
        )
    limits.require_memory(MEMORY_PER_BYTE * size, f"the feed {path}", remedy)


def _content(path: Path, name: str, stream: IO[bytes]) -> bytes:
    """Lines are counted on the way, so that too many are refused before they are all unpacked."""
    most, remedy = MAX_ROWS, "cut the feed down to one region"
    if name == "transfers.txt":
        most, remedy = MAX_TRANSFERS, "state its rules for stations or routes, or leave it out"
    chunks, lines = [], 0
    while chunk := stream.read(CHUNK_BYTES):
        chunks.append(chunk)
        lines += chunk.count(b"\n") or chunk.count(b"\r")
        if lines > most + 1 and name.endswith(".txt"):
            raise LimitError(f"{path}: {name} has more rows than the limit of {most}; {remedy}")
    return b"".join(chunks)


@contextmanager
def _intact(path: Path, what: str) -> Iterator[None]:
    try:
        yield
    except (
        zipfile.BadZipFile,
        zlib.error,
        lzma.LZMAError,
        EOFError,
        NotImplementedError,  # an unknown compression
        RuntimeError,  # a password
    ) as error:
        raise InputError(
            f"{path}: {what} cannot be unpacked ({error}); fetch or zip it again"
        ) from None
