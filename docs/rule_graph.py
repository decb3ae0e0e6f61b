"""Draw the rule graph of the recipe `papers` into docs/papers.md, as Snakemake sees it.

Snakemake shows the rules behind a checkpoint only once that has decided. So the graph is taken
from a folder in which empty files stand for the jobs up to there.
"""

import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from pesplib import bundle
from pesplib.schemes.papers import Papers
from pesplib.settings import Settings
from pesplib.workflow.jobs import CONVERTED

PAGE = Path(__file__).with_name("papers.md")
LEFT_OUT = {"all", "convert"}  # every rule reads the converted instance


def rule_graph() -> str:
    """In Mermaid's notation."""
    with tempfile.TemporaryDirectory() as folder:
        _pretend_to_have_decided(Path(folder, Settings().out, bundle.EXAMPLE.name))
        command = [sys.executable, "-m", "snakemake", "--snakefile", str(bundle.SNAKEFILE)]
        command += ["--rulegraph", "--cores", "1", "--config", "recipe=papers"]
        dot = subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True).stdout
    names = dict(re.findall(r'(\d+)\[label = "(\w+)"', dot))
    edges = {(names[tail], names[head]) for tail, head in re.findall(r"(\d+) -> (\d+)", dot)}
    lines = [
        # Dotted, since `select` reads every pool.
        f"    {tail} {'-.->' if head.startswith('select') else '-->'} {head}\n"
        for tail, head in sorted(edges)
        if not {tail, head} & LEFT_OUT
    ]
    return "flowchart TD\n" + "".join(lines)


def _pretend_to_have_decided(run: Path) -> None:
    recipe = Papers(Settings(), Settings().time_limit, cores=1, given=0)
    paths = [CONVERTED]
    for task in recipe.tasks:
        if task.rule.by_product:
            paths.append(task.rule.by_product[0].format(label=task.label))
        paths.append(task.result)
    for path in paths:
        (run / path).parent.mkdir(parents=True, exist_ok=True)
        (run / path).touch()
    (run / paths[-1]).write_text(json.dumps({"continued": [recipe.first_round[0].label]}))


if __name__ == "__main__":
    text = PAGE.read_text(encoding="utf-8")
    drawn = re.sub("(?<=```mermaid\n).*?(?=```)", rule_graph(), text, flags=re.DOTALL)
    PAGE.write_text(drawn, encoding="utf-8")
