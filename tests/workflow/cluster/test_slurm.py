"""Two-core jobs on the real Slurm of .ci/slurm. Tests share it, each in its own partition."""

import os
import re
import shutil
import time
from io import StringIO
from pathlib import Path
from threading import Event
from uuid import uuid4

import dask
import pytest
import yaml
from rich.console import Console

from support.clusters import sweep
from support.processes import PATIENCE, TRAPWAVE, finish, started, wait_until
from support.sweeps import assert_holds, paper_case, receipts, ten_by_seven, write_config
from trapwave import InputError
from trapwave.workflow.cluster import client, job_script, jobs, monitor, waiting
from trapwave.workflow.cluster.batch_queue import BatchQueue
from trapwave.workflow.cluster.batch_systems import check_cluster
from trapwave.workflow.cluster.client import connect
from trapwave.workflow.cluster.waiting import in_background
from trapwave.workflow.errors import RunError
from trapwave.workflow.grid import load_sweep
from trapwave.workflow.sweep.run_log import InterruptError, RunLog

pytestmark = pytest.mark.skipif(
    "TRAPWAVE_TEST_SLURM" not in os.environ, reason="needs the test Slurm: .ci/slurm make test"
)
QUEUE_SECONDS = 20


class Partition:
    def __init__(self, state, cluster="trapwave"):
        self.name, self.on_cluster = uuid4().hex, f"--clusters={cluster}"
        self._control("create", "Nodes=ALL", f"State={state}")

    def open(self):
        self._control("update", "State=UP")

    def _control(self, verb, *settings):
        finish(["scontrol", self.on_cluster, verb, f"PartitionName={self.name}", *settings])

    def jobs(self, states="all", columns="%i"):
        time.sleep(0.1)  # tests ask in a loop
        listing = ["squeue", "--noheader", f"--format={columns}", "--sort=i", f"--states={states}"]
        return finish([*listing, self.on_cluster, f"--partition={self.name}"]).split()

    def section(self, **others):
        return {"kind": "slurm", "cores": 2, "queue": self.name, **others}


@pytest.fixture(autouse=True)
def _checked_in_the_main_thread():
    check_cluster(load_sweep(paper_case(cluster="slurm")).cluster)


def start_sweep(config, directory, output=None, **run_log):
    log = directory / "logs/sweep.log"
    log.parent.mkdir(parents=True)
    return in_background(
        lambda: sweep(config, directory / "sweep.zarr", output, log=log, **run_log)
    )


def the_manuals_recipe():
    page = (Path(__file__).parents[3] / "docs/clusters.md").read_text()
    return yaml.safe_load(re.search(r"(?s)```yaml\n(.*?)```", page)[1])["cluster"]


def test_a_job_waits_out_the_queue_and_is_replaced_when_cancelled(tmp_path):
    """A fixed sweep and an adaptive one, side by side, so that they share the wait."""

    def disturb(partition, directory):
        wait_until(partition.jobs)
        time.sleep(QUEUE_SECONDS)
        (job,) = partition.jobs()
        assert partition.jobs("pending") == [job]
        partition.open()
        wait_until(lambda: receipts(directory / "sweep.zarr") or partition.jobs("failed"))
        finish(["scancel", job])

    config, output = ten_by_seven(block_size=1), StringIO()
    fixed, adaptive = Partition("DOWN"), Partition("DOWN")
    places = {fixed: tmp_path / """it's "100%j" $HOME""", adaptive: tmp_path / "my results"}
    recipe = the_manuals_recipe() | {"cores": 2, "queue": adaptive.name, "interface": "lo"}
    command = [*TRAPWAVE, "run", write_config(config | {"cluster": recipe}, tmp_path)]

    with started([*command, "--jobs", "0:1", "--output", places[adaptive]]) as process:
        in_thread = start_sweep(config | {"cluster": fixed.section()}, places[fixed], output)
        for disturbance in [in_background(lambda p=place: disturb(*p)) for place in places.items()]:
            disturbance.result(PATIENCE)
        in_thread.result(PATIENCE)
        outputs = {fixed: output.getvalue(), adaptive: process.communicate(timeout=PATIENCE)[0]}
        assert process.returncode == 0, outputs[adaptive]

    for partition, directory in places.items():
        first, second = partition.jobs()
        assert f"Slurm job {first} is PENDING (PartitionDown)" in outputs[partition]
        assert f"Slurm job {first} has ended" in outputs[partition]
        assert (directory / f"logs/workers/dask-worker-{second}.err").read_text()
        assert not partition.jobs("pending,running")
        assert_holds(directory / "sweep.zarr", config)


