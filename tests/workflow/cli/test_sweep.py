import shutil
import sys

import pytest
import typer.main

from support.processes import finish
from support.stores import write_run
from support.sweeps import file_states, paper_case, write_config
from trapwave.workflow import cli
from trapwave.workflow.grid import load_sweep
from trapwave.workflow.rules import launch
from trapwave.workflow.rules.run import Run


@pytest.fixture
def trapwave(monkeypatch, capsys):
    def call(*arguments, status=0):
        monkeypatch.setattr(sys, "argv", ["trapwave", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            cli.main()
        output = "".join(capsys.readouterr())
        assert ended.value.code == status, output
        return output

    return call


@pytest.mark.parametrize("command", typer.main.get_command(cli.app).commands)
def test_each_commands_help_has_an_example(trapwave, command):
    assert f"trapwave {command}" in trapwave(command, "--help").partition("Example")[2]


def test_help_loads_no_large_library():
    code = "import sys, trapwave.workflow.cli; print(*sys.modules)"
    loaded = set(finish([sys.executable, "-c", code]).split())
    assert not loaded & {"numpy", "pydantic", "snakemake", "dask", "xarray"}


def test_plan_answers_for_a_billion_points_and_writes_nothing(trapwave, tmp_path):
    axis = "{from: 10, to: 80, count: 1000}"
    changes = [f"--set={key}={axis}" for key in ("coating.thickness", "coating.permittivity")]
    changes += [f"--set=earth.permittivity={axis}", "--set=modes=1000"]
    config = write_config(paper_case(1e5), tmp_path)
    output = trapwave("plan", config, "-o", tmp_path / "out", *changes)
    for part in ("1,000,000,000", "TB", "estimate", "will not fit"):
        assert part in output
    assert list(tmp_path.iterdir()) == [config]


def test_status_and_verify_follow_a_store_through_its_life(trapwave, tmp_path):
    fields = {"distance": [2e5, 9e6]}
    config = paper_case([3e7, 1e5], 0, fields=fields, precision="single", block_size=1)
    assert "holds no sweep" in trapwave("status", tmp_path, status=2)
    write_run(config, tmp_path, blocks=1)
    output = trapwave("status", tmp_path)
    for part in ("unfinished", "50 %", "1 of 2", "1 out_of_float_range"):
        assert part in output
    assert "1 block(s) are not yet computed" in trapwave("verify", tmp_path)
    write_run(config, tmp_path)
    assert "complete" in trapwave("status", tmp_path / "sweep.zarr")
    (tmp_path / "sweep.zarr/q/c.1.0").unlink()
    assert "q/c.1.0 is missing" in trapwave("verify", tmp_path, status=1)
    assert "Damaged" in trapwave("status", tmp_path)


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        (["--set", "coating.thickness=-1"], "thickness"),
        (["--set", "modes=2"], "--force"),
        (["--cluster", "slrum"], "slurm"),
        (["--workers", "0"], "workers"),
        (["--store", "nosuch://a/b"], "nosuch"),
    ],
)
def test_a_run_is_refused_before_any_work(trapwave, tmp_path, flags, named):
    write_run(paper_case(1e5, 40), tmp_path)
    before, config = (
        file_states(tmp_path / "sweep.zarr"),
        write_config(paper_case(1e5, 40), tmp_path),
    )
    assert named in trapwave("run", config, "-o", tmp_path, *flags, status=2)
    assert file_states(tmp_path / "sweep.zarr") == before


def test_an_output_that_is_a_file_is_refused(trapwave, tmp_path):
    config = write_config(paper_case(), tmp_path)
    assert "--output" in trapwave("run", config, "-o", config, status=2)


@pytest.mark.parametrize(
    ("section", "flags", "expected"),
    [
        ("tcp://127.0.0.1:1", ["--cluster", "local", "--workers", 3], {"workers": 3}),
        ("slurm", ["--cluster", "tcp://127.0.0.1:1"], "tcp://127.0.0.1:1"),
        ("pbs", ["--jobs", 4, "--timeout", "2min"], {"kind": "pbs", "jobs": 4, "timeout": 120}),
        (
            None,
            ["--cluster=lsf", "--jobs=1:9"],
            {"kind": "lsf", "jobs": {"minimum": 1, "maximum": 9}},
        ),
    ],
)
def test_flags_override_the_cluster_section(
    trapwave, tmp_path, monkeypatch, section, flags, expected
):
    sessions = []
    monkeypatch.setattr(launch, "launch", sessions.append)
    trapwave("run", write_config(paper_case(cluster=section), tmp_path), *flags)
    assert sessions[0].run.sweep.cluster == load_sweep(paper_case(cluster=expected)).cluster


OUTPUTS = {"plan.json", "sweep.json", "atlas.json", "figures/index.json", "report.html"}


@pytest.mark.parametrize(
    ("lost", "forgotten"),
    [
        (None, set()),
        ("sweep.zarr", OUTPUTS),
        ("sweep.zarr/root", OUTPUTS),
        ("figures/map.png", {"figures/index.json", "report.html"}),
    ],
)
def test_all_that_was_made_from_a_lost_file_is_forgotten(tmp_path, lost, forgotten):
    edition = write_run(paper_case(), tmp_path).found.edition
    run = Run(edition.sweep, tmp_path, str(tmp_path / "sweep.zarr"), cores=1, force=False)
    record = {"store": run.location, "edition": edition.folder, "figures": ["map.png"]}
    for name in (*OUTPUTS, "figures/map.png"):
        run.write(name, record)
    if lost:
        shutil.move(tmp_path / lost, tmp_path / "elsewhere")
    run.forget_stale_outputs()
    assert {name for name in OUTPUTS if not (tmp_path / name).exists()} == forgotten
