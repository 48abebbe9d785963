import errno
import fcntl
import socket
import sys

import pytest

from support.processes import started, wait_until
from trapwave import InputError
from trapwave.workflow.store import lock
from trapwave.workflow.store.lock import Holder, is_locked, lock_directory

# A holder on another host, whose process cannot be looked for, on a file system without flock.
ELSEWHERE = """
import fcntl, pathlib, socket, sys, time
def flock(*_): raise OSError(int(sys.argv[2]), "no flock here")
fcntl.flock, socket.gethostname = flock, lambda: "another-host"
from trapwave.workflow.store import lock
lock.HEARTBEAT_SECONDS = 2.0
held = lock.lock_directory(pathlib.Path(sys.argv[1]), lock.Holder.WORKFLOW, print)
time.sleep(300)
"""


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK])
def test_without_flock_a_live_holder_is_respected_and_a_dead_one_is_not(
    tmp_path, monkeypatch, code
):
    def flock(*_):
        raise OSError(code, "no flock here")

    monkeypatch.setattr(fcntl, "flock", flock)
    monkeypatch.setattr(lock, "HEARTBEAT_SECONDS", 2.0)
    monkeypatch.setattr(lock, "_GRACE_SECONDS", 0.5)
    said = []
    with started([sys.executable, "-c", ELSEWHERE, tmp_path, code]) as holder:
        wait_until(lambda: is_locked(tmp_path), holder)
        with pytest.raises(InputError, match="another run"):
            lock_directory(tmp_path, Holder.WORKFLOW, said.append)
    (marker,) = tmp_path.glob("*.heartbeat")
    assert "another-host" in marker.read_text()
    assert socket.gethostname() != "another-host"
    lock_directory(tmp_path, Holder.WORKFLOW, said.append).release()
    assert len(said) == 2
    assert not is_locked(tmp_path)
