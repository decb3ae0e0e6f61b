import json
import os
import shutil
import subprocess
import sys
import zipfile

from tests.support import ROOT


def test_the_wheel_solves_from_any_folder(tmp_path):
    def run(*line, **options):
        return subprocess.run(line, check=True, capture_output=True, cwd=tmp_path, **options)

    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", "dist", ROOT)
    (wheel,) = (tmp_path / "dist").iterdir()
    tops = {name.split("/")[0] for name in zipfile.ZipFile(wheel).namelist()}
    assert {top for top in tops if not top.endswith(".dist-info")} == {"pesplib"}
    site = tmp_path / "site"
    run(sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--target", site, wheel)
    shutil.copytree(ROOT / "config" / "example", tmp_path / "example")
    env = os.environ | {"PYTHONPATH": str(site), "PESP_CACHE": str(tmp_path / "cache")}
    done = run(site / "bin" / "pesp", "solve", "example", "--time-limit", "4", "--json", env=env)
    assert json.loads(done.stdout)["status"] in ("feasible", "optimal")
    assert b"compiling" in done.stderr
    assert str(site) in (tmp_path / "runs/example/work/logs/snakemake.txt").read_text()
