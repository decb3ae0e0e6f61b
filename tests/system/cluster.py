"""A private Slurm cluster on one Linux host. It needs root, and the packages in `PACKAGES`.

Each machine has its own network, processes, host name and /run, which holds all of Slurm's and
munge's files. The networks are joined only to each other. The system removes a machine when its
first process ends, and that process ends with this one, however this one ends.
"""

import contextlib
import os
import shutil
import subprocess
from pathlib import Path

import psutil

from tests.processes import wait_for

PACKAGES = "iproute2 munge slurm-client slurmctld slurmd"  # of Debian
PROGRAMS = ("unshare", "nsenter", "ip", "munged", "slurmctld", "slurmd", "sbatch")
HEAD, NODES = "head", ("node1", "node2", "node3")
ADDRESSES = {name: f"10.77.0.{k}" for k, name in enumerate((HEAD, *NODES), start=1)}
NAMESPACES = ("--net", "--uts", "--mount", "--pid")
BOOT = """
set -e
hostname "$1"
mount -t tmpfs -o mode=755 tmpfs /run
mkdir /run/tmp /run/state
touch /run/hosts
mount --bind /run/hosts /etc/hosts
ip link set lo up
echo up
read -r
"""
SLURM_CONF = """
ClusterName=pesplib
SlurmctldHost={head}
SlurmUser=root
# A job that Slurm queues again must wait until its former credential has expired.
AuthInfo=socket=/run/munge.socket,cred_expire=10
JobRequeue={requeue:d}
StateSaveLocation=/run/state
SlurmdSpoolDir=/run/state
SlurmctldLogFile=/run/slurm.log
SlurmdLogFile=/run/slurm.log
MailProg=/bin/true
# None of these touches the host's control groups.
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
MessageTimeout=60
NodeName={nodes} CPUs=1 RealMemory=4000
PartitionName=all Nodes=ALL Default=YES
"""


def variables():
    """Nothing that would lead to a Slurm that the host belongs to."""
    foreign = ("SLURM", "SBATCH", "SRUN", "SQUEUE", "SINFO", "SCANCEL", "SNAKEMAKE")
    kept = {key: value for key, value in os.environ.items() if not key.startswith(foreign)}
    path = os.pathsep.join((os.environ["PATH"], "/usr/sbin", "/sbin"))
    return kept | {"PATH": path, "SLURM_CONF": "/run/slurm.conf", "TMPDIR": "/run/tmp"}


class Machine:
    def __init__(self, name):
        self.name = name
        line = ["unshare", *NAMESPACES, "--fork", "--mount-proc", "bash", "-c", BOOT, "boot", name]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        self._process = subprocess.Popen(line, env=variables(), **pipes)
        assert self._process.stdout.readline() == "up\n", f"{name} did not start"
        self.pid = psutil.Process(self._process.pid).children()[0].pid
        self.files = Path(f"/proc/{self.pid}/root/run")

    def command(self, *words, cwd="/"):
        """The line that runs these words on this machine."""
        return ["nsenter", f"--target={self.pid}", *NAMESPACES, "env", f"--chdir={cwd}", *words]

    def run(self, *words):
        output = {"stdout": subprocess.PIPE, "text": True}
        return subprocess.run(self.command(*words), env=variables(), check=True, **output).stdout

    def switch_off(self):
        """All its processes are killed at once, so none can save or report anything."""
        if self._process.returncode is None:
            log = self.files / "slurm.log"
            print(f"--- {self.name}\n{log.read_text() if log.exists() else ''}")
            self._process.communicate()


class Cluster:
    """A head with the controller, where a user works, and three nodes with one core each."""

    def __init__(self, machines):
        self._machines, self.head = machines, machines[HEAD]

    def kill(self, node):
        """Then tell Slurm, which would take five minutes to notice."""
        self._machines[node].switch_off()
        self.head.run("scontrol", "update", f"NodeName={node}", "State=DOWN", "Reason=killed")

    def accept_jobs(self, accept):
        """Otherwise they stay in the queue."""
        state = "UP" if accept else "DOWN"
        self.head.run("scontrol", "update", "PartitionName=all", f"State={state}")

    def states(self):
        """Of all jobs so far."""
        return self.head.run("squeue", "--noheader", "--states=all", "--format=%T").split()


@contextlib.contextmanager
def private_cluster(requeue):
    """With `requeue`, Slurm itself runs a failed node's job again, as it does by default."""
    missing = [name for name in PROGRAMS if not shutil.which(name, path=variables()["PATH"])]
    assert not missing, f"{', '.join(missing)} not found; install {PACKAGES}"
    assert os.geteuid() == 0, "only root can make the machines"
    with contextlib.ExitStack() as stack:
        machines = {}
        for name in ADDRESSES:
            machines[name] = Machine(name)
            stack.callback(machines[name].switch_off)
        _connect(machines)
        _start_slurm(machines, requeue)
        yield Cluster(machines)


def _connect(machines):
    head = machines[HEAD]
    head.run("ip", "link", "add", "eth0", "type", "bridge")
    for name in NODES:
        # Only the head's network is entered, since the node's process id is one of the host.
        cable = ["link", "add", name, "type", "veth", "peer", "eth0", "netns", machines[name].pid]
        line = ["nsenter", f"--target={head.pid}", "--net", "ip", *map(str, cable)]
        subprocess.run(line, env=variables(), check=True)
        head.run("ip", "link", "set", name, "master", "eth0", "up")
    hosts = "".join(f"{address} {name}\n" for name, address in ADDRESSES.items())
    for name, machine in machines.items():
        (machine.files / "hosts").write_text(f"127.0.0.1 localhost\n{hosts}")
        machine.run("ip", "address", "add", f"{ADDRESSES[name]}/24", "dev", "eth0")
        machine.run("ip", "link", "set", "eth0", "up")


def _start_slurm(machines, requeue):
    key = os.urandom(128)
    settings = SLURM_CONF.format(head=HEAD, nodes=",".join(NODES), requeue=requeue)
    munge = {"key-file": "key", "socket": "socket", "pid-file": "pid"}
    munge |= {"log-file": "log", "seed-file": "seed"}
    for name, machine in machines.items():
        (machine.files / "slurm.conf").write_text(settings)
        (machine.files / "munge.key").touch(mode=0o600)
        (machine.files / "munge.key").write_bytes(key)
        machine.run("munged", *(f"--{flag}=/run/munge.{end}" for flag, end in munge.items()))
        machine.run("slurmctld" if name == HEAD else "slurmd")
    listing = ("sinfo", "--noheader", "--Node", "--format=%T")
    wait_for(lambda: machines[HEAD].run(*listing).split() == ["idle"] * len(NODES))
