"""Downloads the PESPlib archives and unpacks their instance files, and nothing else."""

import http.client
import io
import logging
import re
import tarfile
import urllib.request
import zlib
from pathlib import Path, PurePosixPath

from pesplib import files
from pesplib.errors import InputError

log = logging.getLogger(__name__)

BASE_URL = "https://timpasslib.aalto.fi/data/pesplib"
ARCHIVES = ("set-01.tar.gz", "set-02.tar.gz", "set-03.tar.gz")
MOST_BYTES = 2**28  # of one archive, packed or unpacked; the real ones hold a few megabytes
TIMEOUT = 30
_NAME = re.compile(r"\w[\w.-]*")
_ACTIVITY = re.compile(rb"^\s*-?\d+(?:\s*;\s*-?[\d.]+){5}\s*;?\s*$", re.MULTILINE)


def fetch(folder: Path, base_url: str = BASE_URL) -> list[Path]:
    """The instance files, unpacked into `folder`. Archives that are there already are reused."""
    if not base_url.startswith(("https://", "http://")):
        raise InputError(f"the base address must begin with https:// or http://, not '{base_url}'")
    written = []
    for name in ARCHIVES:
        kept, url = folder / "archives" / name, f"{base_url.rstrip('/')}/{name}"
        content = kept.read_bytes() if kept.is_file() else _download(url, kept)
        instances = _instances(content, f"{kept}" if kept.is_file() else url)
        for path, data in [(kept, content), *((folder / n, d) for n, d in instances.items())]:
            with files.replacing(path) as temporary:
                temporary.write_bytes(data)
        written += [folder / name for name in instances]
    return sorted(written)


def _download(url: str, kept: Path) -> bytes:
    log.info("downloading %s", url)
    try:
        with urllib.request.urlopen(url, timeout=TIMEOUT) as response:
            content: bytes = response.read(MOST_BYTES + 1)
    except (OSError, ValueError, http.client.HTTPException) as error:
        raise InputError(
            f"cannot download {url}: {getattr(error, 'reason', error)}. To do it by hand, save "
            f"{', '.join(ARCHIVES)} from that address in {kept.parent} and run this again"
        ) from None
    if len(content) > MOST_BYTES:
        raise InputError(f"{url} is larger than {MOST_BYTES >> 20} MB; check the base address")
    return content


def _instances(content: bytes, origin: str) -> dict[str, bytes]:
    """Plain files with rows of activities, by their bare names: no path in the archive is used."""
    found, total = {}, 0
    try:
        with tarfile.open(fileobj=io.BytesIO(content)) as archive:
            for member in archive:
                total += member.size + 512
                if total > MOST_BYTES:
                    raise InputError(f"{origin} unpacks to more than {MOST_BYTES >> 20} MB")
                path = PurePosixPath(member.name)
                plain = member.isfile() and _NAME.fullmatch(path.name) and ".." not in path.parts
                if (
                    plain
                    and path.suffix in (".txt", ".giv", "")
                    and (file := archive.extractfile(member))
                ):
                    data = file.read()
                    if 2 * len(_ACTIVITY.findall(data)) > len(data.strip().splitlines()):
                        found[f"{path.stem}.txt"] = data
    except (tarfile.TarError, EOFError, OSError, zlib.error):
        raise InputError(f"{origin} is not an intact archive; remove it or try again") from None
    if not found:
        raise InputError(f"{origin} holds no instance files; check the base address")
    return found
