"""A real one-node SLURM in a network namespace of its own, where it can meet no other."""

import os
import shutil
import subprocess
import time

CONFIGURATION = """
ClusterName=local
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
DefMemPerCPU=100
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
MaxArraySize=3
MpiDefault=pmix
ReturnToService=2
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4 RealMemory=4000
PartitionName=debug Nodes=localhost Default=YES State=UP
PartitionName=other Nodes=localhost State=UP
"""
PATH = os.environ["PATH"] + ":/usr/sbin:/sbin"


def obstacle():
    """Why no cluster can be started here, or None."""
    if os.geteuid() != 0:
        return "starting slurmd takes root"
    for tool in ("slurmctld", "slurmd", "sbatch", "munged", "ip", "unshare", "nsenter"):
        if not shutil.which(tool, path=PATH):
            return f"{tool} is not installed (scripts/setup --with slurm)"
    if subprocess.run(["unshare", "--net", "true"], capture_output=True).returncode != 0:
        return "this process may not make a network namespace"
    return None


def wait_until(condition, what, timeout_s=240):
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting until {what}"
        time.sleep(0.25)
    return result


class LocalSlurm:
    def __init__(self, folder):
        self.folder = folder
        self.daemons = []
        inherited = {k: v for k, v in os.environ.items() if not k.startswith(("SLURM", "SBATCH"))}
        self.environment = {
            **inherited,
            "PATH": PATH,
            "SLURM_CONF": str(folder / "slurm.conf"),
            "OMPI_MCA_oob_tcp_if_include": "lo",
            "OMPI_MCA_btl": "self,vader",
        }

    def start(self):
        folder = self.folder
        (folder / "slurm.conf").write_text(CONFIGURATION.format(folder=folder))
        (folder / "state").mkdir()
        (folder / "spool").mkdir()
        self.spawn("mungekey", ["mungekey", "-c", "-k", folder / "munge.key"]).wait()
        files = [f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "seed")]
        munged = ["munged", "--foreground", "--force", f"--socket={folder}/munge.socket", *files]
        self.daemons.append(self.spawn("munged", ["unshare", "--net", *munged]))
        wait_until((folder / "munge.socket").exists, "munged listens")
        self("ip", "link", "set", "lo", "up")
        self("ip", "address", "add", "127.0.0.2/8", "dev", "lo")  # or no address resolves
        for daemon in (["slurmctld", "-D", "-c"], ["slurmd", "-D", "-N", "localhost"]):
            self.daemons.append(self.spawn(daemon[0], self.inside(*daemon)))
        wait_until(lambda: "idle" in self("sinfo", status=None).stdout, "the node is idle")

    def spawn(self, name, command):
        with open(self.folder / f"{name}.log", "w") as log:
            return subprocess.Popen(command, env=self.environment, stdout=log, stderr=log)

    def stop(self):
        for daemon in reversed(self.daemons):
            daemon.terminate()
            daemon.wait()

    def inside(self, *command):
        return ["nsenter", f"--net=/proc/{self.daemons[0].pid}/ns/net", *map(str, command)]

    def __call__(self, *command, status=0, cwd=None):
        done = subprocess.run(self.inside(*command), env=self.environment, cwd=cwd, timeout=300,
                              stdin=subprocess.DEVNULL, capture_output=True, text=True)
        assert status in (None, done.returncode), f"exit {done.returncode}: {done.stderr}"
        return done

    def queue(self, *options):
        return self("squeue", "--noheader", "--array", *options).stdout.splitlines()

    def drain(self):
        wait_until(lambda: not self.queue(), "the queue is empty")

    def cancel_all(self):
        self("scancel", "--user=root")
        self.drain()
