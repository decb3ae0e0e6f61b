import ast
import re

from tests.support import ROOT

PACKAGE = ROOT / "pesplib"


def layers():
    """The first column of the floor plan in docs/architecture.md, lowest first."""
    plan = (ROOT / "docs/architecture.md").read_text().split("| package | job |")[1]
    cells = re.findall(r"^\| (`.*?) \|", plan.split("\n\n")[0], re.MULTILINE)
    return [name.removesuffix(".py") for cell in cells for name in re.findall("`(.*?)`", cell)]


def imported(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def modules():
    for path in PACKAGE.rglob("*.py"):
        room = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        if not room.startswith("_"):
            yield room, path


def test_the_floor_plan_lists_every_package_once():
    assert sorted(layers()) == sorted({room for room, _ in modules()})


def test_no_import_points_up():
    rank = {name: k for k, name in enumerate(layers())}
    upward = [
        f"{path.relative_to(ROOT)} imports {name}"
        for room, path in modules()
        for name in imported(path)
        if name.startswith("pesplib.") and rank[name.split(".")[1]] > rank[room]
    ]
    assert not upward


def test_each_folder_of_tests_is_named_after_a_package():
    folders = {path.parent.name for path in (ROOT / "tests").glob("*/test_*.py")}
    assert folders <= set(layers())
