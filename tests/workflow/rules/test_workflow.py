"""The whole of Snakemake, in processes of its own."""

import json
import os
import random
import re
import shutil
import signal
import sys
import time
from contextlib import nullcontext
from zipfile import ZipFile

import matplotlib
import psutil
import pytest

from support.processes import SNAKEMAKE, TRAPWAVE, finish, started, wait_until
from support.stores import write_run
from support.sweeps import (
    assert_holds,
    file_states,
    paper_case,
    read_plainly,
    receipts,
    ten_by_seven,
    write_config,
)
from trapwave import SNAKEFILE, compute
from trapwave.physics.jit.cache import cache_folder
from trapwave.workflow.rules import stages


def test_a_run_from_start_to_finish_and_again(tmp_path):
    folder = tmp_path / 'it\'s {a} "$HOME" <é> [1]'
    folder.mkdir()
    config, results = paper_case(1e5, [0, 40]), folder / "out"
    command = [*TRAPWAVE, "run", write_config(paper_case(1e5), folder), "--output", results]
    command += ["--set", "coating.thickness=[0 m, 40 m]"]
    (folder / "file").touch()
    homeless = {name: str(folder / "file/home") for name in ("HOME", "XDG_CACHE_HOME")}
    kernels = {"TRAPWAVE_CACHE_DIR": str(cache_folder()), "MPLCONFIGDIR": matplotlib.get_cachedir()}
    output = finish(command, env=os.environ | homeless | kernels)
    for part in ("2 (2 computed, 0 reused)", "Failures:     0", "remaining", str(results)):
        assert part in output
    assert_holds(results / "sweep.zarr", config)
    for rule in ("plan", "sweep", "atlas", "figures", "report"):
        assert "Finished" in (results / f"logs/{rule}.log").read_text()
        assert (results / f"benchmarks/{rule}.tsv").exists()
    assert list(results.glob("figures/*.png"))

    # Snakemake's own records are not what decides.
    shutil.rmtree(results / ".snakemake")
    before, report = (
        file_states(results / "sweep.zarr"),
        (results / "report.html").stat().st_mtime_ns,
    )
    again = finish(command)
    assert "2 (0 computed, 2 reused)" in again
    for text in (output, again):
        assert re.search(
            r"Thickness \(m\) +TM +TE\n +0 +untrapped +untrapped\n +40 +dominant", text
        )
    assert file_states(results / "sweep.zarr") == before
    assert (results / "report.html").stat().st_mtime_ns == report

    # A finished directory must not hide new work from Snakemake.
    for thickness, flags, counts in (
        ([0, 20, 40], [], "3 (1 computed, 2 reused)"),
        ([7], ["--force"], "1 (1 computed, 0 reused)"),
    ):
        assert counts in finish([*command[:-1], f"coating.thickness={thickness}", *flags])
        assert_holds(results / "sweep.zarr", paper_case(1e5, thickness))
        assert report != (report := (results / "report.html").stat().st_mtime_ns)


@pytest.mark.slow
def test_kills_at_five_random_moments_lose_no_finished_block(tmp_path):
    config, results = ten_by_seven(block_size=2), tmp_path / "out"
    store, chance, kept = results / "sweep.zarr", random.Random(5), {}
    command = [*TRAPWAVE, "run", write_config(config, tmp_path), "--output", results, "--cores", 1]
    for _ in range(5):
        target = len(receipts(store)) + chance.randint(0, 4)
        with started(command) as run:
            wait_until(lambda: store.exists() and len(receipts(store)) >= target, run)  # noqa: B023
            time.sleep(chance.uniform(0, 0.05))
            run.kill()
            assert run.wait() == -signal.SIGKILL
        states = file_states(store)
        kept |= {path: kept.get(path, states[path]) for path in receipts(store)}
    assert 0 < len(kept) < 40
    assert set(read_plainly(store).status.values.flat) == {0, 1}
    assert f"Resuming: {len(kept)} of 40 blocks" in finish(command)
    assert kept.items() <= file_states(store).items()
    assert_holds(store, config)


def in_a_module(config, results):
    snakefile = results.parent / "Snakefile"
    snakefile.write_text(
        "import trapwave\nmodule one:\n    snakefile: trapwave.SNAKEFILE\n"
        f"    config: {config | {'output': str(results)}}\nuse rule * from one\n"
    )
    return [*SNAKEMAKE, "--snakefile", snakefile, "--directory", results.parent, "--nolock", "-c1"]


def by_command(config, results):
    return [*TRAPWAVE, "run", write_config(config, results.parent), "-o", results]


