"""Whether `convert` writes a line plan, rather than its network."""

from pathlib import Path
from typing import Any

from pesplib.errors import InputError
from pesplib.gtfs.archive import is_feed
from pesplib.lineplan.sheets import has_lines, is_plan
from pesplib.settings import Settings


def write_as_plan(
    source: Path, output: Path, layout: str | None, settings: Settings
) -> dict[str, Any] | None:
    """What there is to say about the plan, or None if none is asked for."""
    wanted = layout == "plan" or not layout and output.suffix.lower() in ("", ".xlsx")
    if not wanted or not (is_feed(source) or is_plan(source) or has_lines(source)):
        if layout == "plan":
            raise InputError(f"{source} is neither a feed nor a line plan; choose another layout")
        return None
    from pesplib.planning.sources import read_source

    return read_source(source, settings).write(output)
