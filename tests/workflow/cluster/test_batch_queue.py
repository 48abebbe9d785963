"""The commands that each batch system is given, and how its answers are read.

The answers here follow the systems' manuals. test_slurm.py tries the same on a real Slurm.
"""

import os
from functools import partial
from io import StringIO
from types import SimpleNamespace

import psutil
import pytest
from rich.console import Console

from trapwave.workflow.cluster import batch_queue
from trapwave.workflow.cluster.batch_queue import BatchQueue, CommandError
from trapwave.workflow.cluster.batch_systems import BATCH_SYSTEMS, SLURM, Phase
from trapwave.workflow.cluster.environment import submit_environment
from trapwave.workflow.sweep.run_log import RunLog

TAG = "twabc1234"
ROWS = {
    "slurm": "{id}|{state}|{reason}|/tmp/{name}.sh",
    "pbs": "{id}.head.exampl* me    workq    {name:.9}*    --    1  16   32gb 02:00 {state}   --",
    "sge": "     {id} 0.55500 {name:.10} me    {state}    01/02/2026 10:00:09 all.q@node1     16",
    "lsf": "{id}      me      {state}  normal     head        -           {name} Jan  2 10:00",
}
HEADINGS = {
    "slurm": "JOBID|STATE|REASON|COMMAND",
    "pbs": "\nhead:\nJob ID   Username Queue Jobname SessID NDS TSK Memory Time  S Time\n--- ---",
    "sge": "job-ID  prior   name       user  state submit/start at     queue   slots\n--------",
    "lsf": "JOBID   USER    STAT  QUEUE      FROM_HOST   EXEC_HOST   JOB_NAME    SUBMIT_TIME",
}
QUEUED = {"slurm": "PENDING", "pbs": "Q", "sge": "qw", "lsf": "PEND"}
ANSWERS = {
    "slurm": "Submitted batch job 101",
    "pbs": "101",
    "sge": 'Your job 101 ("dask-worker") has been submitted',
    "lsf": "Job <101> is submitted to queue <normal>.",
}
# Every state in the manuals. Slurm's may have a reason after a slash.
STATES = {
    "slurm": {
        Phase.QUEUED: "PENDING PENDING/Priority CONFIGURING REQUEUED REQUEUE_FED",
        Phase.HELD: "PENDING/JobHeldUser PENDING/JobHeldAdmin REQUEUE_HOLD",
        Phase.RUNNING: "RUNNING RESIZING REVOKED SIGNALING STOPPED SUSPENDED",
        Phase.STUCK: "SPECIAL_EXIT/JobHeldUser RESV_DEL_HOLD PENDING/DependencyNeverSatisfied "
        "PENDING/launch_failed_requeued_held",
        Phase.ENDED: "BOOT_FAIL CANCELLED COMPLETED COMPLETING DEADLINE FAILED/NonZeroExitCode "
        "NODE_FAIL OUT_OF_MEMORY PREEMPTED STAGE_OUT TIMEOUT",
    },
    "pbs": {
        Phase.QUEUED: "M Q T W",
        Phase.HELD: "H",
        Phase.RUNNING: "B R S U",
        Phase.ENDED: "C E F X",
    },
    "sge": {
        Phase.QUEUED: "qw Rq",
        Phase.HELD: "hqw hRwq hRq",
        Phase.RUNNING: "r hr t Rr Rt s ts S tS T tT Rs Rts RS RtS RT RtT",
        Phase.STUCK: "Eqw Ehqw EhRqw",
        Phase.ENDED: "dr dt dRr dRt ds dS dT dRs dRS dRT z",
    },
    "lsf": {
        Phase.QUEUED: "PEND PROV WAIT",
        Phase.HELD: "PSUSP",
        Phase.RUNNING: "RUN USUSP SSUSP UNKWN",
        Phase.ENDED: "DONE EXIT POST_DONE POST_ERR ZOMBI",
    },
}


