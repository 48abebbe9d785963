"""The script that each batch system is sent."""

import re
import sys

import dask
import psutil
import pytest

from support.processes import listening_hosts
from support.sweeps import paper_case
from trapwave import InputError
from trapwave.workflow.cluster.batch_systems import BATCH_SYSTEMS, check_cluster
from trapwave.workflow.cluster.job_script import JobScript, batch_cluster
from trapwave.workflow.grid import load_sweep


def settings_of(kind, **section):
    return load_sweep(paper_case(cluster={"kind": kind, **section})).cluster


def script_of(kind, **section):
    settings = settings_of(kind, **{"cores": 16, "memory": "32 GiB", **section})
    with batch_cluster(settings) as cluster:
        assert listening_hosts(psutil.Process()) == {"127.0.0.1"}
        return JobScript.from_cluster(settings, cluster).text("job1")


def directives(script):
    return re.findall(r"(?m)^#(?:SBATCH|PBS|\$|BSUB) (.*)", script)


HEADERS = {
    "slurm": "-J dask-worker; -e logs/workers/dask-worker-%J.err; "
    "-o logs/workers/dask-worker-%J.out; -p long; -A ice; -n 1; --cpus-per-task=16; --mem=32G; "
    "-t 02:00:00",
    "pbs": "-N job1-dask-worker; -q long; -A ice; -l select=1:ncpus=16:mem=32GB; "
    "-l walltime=02:00:00; -e logs/workers/; -o logs/workers/",
    "sge": "-N job1-dask-worker; -q long; -P ice; -l h_rt=02:00:00; -e logs/workers/; "
    "-o logs/workers/; -cwd; -j y; -S /bin/bash; -pe smp 16; -l mem_free=2048M",
    "lsf": "-J job1-dask-worker; -e logs/workers/worker-%J.err; -o logs/workers/worker-%J.out; "
    '-q long; -P "ice"; -n 16; -R "span[hosts=1]"; -M 34359739; -W 02:00',
}


@pytest.mark.parametrize("kind", BATCH_SYSTEMS)
def test_each_batch_system_gets_its_header(kind, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LSF_ENVDIR", str(tmp_path))  # with no lsf.conf, limits are in kB
    script = script_of(kind, queue="long", account="ice", walltime="02:00:00")
    assert directives(script) == HEADERS[kind].split("; ")
    for part in ("--nthreads 1 ", "--nworkers 16", "--lifetime 6900s", "--host 127.0.0.1"):
        assert part in script
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("walltime", "slurm", "pbs", "sge", "lsf"),
    [
        ("90", "01:30:00", "00:01:30", "00:01:30", "01:30"),
        ("10:30", "00:11:00", "00:10:30", None, "10:30"),
        ("1:02:03", "01:03:00", "01:02:03", "01:02:03", "01:03"),
        ("2-12", "60:00:00", "60:00:00", "60:00:00", "60:00"),
        ("1-0:30", "24:30:00", "24:30:00", "24:30:00", "24:30"),
        ("7-00:00:30", "168:01:00", "168:00:30", "168:00:30", "168:01"),
    ],
)
def test_a_walltime_means_what_its_system_says(walltime, slurm, pbs, sge, lsf):
    for kind, expected in {"slurm": slurm, "pbs": pbs, "sge": sge, "lsf": lsf}.items():
        if expected:
            assert BATCH_SYSTEMS[kind].format_walltime(walltime) == expected
        else:
            with pytest.raises(InputError, match=r"cluster\.walltime: SGE cannot read 10:30"):
                check_cluster(settings_of(kind, walltime=walltime))


@pytest.mark.parametrize(
    ("section", "lifetimes"),
    [
        ({}, ["1605s"]),  # dask-jobqueue asks for half an hour
        ({"walltime": "1"}, ["39s"]),
        ({"walltime": "0"}, []),
        ({"options": {"job_extra_directives": "--time=1-0"}}, ["86100s"]),
        ({"options": {"job_directives_skip": "-t 0"}}, []),
    ],
)
def test_workers_retire_before_the_walltime_that_is_in_force(section, lifetimes):
    assert re.findall(r"--lifetime (\S+)", script_of("slurm", **section)) == lifetimes


@pytest.mark.parametrize(
    ("section", "requests"),
    [
        ({"cores": 1}, ["-l mem_free=32768M"]),
        ({"options": {"job_extra_directives": "-pe smp 16"}}, ["-pe smp 16", "-l mem_free=2048M"]),
        ({"options": {"job_extra_directives": "-pe omp 8"}}, ["-pe omp 8", "-l mem_free=4096M"]),
        ({"options": {"resource_spec": "h_vmem=4G"}}, ["-l h_vmem=4G", "-pe smp 16"]),
        ({"options": {"job_directives_skip": ["-pe", "mem_free"]}}, []),
    ],
)
def test_sge_is_asked_once_for_slots_and_for_the_memory_of_each(section, requests):
    lines = directives(script_of("sge", **section))
    assert [line for line in lines if "-pe" in line or "mem" in line] == requests


def test_options_and_dasks_own_settings_reach_the_script():
    own = {"log-directory": "mine", "job-script-prologue": ["module load python"]}
    import dask_jobqueue  # noqa: F401  (its defaults must be there to be overridden)

    with dask.config.set({f"jobqueue.pbs.{key}": value for key, value in own.items()}):
        script = script_of("pbs", options={"processes": 2})
    for part in ("--nthreads 8 ", "--nworkers 2 ", "#PBS -e mine/\n", "\nmodule load python\n"):
        assert part in script


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "dask_jobqueue", None)
    with pytest.raises(InputError, match="pip install dask-jobqueue"):
        check_cluster(settings_of("slurm"))
