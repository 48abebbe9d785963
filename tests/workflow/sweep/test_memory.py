import sys

import pytest

from support.processes import finish
from trapwave.workflow.sweep.memory import free_memory

MB = 1_000_000
V1 = "36 32 0:33 {root} {place} rw,relatime - cgroup cgroup rw,memory"
V2 = "42 32 0:39 {root} {place} rw,nosuid shared:9 - cgroup2 cgroup2 rw"
CAPPED = """
import resource, psutil, trapwave
def sweep(count):
    earth = {{"permittivity": 15, "conductivity": {{"from": 1, "to": 5, "count": count}}}}
    fields = {{"components": ["ved_E_r"], "distance": {{"from": 3e5, "to": 9e5, "count": 1000}}}}
    return trapwave.compute({{"model": "fock", "frequency": 1e5, "earth": earth, "fields": fields}})
sweep(2)
cap = psutil.Process().memory_info().{figure} + 200_000_000
resource.setrlimit(resource.{limit}, (cap, cap))
print("solved", int((sweep(6000).status == 0).sum()))
sweep(12000)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce these limits")
@pytest.mark.parametrize(
    ("limit", "figure", "flag"), [("RLIMIT_AS", "vms", "-v"), ("RLIMIT_DATA", "data", "-d")]
)
def test_under_a_ulimit_what_fits_is_solved_and_more_is_refused(limit, figure, flag):
    output = finish([sys.executable, "-c", CAPPED.format(limit=limit, figure=figure)], status=1)
    assert "solved 6000" in output
    assert "InputError: this sweep needs 27" in output
    assert f"MB is free under `ulimit {flag}`. Use `trapwave run`" in output


def described(folder, cgroup, mount, files, root="/"):
    """The files by which Linux describes a process and its groups."""
    mounts = ["23 1 8:1 / / rw - ext4 /dev/sda1 rw", mount.format(root=root, place=folder / "fs")]
    files = {f"fs/{name}": text for name, text in files.items()}
    for name, text in (files | {"cgroup": cgroup, "mountinfo": "\n".join(mounts)}).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(f"{text}\n")
    return folder


def test_a_slurm_job_in_cgroup_v1_is_capped_above_its_task(tmp_path):
    job, task = "slurm/uid_7/job_9", "slurm/uid_7/job_9/step_0/task_0"
    files = {
        f"{job}/memory.limit_in_bytes": 100 * MB,
        f"{job}/memory.usage_in_bytes": 90 * MB,
        f"{job}/memory.stat": f"inactive_file 0\ntotal_inactive_file {20 * MB}\ntotal_shmem {MB}",
        f"{task}/memory.limit_in_bytes": 9223372036854771712,
        f"{task}/memory.usage_in_bytes": 5 * MB,
    }
    room = free_memory(described(tmp_path, f"5:cpu:/\n4:memory:/{task}\n0::/", V1, files))
    assert room.bytes == 30 * MB
    assert "cgroup" in room.where


def test_the_tightest_of_nested_caps_counts_in_cgroup_v2(tmp_path):
    job, step = "slurmstepd.scope/job_9", "slurmstepd.scope/job_9/step_0"
    files = {
        f"{job}/memory.max": 100 * MB,  # the larger cap, but other steps have used most of it
        f"{job}/memory.current": 95 * MB,
        f"{job}/memory.stat": f"anon {80 * MB}\nactive_file {5 * MB}\ninactive_file {10 * MB}",
        f"{step}/memory.max": 60 * MB,
        f"{step}/memory.high": "max",
        f"{step}/memory.current": 10 * MB,
        f"{step}/task_0/memory.max": "max",
        f"{step}/task_0/memory.current": 10 * MB,
    }
    assert free_memory(described(tmp_path, f"0::/{step}/task_0", V2, files)).bytes == 20 * MB


def test_a_container_sees_its_own_group_as_the_top(tmp_path):
    files = {"memory.limit_in_bytes": 50 * MB, "memory.usage_in_bytes": 8 * MB}
    proc = described(tmp_path, "4:memory:/docker/ab", V1, files, root="/docker/ab")
    assert free_memory(proc).bytes == 42 * MB


def test_with_no_cgroups_the_machine_decides(tmp_path):
    assert free_memory(tmp_path).where == "on this machine"
