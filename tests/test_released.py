"""A release's surface is kept with `python tests/surface.py > tests/samples/released.json`."""

import json
import subprocess
import sys

import pytest

from tests.support import ROOT

RELEASED = json.loads((ROOT / "tests/samples/released.json").read_text())


@pytest.fixture(scope="module")
def surface():
    return json.loads(subprocess.check_output([sys.executable, "-P", ROOT / "tests/surface.py"]))


def test_every_released_name_is_still_there_and_no_new_argument_is_required(surface):
    lost = {name: set(parts) - set(surface.get(name, ())) for name, parts in RELEASED.items()}
    assert not {name: parts for name, parts in lost.items() if parts}
    for name, parts in RELEASED.items():
        assert {x for x in surface[name] if x.endswith("*")} <= set(parts), name
