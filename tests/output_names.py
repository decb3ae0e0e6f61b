"""Prints the JSON keys, files and columns that the commands give, which programs may rely on."""

import contextlib
import io
import json
import sys
import tempfile
from pathlib import Path

from pesplib.cli.main import main

SAMPLES = Path(__file__).resolve().parent / "samples"
INPUTS = {
    "network": SAMPLES / "version-1/instance.parquet",
    "passengers": SAMPLES / "cases/timpass-weights/with-od",
    "plan": SAMPLES / "version-2/plan/plan.xlsx",
    "feed": SAMPLES / "version-2/feed/feed.zip",
}
BRIEF = ["--cores=1", "--time-limit=600", "--set=evolve.generations=1", "--set=evolve.population=2"]


def keys(*words):
    """Of the command's JSON; none if this release does not know the command or the input."""
    sys.argv[1:] = [*map(str, words), "--json", "--quiet"]
    with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
        main()
    return sorted(json.loads(text.getvalue() or "{}"))


def names_for(source, out):
    yield "info", keys("info", source)
    yield "solve", keys("solve", source, "--out", out, *BRIEF)
    yield "verify", keys("verify", source, out / "solution.sol")
    yield "compare", keys("compare", source, out, out)
    yield "seed", keys("seed", source, "-o", out / "work/seed.parquet")
    files = [path for path in sorted(out.rglob("*.*")) if path.is_file()]
    files = [path for path in files if "work" not in path.relative_to(out).parts]
    files = [path for path in files if "/." not in f"/{path.relative_to(out).as_posix()}"]
    yield "files", [path.relative_to(out).as_posix() for path in files]
    for path in files:
        if path.suffix == ".csv" and path.parent == out:
            header = path.read_text(encoding="utf-8-sig").splitlines()[0]
            yield path.name, [f"{k}:{name}" for k, name in enumerate(header.split(","))]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        found = {
            f"{kind}: {what}": names
            for kind, source in INPUTS.items()
            for what, names in names_for(source, Path(folder, kind))
            if names
        }
    lines = (f" {json.dumps(name)}: {json.dumps(parts)}" for name, parts in found.items())
    print("{\n" + ",\n".join(lines) + "\n}")