def listing(kind, *jobs, state=None):
    """Each job is its number and its name."""
    state, _, reason = (state or QUEUED[kind]).partition("/")
    row = {"state": state, "reason": reason or "None"}
    rows = [ROWS[kind].format(id=number, name=name, **row) for number, name in jobs]
    return "\n".join([HEADINGS[kind], *rows])


class Conversation:
    """A queue whose commands are scripts that record their arguments and give set answers."""

    def __init__(self, folder, kind, header):
        self.folder, self.system, self.output = folder, BATCH_SYSTEMS[kind], StringIO()
        script = SimpleNamespace(
            system=self.system, header=header, log_folder="logs", text=lambda tag: header
        )
        self.queue = BatchQueue(script, folder, 60, RunLog(Console(file=self.output)))
        self._answer(self.system.cancel_command)

    def _answer(self, name, output="", error=""):
        (self.folder / f"{name}.output").write_text(output)
        (self.folder / f"{name}.error").write_text(error)
        (self.folder / name).write_text(
            f'#!/bin/sh\necho {name} "$@" >>calls\ncat {name}.output\ncat {name}.error >&2\n'
            f"exit {int(bool(error))}\n"
        )
        (self.folder / name).chmod(0o755)

    def submit(self, output="", error=""):
        self._answer(self.system.submit_command, output, error)
        return self.queue.submit()

    def lists(self, output="", error=""):
        self._answer(self.system.list_command.split()[0], output, error)

    def calls(self, name):
        lines = (self.folder / "calls").read_text().splitlines()
        return [line for line in lines if line.startswith(f"{name} ")]

    @property
    def cancellations(self):
        return self.calls(self.system.cancel_command)


