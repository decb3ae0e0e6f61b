import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

from numba.extending import is_jitted

import pesplib
from tests.support import AMPLE, ROOT


def loaded_kernels():
    modules = [
        x for name, x in list(sys.modules.items()) if re.fullmatch("pesplib.*_kernels", name)
    ]
    return [value for module in modules for value in vars(module).values() if is_jitted(value)]


def test_the_wheel_solves_from_any_folder(tmp_path):
    def run(*line, **options):
        return subprocess.run(line, check=True, capture_output=True, cwd=tmp_path, **options)

    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", "dist", ROOT)
    (wheel,) = (tmp_path / "dist").iterdir()
    members = zipfile.ZipFile(wheel).namelist()
    assert "pesplib/py.typed" in members
    tops = {name.split("/")[0] for name in members}
    assert {top for top in tops if not top.endswith(".dist-info")} == {"pesplib"}
    site = tmp_path / "site"
    run(sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--target", site, wheel)
    shutil.copytree(ROOT / "config" / "example", tmp_path / "example")
    # The checkout's kernels serve the wheel too. Those of one file are missing, to be compiled.
    pesplib.solve(tmp_path / "example", AMPLE, config={"evolve.generations": 1})
    for folder in {Path(x.stats.cache_path) for x in loaded_kernels()}:
        skipped = shutil.ignore_patterns("evolve_kernels.*", "*.tmp.*")
        shutil.copytree(folder, tmp_path / "cache/kernels" / folder.name, ignore=skipped)
    env = os.environ | {"PYTHONPATH": str(site), "PESP_CACHE": str(tmp_path / "cache")}
    env.pop("NUMBA_CACHE_DIR", None)
    # Under a time limit, a proof may end the run before those kernels are needed.
    counted = (f"--time-limit={AMPLE}", "--set=evolve.generations=1")
    done = run(site / "bin" / "pesp", "solve", "example", *counted, "--json", env=env)
    assert json.loads(done.stdout)["status"] in ("feasible", "optimal")
    assert list(tmp_path.glob("cache/kernels/*/evolve_kernels.*.nbi"))
    assert str(site) in (tmp_path / "runs/example/work/logs/snakemake.txt").read_text()
