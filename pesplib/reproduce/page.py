"""One paper's folder: CSV tables, figures, and a page that opens with the verdicts."""

import platform
import re
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from pathlib import Path

from matplotlib.figure import Figure

from pesplib import files, limits
from pesplib.model.budget import available_cores
from pesplib.reproduce.claims import CLAIMS
from pesplib.reproduce.measured import Measured
from pesplib.reproduce.scale import ENGINES, Timed
from pesplib.reproduce.tables import counted, markdown
from pesplib.reproduce.verdicts import Row
from pesplib.tables.delimited import write_table

PACKAGES = ("pesplib", "numba", "numpy", "pyscipopt", "highspy", "snakemake")
LONGEST = 16  # rows of a table that the page shows
RULE = (
    "From a plain start, a claim holds, or does not, only if the mean difference from its control "
    "exceeds the seeds' spread: the widest range, over the seeds, of the difference and of either "
    "side. Where each seed has a good start of its own, a run is set against each control from "
    "that start, and an exact test on their ranks decides if its two-sided p is at most 0.05. "
    "[evidence.csv](evidence.csv) has each seed's means."
)
ADDITIONS = (
    "Among the paper's engines, SCIP with our cuts and heuristics replaces the commercial solver, "
    "the maximum cut tries our minimum cuts first, and mns runs without our forced cuts."
)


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
        self._cover: list[str] = []
        self._body: list[str] = []

    def on_cores(self, seconds: float, cores: int | None = None) -> str:
        cores = cores or self._measured.scale.cores
        return f"{duration(seconds)} on {counted(cores, 'core')}"

    def budgets(self, theirs: str, ours: str, section: Timed) -> str:
        text = f"Budget in the paper: {theirs}. Here: {ours}."
        if "ours" in self._measured.scale.engines and section.ours_share != 1:
            text += f" Our inner solver and its controls get {section.ours_share:.0%} of that."
        return text.replace("% of that", " % of that")

    def section(self, title: str, *paragraphs: str) -> None:
        self._body += [f"## {title}", *paragraphs]

    def table(self, name: str, title: str, rows: Sequence[Row], *notes: str) -> None:
        """A long one stays in its file."""
        if rows:
            shown = [markdown(rows)] if len(rows) <= LONGEST else []
            self.section(title, *notes, *shown, self.grid(name, rows) + ".")

    def grid(self, name: str, rows: Sequence[Row]) -> str:
        """Writes a file, and returns the link to it."""
        _write_csv(self.folder / f"{name}.csv", rows)
        return f"[{name}.csv]({name}.csv), {len(rows)} row{'s' * (len(rows) != 1)}"

    def figure(self, name: str, caption: str, figure: Figure, cover: bool = False) -> None:
        with files.replacing(self.folder / f"{name}.png") as temporary:
            figure.savefig(temporary, dpi=80, metadata={"Software": None})
        self.picture(f"{name}.png", caption, cover)

    def picture(self, file: str, caption: str, cover: bool = False) -> None:
        (self._cover if cover else self._body).extend([f"![{Path(file).stem}]({file})", caption])

    def write(self, set_up: str = "", **tables: Sequence[Row]) -> None:
        """`tables` are those that the paper's claims read."""
        measured, settings = self._measured, self._measured.experiments.settings
        parts = [*self._head, "## Claims and verdicts", *self._scope()]
        parts += [*self._verdicts(tables), *self._cover]
        guide = "A column `paper_X` is the paper's value, and `X` beside it is measured here."
        method = f"Scale `{Path(settings.reproduce.scale).stem}`, seed {settings.seed}."
        if jobs := measured.jobs():
            seeds = measured.scale.seeds
            guide += (
                f" Values are weighted slacks, and means over {counted(seeds, 'seed')}. "
                "`engines` names the inner solver. `our_default` is one run of pesplib's own "
                f"search, cold, in {self.on_cores(measured.scale.default_seconds)}."
            )
            parts += ["## How to read this", RULE, set_up, ADDITIONS]
            method += (
                f" {self.grid('jobs', jobs)}, lists each job with its flags, seed and time. A time "
                "limit includes starting the process."
            )
        parts += [guide, *self._body, "## How this was made", method, _environment()]
        files.write_text(self._path, "\n\n".join(parts) + "\n")

    def _scope(self) -> list[str]:
        tasks = self._measured.experiments.of(self._measured.paper)
        if not (searches := [task for task in tasks if "engines" in task.labels]):
            return []
        names = ", ".join(dict.fromkeys(task.instance for task in searches))
        longest = duration(max(task.seconds for task in searches))
        return [f"The runs behind these verdicts are on {names}, and take up to {longest} each."]

    def _verdicts(self, tables: Mapping[str, Sequence[Row]]) -> list[str]:
        """One table for the claims that are tested with each inner solver, one for the rest."""
        shown: dict[bool, list[Row]] = {True: [], False: []}
        findings, evidence = [], []
        for claim in CLAIMS[self._measured.paper]:
            rows = tables[claim.table]
            searched = any("engines" in row for row in rows)
            line = {"the paper finds": claim.text}
            compared = dict.fromkeys(self._measured.scale.engines) if searched else [None]
            for engines in compared:
                word, reason, numbers = claim.judge_with(engines, rows)
                about = {"the paper finds": claim.text, "engines": engines}
                findings.append(about | {"here it": word, "because": reason})
                evidence += [about | row for row in numbers]
                line[f"with {ENGINES[engines]}" if engines else "here"] = f"**{word}** ({reason})"
            shown[searched].append(line)
        self.grid("findings", findings)
        if self._measured.experiments.of(self._measured.paper):
            self.grid("evidence", evidence)
        return [markdown(lines) for lines in shown.values() if lines]


def _write_csv(path: Path, rows: Sequence[Row]) -> None:
    columns = list(dict.fromkeys(key for row in rows for key in row))
    cells = [[_spelled(row.get(key)) for key in columns] for row in rows]
    write_table(path, [columns, *cells], path.stem)


def _spelled(value: object) -> object:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return value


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