@pytest.mark.parametrize(("way", "refused", "stopped"), [(by_command, 2, 130), (in_a_module, 1, 1)])
@pytest.mark.slow
def test_a_second_run_is_refused_and_ctrl_c_stops_the_first_with_its_workers(
    tmp_path, way, refused, stopped
):
    config = ten_by_seven(block_size=1, cluster={"workers": 1})
    config["frequency"], results = {"from": 1e5, "to": 2e5, "count": 5000}, tmp_path / "out"
    command = way(config, results)
    with started(command, start_new_session=True) as run:
        wait_until(lambda: receipts(results / "sweep.zarr"), run)
        workers = run.children(recursive=True)
        for member in (run, *workers):  # so that they cost nothing meanwhile
            member.suspend()
        before = file_states(results / "logs")
        assert "another run is already working" in finish(command, status=refused)
        assert file_states(results / "logs") == before
        assert "running" in finish([*TRAPWAVE, "status", results])
        os.killpg(run.pid, signal.SIGCONT)
        os.killpg(run.pid, signal.SIGINT)
        output = run.communicate(timeout=60)[0]
    assert run.returncode == stopped
    assert "the same command resumes" in output
    assert "Traceback" not in output
    wait_until(lambda: all(has_ended(worker) for worker in workers))


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.slow
def test_plain_snakemake_sweeps_draws_the_paper_and_reports(tmp_path):
    snakemake = [*SNAKEMAKE, "--snakefile", SNAKEFILE, "--cores", 2]
    smaller = ["--config", "model=fock", "frequency=100kHz", "fields={distance: 500 km}"]
    assert "Points:       726" in finish([*snakemake, *smaller], cwd=tmp_path)
    assert len(list(tmp_path.glob("results/paper/figure-*.png"))) == 7
    assert (tmp_path / "results/report.html").exists()

    finish([*snakemake, "--report", "provenance.zip", *smaller], cwd=tmp_path)
    assert any(
        name.endswith("figure-8.png") for name in ZipFile(tmp_path / "provenance.zip").namelist()
    )

    def would_run(*arguments):
        before = file_states(tmp_path / "results")
        planned = finish([*snakemake, "--dry-run", *arguments], cwd=tmp_path)
        assert file_states(tmp_path / "results") == before
        return set(re.findall(r"^(?:local)?rule (\w+):", planned, re.MULTILINE)) - {"all"}

    refined = [part.replace("100kHz", "[100kHz, 200kHz]") for part in smaller]
    assert would_run(*refined) == {"plan", "sweep", "atlas", "figures", "report"}
    shutil.rmtree(tmp_path / "results/paper/corrected/sweep.zarr")
    next(tmp_path.glob("results/figures/*.png")).unlink()
    assert would_run(*smaller) == {"figures", "report", "paper_sweep", "paper_figures"}


def test_the_workflow_lints_clean_and_a_configfile_replaces_the_default(tmp_path):
    config = tmp_path / "mine.yaml"
    config.write_text("frequency: 1e5\nearth: {permittivity: 010, conductivity: 1e-5}\n")
    snakemake = [*SNAKEMAKE, "--snakefile", SNAKEFILE, "--cores", 1, "--configfile", config]
    assert "good condition" in finish([*snakemake, "--lint"], cwd=tmp_path)
    finish([*snakemake, "--until", "plan"], cwd=tmp_path)
    assert json.loads((tmp_path / "results/plan.json").read_text())["points"] == 1


@pytest.mark.slow
def test_rules_in_processes_of_their_own_end_with_the_findings_and_never_with_old_ones(tmp_path):
    config = paper_case(1e5, [0, 40], fields={"distance": 5e5})
    snakemake = [*SNAKEMAKE, "--snakefile", SNAKEFILE, "--workflow-profile", "none", "--cores", 2]
    snakemake += ["--configfile", write_config(config, tmp_path)]
    bare, coated = compute(config).trapwave.field_strength().values
    output = finish(snakemake, cwd=tmp_path)
    assert f"Best gain:    {coated - bare:+.1f} dB" in output
    assert re.search(rf"40 +{coated:.1f} +{bare:.1f}", output)

    write_config(paper_case(1e5, [0, 40, 50], fields={"distance": 5e5}), tmp_path)
    output = finish([*snakemake, "--force-use-threads", "--until", "sweep"], cwd=tmp_path)
    assert "3 (1 computed, 2 reused)" in output
    assert "gain" not in output


def test_snakemake_refuses_to_lose_results_in_its_own_terms(tmp_path):
    write_run(paper_case(1e5, 40), tmp_path / "results")
    before, config = file_states(tmp_path / "results"), write_config(paper_case(2e5), tmp_path)
    snakemake = [*SNAKEMAKE, "--snakefile", SNAKEFILE, "--cores", 1, "--configfile", config]
    assert "--config force=true" in finish(snakemake, status=2, cwd=tmp_path)
    assert file_states(tmp_path / "results") == before


def test_what_is_preloaded_exists(monkeypatch):
    """A name that had gone stale would only cost time, and so would pass unseen."""
    monkeypatch.setattr(stages, "suppress", lambda _: nullcontext())
    stages.preload("fock")
    assert {"trapwave.workflow.report", "matplotlib.figure", "numba"} <= set(sys.modules)
