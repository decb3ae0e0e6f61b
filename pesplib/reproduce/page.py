"""One paper's folder: CSV tables, figures, and a Markdown page that holds them all."""

import csv
import json
import platform
import re
from collections.abc import Iterable, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from pesplib import bundle, files, limits
from pesplib.model.budget import available_cores
from pesplib.reproduce.measured import Measured
from pesplib.tables.delimited import write_table

Row = dict[str, Any]
PACKAGES = ("pesplib", "numba", "numpy", "pyscipopt", "highspy", "snakemake")


def published(name: str) -> list[Row]:
    """A table of a paper, from `config/papers`."""
    with (bundle.CONFIG / "papers" / f"{name}.csv").open(newline="") as file:
        return [
            {key: json.loads(x) if re.fullmatch(r"-?[0-9.]+", x) else x for key, x in row.items()}
            for row in csv.DictReader(file)
        ]


def beside(rows: Iterable[Row], name: str, *keys: str, **fixed: str) -> list[Row]:
    """Our rows, with the paper's value in front of each of ours that it has.

    Rows are matched by `keys`; `fixed` names the instance, for a table of a single one.
    """
    theirs, result = published(name), []
    index = {tuple(row[key] for key in keys): row for row in theirs}
    if fixed and fixed["instance"] != published("examples")[0][name.partition("-")[0]]:
        index = {}
    for row in rows:
        match, merged = index.get(tuple(row[key] for key in keys), {}), {}
        for column, value in row.items():
            if column in theirs[0] and column not in keys:
                merged[f"paper_{column}"] = match.get(column)
            merged[column] = value
        result.append(merged)
    return result


def percent(part: float | None, whole: float | None) -> float | None:
    return None if part is None or not whole else round(100 * part / whole, 2)


def duration(seconds: float) -> str:
    for unit, size in (("h", 3600), ("min", 60)):
        if seconds >= 2 * size or seconds == size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds:g} s"


class Page:
    def __init__(self, measured: Measured, title: str, source: str) -> None:
        self._measured, self._head = measured, [f"# {title}", source]
        self._path = measured.experiments.page(measured.paper)
        self.folder = self._path.parent
        self._findings: list[Row] = []
        self._body: list[str] = []

    def on_cores(self, seconds: float, cores: int | None = None) -> str:
        cores = cores or self._measured.scale.cores
        return f"{duration(seconds)} on {cores} core{'s' * (cores > 1)}"

    def finding(self, claim: str, cases: Iterable[bool], what: str) -> None:
        """A claim of the paper, and whether it is true in each of our cases."""
        outcomes = list(map(bool, cases))
        count, total = sum(outcomes), len(outcomes)
        verdict = "holds" if count == total else "holds in part" if count else "does not hold"
        verdict, evidence = (verdict, f"{count} of {total} {what}") if total else ("untested", "")
        self._findings.append({"the paper finds": claim, "here it": verdict, "true for": evidence})

    def table(self, name: str, title: str, rows: Sequence[Row], *notes: str) -> None:
        if rows:
            _write_csv(self.folder / f"{name}.csv", rows)
            self._body += [f"## {title}", *notes, _markdown(rows), f"[{name}.csv]({name}.csv)"]

    def budgets(self, theirs: str, ours: str) -> str:
        return f"Budget in the paper: {theirs}. Here: {ours}."

    def figure(self, name: str, caption: str, figure: Figure) -> None:
        with files.replacing(self.folder / f"{name}.png") as temporary:
            figure.savefig(temporary, dpi=80, metadata={"Software": None})
        self.picture(f"{name}.png", caption)

    def picture(self, file: str, caption: str) -> None:
        self._body += [f"![{caption}]({file})", caption]

    def write(self) -> None:
        measured, settings = self._measured, self._measured.experiments.settings
        _write_csv(self.folder / "findings.csv", self._findings)
        guide = "A column `paper_X` is the paper's value, and `X` beside it is measured here."
        method = [f"Scale `{Path(settings.reproduce.scale).stem}`, seed {settings.seed}."]
        if jobs := measured.jobs():
            _write_csv(self.folder / "jobs.csv", jobs)
            guide += (
                " Values are weighted slacks, found by the paper's methods alone. The exception is "
                f"`our_default`: pesplib's own search, cold, in "
                f"{self.on_cores(measured.scale.default_seconds)}."
            )
            method.append(
                "[jobs.csv](jobs.csv) lists each job with its flags, seed and time. A time limit "
                "includes starting the process. A job gets no more cores than the machine has."
            )
        parts = [*self._head, guide, "## Findings", _markdown(self._findings), *self._body]
        parts += ["## How this was made", " ".join(method), _environment()]
        files.write_text(self._path, "\n\n".join(parts) + "\n")


def _write_csv(path: Path, rows: Sequence[Row]) -> None:
    write_table(path, [list(rows[0]), *(list(row.values()) for row in rows)], path.stem)


def _markdown(rows: Sequence[Row]) -> str:
    def cell(value: Any) -> str:
        if isinstance(value, int | float):
            return f"{value:,.10g}".replace(",", " ") if abs(value) >= 1e4 else f"{value:g}"
        return "" if value is None else str(value)

    sides = [
        "--:" if any(isinstance(row[key], int | float) for row in rows) else "---"
        for key in rows[0]
    ]
    lines = [list(rows[0]), sides, *(list(map(cell, row.values())) for row in rows)]
    return "\n".join("| " + " | ".join(line) + " |" for line in lines)


def _environment() -> str:
    processor = platform.processor() or platform.machine()
    if (info := Path("/proc/cpuinfo")).exists():
        processor = [*re.findall(r"model name\s*: (.*)", info.read_text()), processor][0]
    versions = ", ".join(f"{name} {version(name)}" for name in PACKAGES)
    return (
        f"The page was written on {processor}, {available_cores()} cores, "
        f"{limits.memory_bytes() / 2**30:.0f} GB, {platform.system()}, with Python "
        f"{platform.python_version()}, {versions}."
    )