def test_a_job_cancelled_in_the_queue_is_replaced_and_an_interrupt_cancels_all(tmp_path):
    partition, interrupt = Partition("DOWN"), Event()
    config = paper_case(cluster=partition.section(jobs=2))
    run = start_sweep(config, tmp_path, interrupt=interrupt)
    wait_until(lambda: len(partition.jobs()) == 2)
    first, second = partition.jobs()
    finish(["scancel", first])
    wait_until(lambda: len(partition.jobs()) == 3)
    assert partition.jobs("pending") == [second, partition.jobs()[2]]
    interrupt.set()
    with pytest.raises(InterruptError):
        run.result(PATIENCE)
    assert partition.jobs("cancelled") == partition.jobs()


def monitoring(section, directory, output=None):
    settings = load_sweep(paper_case(cluster=section)).cluster
    run_log = RunLog(Console(file=output or StringIO()), log=directory / "logs/sweep.log")
    return connect(settings, 1, 0, 100, run_log)


def test_a_job_whose_worker_retires_is_replaced(tmp_path, monkeypatch):
    monkeypatch.setattr(job_script, "_lifetime", lambda *_: 4)
    partition = Partition("UP")
    with monitoring(partition.section(options={"processes": 1}), tmp_path) as running:
        wait_until(lambda: running.check() or running.threads)
        assert list(running.client.nthreads().values()) == [2]
        wait_until(lambda: running.check() or len(partition.jobs()) == 2)
    wait_until(lambda: not partition.jobs("completing"))
    assert partition.jobs("completed") == partition.jobs()[:1]


def test_a_suspended_job_is_replaced(tmp_path, monkeypatch):
    monkeypatch.setattr(monitor, "_MAX_FAULT_SECONDS", 1)
    monkeypatch.setattr(jobs, "START_SECONDS", 1)
    for module in (monitor, jobs):
        monkeypatch.setattr(module, "ANSWER_SECONDS", 1)
    partition = Partition("UP")
    with monitoring(partition.section(cores=1), tmp_path) as running:
        wait_until(lambda: running.check() or running.threads)
        (job,) = partition.jobs()
        finish(["scontrol", "suspend", job])
        wait_until(lambda: running.check() or len(partition.jobs()) == 2)
        assert partition.jobs("cancelled,completing") == [job]


def test_adaptive_jobs_follow_the_blocks_that_are_left(tmp_path):
    partition = Partition("DOWN")
    with monitoring(partition.section(jobs={"maximum": 4}), tmp_path) as running:
        for running.blocks_left, count in ((100, 4), (5, 3), (1, 1)):
            wait_until(lambda n=count: running.check() or len(partition.jobs("pending")) == n)
        assert len(partition.jobs()) == 4
        assert partition.jobs("pending") == partition.jobs()[:1]


def test_a_queue_that_outlasts_the_timeout_is_named_and_the_network_is_not(tmp_path):
    partition = Partition("DOWN")
    with pytest.raises(RunError) as raised:
        start_sweep(paper_case(cluster=partition.section(timeout=3)), tmp_path).result(PATIENCE)
    (job,) = partition.jobs("cancelled")
    assert str(raised.value) == (
        f"no workers came within 3 s. Slurm job {job} is PENDING (PartitionDown). "
        "Raise cluster.timeout to wait longer."
    )


