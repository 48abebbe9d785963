"""Real processes for tests. Each is stopped by its id, with its children."""

import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil

TRAPWAVE = [sys.executable, "-c", "from trapwave.workflow.cli import main; main()"]
SNAKEMAKE = [sys.executable, "-m", "snakemake"]
DASK = [sys.executable, "-m", "dask"]
PATIENCE = 240  # seconds: enough to compile the kernels on a busy machine
# Put before a command, this takes from root its power to ignore the permissions of files.
_WITHOUT_OVERRIDE = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"]
OBEYING_PERMISSIONS = _WITHOUT_OVERRIDE if sys.platform == "linux" and os.geteuid() == 0 else []


def finish(command, status=0, **options):
    """Run a command to its end, and return all that it printed."""
    with started(command, **options) as process:
        output = process.communicate(timeout=PATIENCE)[0]
    assert process.returncode == status, output
    return output


@contextmanager
def started(command, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True} | options
    with psutil.Popen([str(part) for part in command], **options) as process:
        try:
            yield process
        finally:
            kill_family(process)


def kill_family(process):
    with suppress(psutil.NoSuchProcess):
        for member in (process, *process.children(recursive=True)):
            with suppress(psutil.NoSuchProcess):
                member.kill()


def wait_until(condition, alive=None):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert alive is None or alive.poll() is None, alive.communicate()[0]
        assert time.monotonic() < deadline
        time.sleep(0.005)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def listening_hosts(process):
    family = (process, *process.children(recursive=True))
    connections = (c for member in family for c in member.net_connections("inet"))
    return {c.laddr.ip for c in connections if c.status == psutil.CONN_LISTEN}
