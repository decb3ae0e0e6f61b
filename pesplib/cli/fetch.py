"""Download the PESPlib instances from their official archives."""

import os
from pathlib import Path

from pesplib.cache import cache_folder
from pesplib.cli import command
from pesplib.io.download import BASE_URL, fetch


def main() -> int:
    parser = command.new_parser("fetch", __doc__)
    parser.add_argument(
        "--out",
        type=Path,
        default=cache_folder() / "instances",
        metavar="DIR",
        help="default: `instances` in the cache folder, which PESP_CACHE can move",
    )
    parser.add_argument(
        "--base-url",
        default=os.environ.get("PESP_BASE_URL", BASE_URL),
        metavar="URL",
        help=f"where the archives are; default: PESP_BASE_URL, or {BASE_URL}",
    )
    args = parser.parse_args()
    command.start_logging(args.quiet)
    paths = fetch(args.out, args.base_url)
    command.show({"folder": str(args.out), "instances": [path.name for path in paths]}, args.json)
    return 0
