import subprocess
import sys

import pytest

from pesplib import limits
from pesplib.errors import LimitError

V2 = "30 23 0:26 {root} {point} rw shared:4 - cgroup2 cgroup2 rw,nsdelegate"
V1 = "36 32 0:33 {root} {point} rw - cgroup cgroup rw,cpu,memory"
SMALL = 2**28


@pytest.fixture
def system(tmp_path, monkeypatch):
    def lay_out(groups, mount, root, files):
        point = tmp_path / "control groups"
        line = mount.format(root=root, point=str(point).replace(" ", "\\040"))
        (tmp_path / "mountinfo").write_text(f"23 1 8:1 / / rw - ext4 /dev/sda1 rw\n{line}\n")
        (tmp_path / "cgroup").write_text(groups)
        for name, value in files.items():
            (point / name).parent.mkdir(parents=True, exist_ok=True)
            (point / name).write_text(f"{value}\n")

    monkeypatch.setattr(limits, "_PROCESS", tmp_path)
    monkeypatch.setattr(limits, "_left_by_ulimit", list)
    return lay_out


LAYOUTS = {
    "the job above the step": (
        *("0::/slurm/job_7/step_0\n", V2, "/"),
        {
            "slurm/job_7/step_0/memory.max": "max",
            "slurm/job_7/memory.max": SMALL,
            "slurm/job_8/memory.max": 1,
            "slurm/memory.max": 2 * SMALL,
        },
    ),
    "a container": ("0::/\n", V2, "/", {"memory.max": SMALL}),
    "version 1": (
        *("5:pids:/other\n4:cpu,memory:/slurm/job:7\n0::/\n", V1, "/"),
        {"slurm/job:7/memory.limit_in_bytes": SMALL, "memory.limit_in_bytes": 2**63 - 4096},
    ),
    "a container that mounts its own group": (
        *("4:cpu,memory:/docker/abc\n", V1, "/docker/abc"),
        {"memory.limit_in_bytes": SMALL},
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_guard_keeps_to_the_limit_of_the_own_control_group(system, layout):
    system(*LAYOUTS[layout])
    assert limits.memory_bytes() == SMALL
    with pytest.raises(LimitError, match="256 MB that this process may use"):
        limits.require_memory(0.6 * SMALL, "it", "shrink it")


def test_without_a_limit_the_physical_memory_counts(system):
    physical = limits.memory_bytes()
    system("0::/user\n", V2, "/", {"user/memory.max": "max", "other/memory.max": SMALL})
    assert limits.memory_bytes() == physical > SMALL


UNDER_ULIMIT = """
import mmap
from pesplib import limits

taken = mmap.mmap(-1, 600 * 2**20, mmap.MAP_PRIVATE)
mmap.mmap(-1, limits.memory_bytes() // 2, mmap.MAP_PRIVATE).close()  # what the guard allows
print(limits.fits(100 * 2**20), limits.fits(250 * 2**20))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce these limits")
@pytest.mark.parametrize("flag", ["-v", "-d"])
def test_the_guard_keeps_to_what_ulimit_leaves(flag):
    line = ["sh", "-c", f'ulimit {flag} {2**20} && exec "$@"', "sh", sys.executable, "-c"]
    done = subprocess.run([*line, UNDER_ULIMIT], capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["True", "False"]
