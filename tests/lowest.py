"""Prints the lowest versions that pyproject.toml allows, as constraints for pip."""

import re
import tomllib
from pathlib import Path


def pins(project):
    found = []
    for requirement in tomllib.loads(project.read_text())["project"]["dependencies"]:
        if not (match := re.match(r"([\w.-]+)>=([\w.]+)", requirement)):
            raise ValueError(f"{requirement} needs a lower bound, written first")
        found.append(f"{match[1]}=={match[2]}")
    return found


if __name__ == "__main__":
    print("\n".join(pins(Path(__file__).parents[1] / "pyproject.toml")))