def test_jobs_that_keep_dying_end_the_run_with_their_log(tmp_path):
    partition = Partition("UP")
    prologue = ["echo no module named $SLURM_JOB_ID >&2", "exit 3"]
    with dask.config.set({"jobqueue.slurm.job-script-prologue": prologue}):
        run = start_sweep(paper_case(cluster=partition.section()), tmp_path)
        with pytest.raises(RunError, match="3 times in a row with no block finished") as raised:
            run.result(PATIENCE)
    _, _, last = partition.jobs()
    assert str(raised.value).endswith(f"no module named {last}")


def test_a_job_that_slurm_refuses_is_reported_at_once(tmp_path):
    with pytest.raises(InputError, match="invalid partition"):
        start_sweep(paper_case(cluster={"kind": "slurm", "queue": "no"}), tmp_path).result(PATIENCE)


@pytest.mark.parametrize("chosen_by", ["directive", "SBATCH_CLUSTERS", "SLURM_CLUSTERS", "a list"])
def test_a_job_on_another_cluster_is_followed_and_cancelled_there(chosen_by, tmp_path, monkeypatch):
    partition, output = Partition("DOWN", "far"), StringIO()
    directives = {"directive": ["--clusters=far"], "a list": ["--clusters=trapwave,far"]}
    if chosen_by not in directives:
        monkeypatch.setenv(chosen_by, "far")
    section = partition.section(options={"job_extra_directives": directives.get(chosen_by, [])})
    with monitoring(section, tmp_path, output) as running:
        wait_until(lambda: running.check() or re.search("PENDING|has ended", output.getvalue()))
        (job,) = partition.jobs()
        assert f"Slurm job {job} on cluster far is PENDING" in output.getvalue()
    assert partition.jobs("cancelled") == [job]


def test_a_job_with_the_same_number_on_the_default_cluster_is_left_alone(tmp_path, monkeypatch):
    def submit(partition):
        command = ["sbatch", "--parsable", partition.on_cluster, "-p", partition.name]
        return int(finish([*command, "--wrap", "true"], cwd=tmp_path).split(";")[0])

    # The two clusters count separately, so bystanders are queued until one has our job's number.
    near, far, ours = Partition("DOWN"), Partition("DOWN", "far"), Partition("DOWN", "far")
    for _ in range(100):
        first = submit(near)
        while submit(far) < first:
            pass
        with monkeypatch.context() as patch:
            patch.setenv("SBATCH_CLUSTERS", "far")
            with monitoring(ours.section(), tmp_path):
                job = ours.jobs()[-1]
                while submit(near) < int(job):
                    pass
        if job in near.jobs():  # or another test's job took that number
            break
    assert job in near.jobs("pending")
    assert job in ours.jobs("cancelled")


def test_the_config_outranks_the_environment_which_fills_its_gaps(tmp_path, monkeypatch):
    partition, output = Partition("DOWN"), StringIO()
    for entity in (["account", "ice,old"], ["user", "root", "account=ice,old"]):
        finish(["sacctmgr", "--immediate", "add", *entity])
    overriding = {"ACCOUNT": "old", "TIMELIMIT": "1", "PARTITION": "debug", "MEM_PER_CPU": "1M"}
    for name, value in (overriding | {"ARRAY_INX": "1-3", "WAIT": "1", "EXCLUSIVE": ""}).items():
        monkeypatch.setenv(f"SBATCH_{name}", value)
    with monitoring(partition.section(account="ice", walltime="02:00:00"), tmp_path, output):
        assert partition.jobs(columns="%a,%l,%m,%h") == ["ice,2:00:00,4G,NO"]
    assert output.getvalue().splitlines() == [
        "Ignoring SBATCH_ACCOUNT, SBATCH_ARRAY_INX, SBATCH_MEM_PER_CPU, SBATCH_PARTITION, "
        "SBATCH_TIMELIMIT, SBATCH_WAIT, which would override the jobs' script.",
        "The jobs also take SBATCH_EXCLUSIVE= from the environment.",
    ]


