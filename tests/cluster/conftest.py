"""A real one-node SLURM on loopback, with its own munge, all in a scratch folder."""

import os
import shutil
import socket
import subprocess
import tempfile
import time
from pathlib import Path

import pytest

from helpers import ENVIRONMENT

CONFIGURATION = """\
ClusterName=local
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={controller_port}
SlurmdPort={node_port}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket={folder}/munge.socket
SlurmUser=root
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
MpiDefault=pmi2
ReturnToService=2
SlurmdParameters=config_overrides
NodeName={host} NodeAddr=127.0.0.1 CPUs=4 RealMemory=16000
PartitionName=main Nodes=ALL Default=YES MaxTime=INFINITE State=UP
"""


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Slurm:
    def __init__(self, folder):
        self.environment = os.environ | ENVIRONMENT | {"SLURM_CONF": str(folder / "slurm.conf")}

    def call(self, *words, check=True):
        done = subprocess.run(
            list(map(str, words)),
            env=self.environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=400,
        )
        assert done.returncode == 0 or not check, done.stdout + done.stderr + self.logs()
        return done

    def logs(self):
        return "".join(path.read_text() for path in sorted(Path().glob("slurm-*.out")))

    def job(self, number):
        return dict(
            word.split("=", 1) for word in self.call("scontrol", "show", "job", number).stdout.split() if "=" in word
        )

    def wait_until(self, condition, seconds=300):
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline, self.logs()
            time.sleep(0.2)

    def see_through(self, number):
        """Wait for a job to end. SLURM holds a requeued job back for two minutes, which is skipped."""

        def has_ended():
            job = self.job(number)
            if job["JobState"] == "PENDING" and job["Reason"] == "BeginTime":
                time.sleep(4)  # for the old job's last messages, which would otherwise end the new one
                self.call("scontrol", "update", f"JobId={number}", "StartTime=now", check=False)
            return job["JobState"] in ("COMPLETED", "FAILED", "TIMEOUT", "CANCELLED")

        self.wait_until(has_ended)
        return self.job(number)


@pytest.fixture(scope="session")
def slurm():
    host = socket.gethostname().partition(".")[0]
    address = socket.gethostbyname(host)
    assert address.startswith("127."), (
        f"SLURM binds to the address of {host}, which is {address}; map it to 127.0.0.1 in /etc/hosts."
    )
    folder = Path(tempfile.mkdtemp(prefix="slurm-"))
    folder.chmod(0o755)
    for name in ("state", "spool"):
        (folder / name).mkdir()
    (folder / "slurm.conf").write_text(
        CONFIGURATION.format(host=host, folder=folder, controller_port=free_port(), node_port=free_port())
    )
    (folder / "munge.key").write_bytes(os.urandom(128))
    (folder / "munge.key").chmod(0o600)
    cluster, daemons = Slurm(folder), []

    def start(name, *words):
        with (folder / f"{name}.log").open("w") as log:
            daemons.append(
                subprocess.Popen(
                    [f"/usr/sbin/{name}", *words],
                    env=cluster.environment,
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                )
            )

    try:
        files = {"socket": "socket", "key-file": "key", "pid-file": "pid", "seed-file": "seed"}
        start(
            "munged",
            "--foreground",
            "--force",
            *(f"--{option}={folder}/munge.{ending}" for option, ending in files.items()),
        )
        cluster.wait_until((folder / "munge.socket").exists, 30)
        start("slurmctld", "-D")
        start("slurmd", "-D")
        cluster.wait_until(lambda: cluster.call("sinfo", "-h", "-o", "%T", check=False).stdout.strip() == "idle", 60)
        yield cluster
        cluster.call("scancel", "--user=root")
        cluster.wait_until(lambda: not cluster.call("squeue", "-h").stdout.strip(), 90)
    finally:
        for daemon in reversed(daemons):
            daemon.terminate()
            daemon.wait(60)
        shutil.rmtree(folder)