@pytest.fixture
def converse(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    monkeypatch.setattr(batch_queue, "Submission", partial(batch_queue.Submission, TAG))
    return lambda kind, header="": Conversation(tmp_path, kind, header)


@pytest.fixture(autouse=True)
def _with_dask_jobqueues_defaults():
    import dask_jobqueue  # noqa: F401


@pytest.mark.parametrize("kind", BATCH_SYSTEMS)
def test_every_state_in_the_manual_has_its_phase(kind):
    for phase, states in [*STATES[kind].items(), (None, "Y")]:
        for state in states.split():
            (job,) = BATCH_SYSTEMS[kind].read_listing(listing(kind, (7, TAG), state=state), None)
            assert (state, job.id.number, job.state.phase) == (state, "7", phase)


@pytest.mark.parametrize("kind", BATCH_SYSTEMS)
def test_a_job_in_unforeseen_columns_is_left_to_wait(kind):
    (job,) = BATCH_SYSTEMS[kind].read_listing("id;state\n  11.head;waiting\n", None)
    assert job.state.phase is Phase.QUEUED


@pytest.mark.parametrize(
    ("header", "answer", "asked", "cancelled"),
    [
        ("#PBS -q work@other", "101.other", "101.other", "101.other"),
        ("#PBS -q work", "Charging 5 units\n101.other.site.org", *["101.other.site.org"] * 2),
        ("#PBS -q work@other", "101", "@other", "101.other"),
        ("#PBS -q work@other", "", "@other", "101.other"),
    ],
)
def test_pbs_is_asked_and_told_on_the_jobs_own_server(header, answer, asked, cancelled, converse):
    pbs = converse("pbs", header)
    job = pbs.submit(answer)
    pbs.lists(listing("pbs", (101, TAG)))
    assert pbs.queue.states([job])[job].phase is Phase.QUEUED
    pbs.queue.close()
    assert pbs.calls("qstat") == [f"qstat -u {psutil.Process().username()} {asked}"]
    assert pbs.cancellations == [f"qdel {cancelled}"]


@pytest.mark.parametrize("kind", BATCH_SYSTEMS)
@pytest.mark.parametrize(
    "answer", [{"output": "You have 5 jobs left"}, {"error": "Socket timed out on send/recv"}]
)
def test_a_job_with_no_id_in_the_answer_is_found_by_its_tag(kind, answer, converse):
    system = converse(kind)
    job = system.submit(**answer)
    system.lists(listing(kind, (5, "another-job"), (101, f"{TAG}-dask-worker")))
    system.queue.close()
    assert job.id.number == "101"
    assert system.cancellations == [f"{system.system.cancel_command} 101"]


@pytest.mark.parametrize("kind", BATCH_SYSTEMS)
def test_a_number_that_now_belongs_to_another_job_is_not_cancelled(kind, converse):
    system = converse(kind)
    job = system.submit(ANSWERS[kind])
    system.lists(listing(kind, (101, TAG)))
    assert system.queue.states([job])
    system.lists(listing(kind, (101, "another-job")))
    assert not system.queue.states([job])
    system.queue.close()
    system.queue.report_uncancelled()
    assert not system.cancellations
    assert not system.output.getvalue()


@pytest.mark.parametrize("is_ours", [True, False])
def test_an_id_that_was_last_seen_long_ago_is_checked_before_cancelling(is_ours, converse):
    lsf = converse("lsf")
    lsf.submit(ANSWERS["lsf"]).seen_at -= 86400
    lsf.lists(listing("lsf", (101, TAG if is_ours else "another-job")))
    lsf.queue.close()
    assert lsf.cancellations == (["bkill 101"] if is_ours else [])


def test_a_job_that_the_site_has_renamed_is_known_by_its_id(converse):
    sge = converse("sge")
    job = sge.submit(ANSWERS["sge"])
    sge.lists(listing("sge", (101, "renamed")))
    assert sge.queue.states([job])
    sge.queue.close()
    assert sge.cancellations == ["qdel 101"]


@pytest.mark.parametrize(
    ("kind", "missing"),
    [("pbs", "qstat: Unknown Job Id 101.head"), ("lsf", "No unfinished job found")],
)
def test_a_missing_job_is_told_from_a_listing_that_fails(kind, missing, converse):
    system = converse(kind)
    job = system.submit(ANSWERS[kind])
    system.lists(error=missing)
    assert system.queue.states([job]) == {}
    system.lists(error=f"{missing}\ncannot connect to server")
    with pytest.raises(CommandError, match="cannot connect"):
        system.queue.states([job])


def test_a_job_that_may_have_been_queued_but_cannot_be_found_is_mentioned(converse):
    slurm = converse("slurm")
    slurm.submit(error="Socket timed out on send/recv operation")
    slurm.lists(error="Unable to contact slurm controller")
    slurm.queue.close()
    slurm.queue.report_uncancelled()
    assert f"Could not cancel Slurm job(s) {TAG}: Unable to contact" in slurm.output.getvalue()
    assert not slurm.cancellations


@pytest.mark.parametrize(
    ("variable", "directive", "is_ignored"),
    [
        ("SBATCH_QOS", "--qos=long", True),
        ("SBATCH_QOS", "-q long", True),
        ("SBATCH_QOS", "-J a-qos", False),
        ("SBATCH_RESERVATION", "--reserv=mine", True),
        ("SBATCH_MEM_PER_CPU", "--mem=2G", True),
        ("SBATCH_MEM_BIND", "--mem=2G", False),
        ("SBATCH_TIMELIMIT", "--time-min=5", False),
        ("SLURM_CLUSTERS", "--cluster=b", True),
        ("SBATCH_WAIT", "-n 1", True),
    ],
)
def test_a_variable_yields_to_the_directive_that_it_would_override(
    variable, directive, is_ignored, monkeypatch
):
    monkeypatch.setenv(variable, "1")
    assert (variable not in submit_environment(SLURM, f"#SBATCH {directive}")) == is_ignored


@pytest.mark.parametrize(("kind", "variable"), [("pbs", "PBS_DPREFIX"), ("lsf", "BSUB_QUIET")])
def test_a_variable_that_would_disrupt_a_submission_is_ignored(kind, variable, monkeypatch):
    monkeypatch.setenv(variable, "1")
    assert variable not in submit_environment(BATCH_SYSTEMS[kind], "")
