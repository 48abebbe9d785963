import sys

import pytest
import typer.main
import xarray as xr

from support.processes import finish
from support.servers import web_server
from support.stores import write_run
from support.sweeps import file_states, paper_case, write_config
from trapwave import compute
from trapwave.workflow import cli
from trapwave.workflow.grid import load_sweep
from trapwave.workflow.rules import launch
from trapwave.workflow.store import encoding, open_store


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
    runs = []
    monkeypatch.setattr(launch, "launch", lambda run, cores: runs.append(run))
    trapwave("run", write_config(paper_case(cluster=section), tmp_path), *flags)
    assert runs[0].sweep.cluster == load_sweep(paper_case(cluster=expected)).cluster


def test_status_and_verify_read_a_web_server_that_lists_nothing(trapwave, tmp_path, monkeypatch):
    monkeypatch.setattr(encoding, "CHUNK_BYTES", 1)  # so that a read asks for a range
    config = paper_case(block_size=3)
    write_run(config, tmp_path, blocks=1)
    with web_server(tmp_path) as address:
        url = f"{address}/sweep.zarr"
        assert "50 %" in trapwave("status", url)
        write_run(config, tmp_path)
        assert "complete" in trapwave("status", url)
        assert "2 finished block(s): no fault" in trapwave("verify", url)
        one = {"frequency": 1, "thickness": 1}
        xr.testing.assert_identical(open_store(url, None).isel(one), compute(config).isel(one))
        assert "holds no sweep" in trapwave("status", f"{address}/other.zarr", status=2)
        (tmp_path / "sweep.zarr/q/c.1.0.0").unlink()
        output = trapwave("verify", url, status=1)
    assert "q/c.1.0.0 is missing" in output
    assert "only reads" in output
