"""Draw the rule graph of the recipe `papers` into docs/images/papers.svg, as Snakemake sees it.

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

PICTURE = Path(__file__).parents[1] / "images" / "papers.svg"
WIDTH, HEIGHT, GAP, MARGIN = 140, 28, 22, 8  # of a rule's box, between boxes, and around all
FRAME = """<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}">
<style>
rect {{ fill: #e8eefa; stroke: #345 }}
text {{ font: 14px sans-serif; text-anchor: middle; dominant-baseline: central }}
.arrow {{ fill: none; stroke: #345; marker-end: url(#tip) }}
</style>
<marker id="tip" markerWidth="8" markerHeight="8" refX="8" refY="4" orient="auto">
<path d="M0 0L8 4L0 8z" fill="#345"/>
</marker>
<path d="M0 0H{width}V{height}H0z" fill="white"/>
{shapes}
</svg>
"""

Edges = set[tuple[str, str]]


def rule_graph() -> Edges:
    """Each rule with those that read its files."""
    with tempfile.TemporaryDirectory() as folder:
        _pretend_to_have_decided(Path(folder, Settings().out, bundle.EXAMPLE.name))
        command = [sys.executable, "-m", "snakemake", "--snakefile", str(bundle.SNAKEFILE)]
        command += ["--rulegraph", "--cores", "1", "--config", "recipe=papers"]
        dot = subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True).stdout
    names = dict(re.findall(r'(\d+)\[label = "(\w+)"', dot))
    edges = {(names[tail], names[head]) for tail, head in re.findall(r"(\d+) -> (\d+)", dot)}
    return {(tail, head) for tail, head in edges if head != "all"}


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


def picture(edges: Edges) -> str:
    """An SVG without the arrows that a path implies. The longest path is the left column."""

    def steps(rule: str, along: Edges) -> int:
        return max((1 + steps(head, along) for tail, head in along if tail == rule), default=0)

    def below(rule: str) -> set[str]:
        heads = {head for tail, head in edges if tail == rule}
        return heads.union(*map(below, heads))

    rules, backwards = sorted({x for edge in edges for x in edge}), {(b, a) for a, b in edges}
    last = max(steps(rule, edges) for rule in rules)
    corners, beside = {}, 0
    for rule in sorted(rules, key=lambda rule: -steps(rule, edges)):  # so that no arrows cross
        row, column = last - steps(rule, edges), 0
        if steps(rule, backwards) < row:
            column = beside = beside + 1
        corners[rule] = MARGIN + column * (WIDTH + GAP), MARGIN + row * (HEIGHT + GAP)
    shapes = []
    for rule, (x, y) in corners.items():
        shapes.append(f'<rect x="{x}" y="{y}" width="{WIDTH}" height="{HEIGHT}" rx="6"/>')
        shapes.append(f'<text x="{x + WIDTH // 2}" y="{y + HEIGHT // 2}">{rule}</text>')
    for tail, head in sorted(edges):
        if not any(head in below(other) for other in below(tail)):
            shapes.append(f'<path class="arrow" d="{_arrow(corners[tail], corners[head])}"/>')
    width = max(x for x, _ in corners.values()) + WIDTH + MARGIN
    height = max(y for _, y in corners.values()) + HEIGHT + MARGIN
    return FRAME.format(width=width, height=height, shapes="\n".join(shapes))


def _arrow(tail: tuple[int, int], head: tuple[int, int]) -> str:
    (x, y), (to_x, to_y) = tail, head
    if to_x > x:
        return f"M{x + WIDTH} {y + HEIGHT // 2}H{to_x + WIDTH // 2}V{to_y}"
    if to_x < x:
        return f"M{x + WIDTH // 2} {y + HEIGHT}V{to_y + HEIGHT // 2}H{to_x + WIDTH}"
    return f"M{x + WIDTH // 2} {y + HEIGHT}V{to_y}"


if __name__ == "__main__":
    PICTURE.write_text(picture(rule_graph()), encoding="utf-8")