def wrap_sbatch(monkeypatch, folder, script):
    """Put a script in front of the real sbatch, which it calls as $SBATCH."""
    (folder / "sbatch").write_text(f"#!/bin/sh\nSBATCH={shutil.which('sbatch')}\n{script}\n")
    (folder / "sbatch").chmod(0o755)
    monkeypatch.setenv("PATH", f"{folder}:{os.environ['PATH']}")


@pytest.mark.parametrize("cluster", ["trapwave", "far"])
@pytest.mark.parametrize("failure", ["sleep 600", "echo Socket timed out >&2; exit 1"])
def test_a_job_whose_submission_timed_out_is_adopted(failure, cluster, tmp_path, monkeypatch):
    partition, output = Partition("DOWN", cluster), StringIO()
    wrap_sbatch(monkeypatch, tmp_path, f'$SBATCH "$@" >/dev/null; {failure}')
    monkeypatch.setattr(client, "BatchQueue", lambda *given: BatchQueue(*given[:2], 3, given[3]))
    if cluster == "far":
        monkeypatch.setenv("SBATCH_CLUSTERS", "trapwave,far")
    with monitoring(partition.section(), tmp_path, output) as running:
        wait_until(lambda: running.check() or "PENDING" in output.getvalue())
    (job,) = partition.jobs()
    assert f"it is Slurm job {job}" in output.getvalue()
    assert partition.jobs("cancelled") == [job]


def test_a_job_whose_submission_is_interrupted_is_cancelled(tmp_path, monkeypatch):
    partition, interrupt = Partition("DOWN"), Event()
    wrap_sbatch(monkeypatch, tmp_path, '$SBATCH "$@" >/dev/null; sleep 600')
    run = start_sweep(paper_case(cluster=partition.section()), tmp_path, interrupt=interrupt)
    wait_until(partition.jobs)
    interrupt.set()
    with pytest.raises(InterruptError):
        run.result(PATIENCE)
    assert len(partition.jobs()) == len(partition.jobs("cancelled")) == 1


@pytest.mark.parametrize(("verb", "reason"), [("uhold", "JobHeldUser"), ("hold", "JobHeldAdmin")])
def test_a_held_job_is_named_and_in_time_replaced(verb, reason, tmp_path, monkeypatch):
    monkeypatch.setattr(jobs.Jobs, "_time_limit", lambda *_: 2)
    partition, output = Partition("DOWN"), StringIO()
    with monitoring(partition.section(), tmp_path, output) as running:
        (job,) = partition.jobs()
        finish(["scontrol", verb, job])
        wait_until(lambda: running.check() or len(partition.jobs()) == 2)
        assert partition.jobs("cancelled") == [job]
    assert f"Slurm job {job} is PENDING ({reason}), on hold" in output.getvalue()
    assert f"Giving up Slurm job {job}" in output.getvalue()


def test_a_job_in_special_exit_is_cancelled_and_replaced(tmp_path):
    partition, output = Partition("UP"), StringIO()
    prologue = ["scontrol requeuehold State=SpecialExit $SLURM_JOB_ID", "sleep 600"]
    with (
        dask.config.set({"jobqueue.slurm.job-script-prologue": prologue}),
        monitoring(partition.section(), tmp_path, output) as running,
    ):
        wait_until(lambda: partition.jobs("special_exit") and not partition.jobs("completing"))
        (job,) = partition.jobs()
        wait_until(lambda: running.check() or len(partition.jobs()) == 2)
        assert job in partition.jobs("cancelled")
    assert f"Slurm job {job} has ended: SPECIAL_EXIT" in output.getvalue()


def test_a_job_is_named_if_its_cancellation_hangs(tmp_path, monkeypatch):
    partition, output, release = Partition("DOWN"), StringIO(), Event()
    with monitoring(partition.section(), tmp_path, output) as running:
        (job,) = partition.jobs()
        monkeypatch.setattr(waiting, "ANSWER_SECONDS", 1)
        monkeypatch.setattr(running.jobs.queue, "cancel", lambda _: release.wait())
    release.set()
    assert f"Could not cancel Slurm job(s) {job}: the batch system does not" in output.getvalue()
