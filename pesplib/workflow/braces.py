"""Snakemake takes braces in a path for a wildcard, and has no way to escape them."""

import contextlib
import hashlib
import os
import re
from pathlib import Path

from pesplib import system

LINKS = Path(".snakemake", "pesplib-links")


def without_braces(path: str | Path) -> str:
    """The path itself, or if it has braces, a way to the same file through a link."""
    parts = Path(path).parts
    braced = [k for k, part in enumerate(parts) if re.search("[{}]", part)]
    if not braced:
        return str(path)
    linked = braced[-1] + 1
    target = Path(*parts[:linked]).absolute()
    digest = hashlib.sha256(os.fsencode(target)).hexdigest()[:12]
    link = LINKS / digest / re.sub("[{}]", "_", target.name)  # a reader may go by the ending
    link.parent.mkdir(parents=True, exist_ok=True)
    with contextlib.suppress(FileExistsError):
        system.link(link, target)
    return link.joinpath(*parts[linked:]).as_posix()


def output_folder(path: str | Path) -> Path:
    """`without_braces` for a folder that may not exist yet."""
    if re.search("[{}]", str(path)):  # Snakemake cannot make a folder through a link to nothing
        Path(path).mkdir(parents=True, exist_ok=True)
    return Path(without_braces(path))
