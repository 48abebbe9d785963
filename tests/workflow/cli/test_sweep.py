import re
import sys

import pytest
import typer.main
import xarray as xr

from support.path_sweeps import ice_edge, transect
from support.processes import finish
from support.servers import web_server
from support.stores import pretend_release, write_run, write_store
from support.sweeps import file_states, paper_case, spy_on_model, write_config
from trapwave import compute, open_atlas
from trapwave.workflow import cli
from trapwave.workflow.grid import load_sweep
from trapwave.workflow.rules import launch
from trapwave.workflow.store import encoding, open_store
from trapwave.workflow.store.files import LocalFiles
from trapwave.workflow.sweep.agenda import make_agenda
from trapwave.workflow.sweep.plan import core_seconds_left, plan_sweep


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


def grid(frequencies=2, distances=2):
    fields = {"distance": [3e5, 5e5, 4e5][:distances], "azimuth": [0, 30]}
    return paper_case([1e5, 2e5, 3e5, 4e5][:frequencies], [0, 40], fields=fields, block_size=2)


def table(**columns):
    return {"model": "fock", "frequency": 1e5, "earth": "land", "cases": columns}


def cores(count):
    layers = {"core": list("aabbcc"), "thickness": [1, 2, 3, 4, 5, 6]}
    cases = {"table": {k: v[: 2 * count] for k, v in layers.items()}, "layers_by": "core"}
    return table(**cases) | {"coating": {"permittivity": 4, "conductivity": 1e-4}}


# Each is the earlier runs, as a config and the number of blocks that it finished, and the next.
HISTORIES = {
    "point": ([(paper_case(1e5, 40), None)], paper_case(1e5, [0, 40])),
    "finished": ([(grid(), None)], grid()),
    "resumed": ([(grid(), 1)], grid()),
    "new grounds and links": ([(grid(), None)], grid(3, 3)),
    "refined when unfinished": ([(grid(), 1)], grid(3)),
    "resumed refinement": ([(grid(), None), (grid(3, 3), 1)], grid(3, 3)),
    "refined refinement": ([(grid(), None), (grid(3), 1)], grid(4, 3)),
    "cases": ([(table(earth_radius=[6e6, 7e6]), None)], table(earth_radius=[8e6, 7e6, 6e6])),
    "own links": ([(table(distance=[3e5, 4e5]), None)], table(distance=[5e5, 4e5, 3e5])),
    "cores": ([(cores(2), None)], cores(3)),
    "path": ([(ice_edge([5e4]), None)], ice_edge([5e4, 6e4], thickness=[0.5, 1])),
    "transect": ([(transect([1, 2], 3e4, [5e4]), None)], transect([1, 2], 3e4, [4e4, 5e4])),
}


def assert_plan_foretells_run(trapwave, config, directory):
    path = write_config(config, directory)
    before = file_states(directory)
    said = trapwave("plan", path, "-o", directory)
    assert file_states(directory) == before
    outcome = write_run(config, directory)
    counts = re.search(r"To compute: +(\d+) point\(s\)(?: and (\d+))?", said).groups("0")
    assert tuple(map(int, counts)) == (outcome.computed_points, outcome.computed_field_points)
    return said


@pytest.mark.parametrize(("earlier", "config"), HISTORIES.values(), ids=HISTORIES)
def test_plan_counts_what_a_run_then_computes(trapwave, tmp_path, earlier, config):
    for old, blocks in earlier:
        write_run(old, tmp_path, blocks)
    assert_plan_foretells_run(trapwave, config, tmp_path)


@pytest.mark.parametrize("corrected", ["ved_E_r", "trapped_root"])
@pytest.mark.parametrize("has_draft", [False, True])
def test_plan_counts_what_a_correction_computes(
    trapwave, tmp_path, monkeypatch, corrected, has_draft
):
    write_run(grid(), tmp_path)
    if has_draft:
        write_run(grid(3), tmp_path, blocks=1)
    pretend_release(monkeypatch, **{corrected: 2})
    assert f"To correct:   {corrected}" in assert_plan_foretells_run(trapwave, grid(3), tmp_path)


def test_plan_counts_damaged_blocks_and_internal_errors(trapwave, tmp_path, monkeypatch):
    def fail(grounds, request):
        if ((grounds.frequency == 1e5) & (grounds.thickness[:, 0] == 40)).any():
            raise ArithmeticError

    with monkeypatch.context() as patch:
        spy_on_model(patch, fail)
        write_run(grid(3), tmp_path)
    next(tmp_path.glob("sweep.zarr/q/c.2.*")).unlink()
    assert "To compute:   3 " in assert_plan_foretells_run(trapwave, grid(3), tmp_path)


@pytest.mark.parametrize("place", ["directory", "pointer", "flag"])
def test_plan_refuses_as_a_run_does(trapwave, tmp_path, place):
    results = tmp_path / "results"
    store = results / "sweep.zarr" if place == "directory" else tmp_path / "elsewhere.zarr"
    write_store(grid(3), LocalFiles(str(store)))
    if place == "pointer":
        LocalFiles(str(results)).write("sweep.url", str(store).encode())
    arguments = [write_config(grid(), tmp_path), "-o", results]
    if place == "flag":
        arguments += ["--store", store]
    before = file_states(tmp_path)
    refusal = trapwave("plan", *arguments, status=2)
    assert "To discard:   6 " in trapwave("plan", *arguments, "--force")
    assert file_states(tmp_path) == before
    assert "frequency no longer has 300000" in refusal
    assert refusal == trapwave("run", *arguments, status=2)


def test_plan_refuses_a_refinement_that_will_not_fit(trapwave, tmp_path, monkeypatch):
    write_run(grid(), tmp_path)
    monkeypatch.setattr(LocalFiles, "free_bytes", lambda files: 100)
    arguments = [write_config(grid(3), tmp_path), "-o", tmp_path]
    assert trapwave("plan", *arguments, status=2) == trapwave("run", *arguments, status=2)


def test_plan_still_checks_a_config_beside_other_results(trapwave, tmp_path, monkeypatch):
    write_run(grid(3), tmp_path / "results")
    monkeypatch.chdir(tmp_path)
    assert "Warning: A run here would stop" in trapwave("plan", write_config(grid(), tmp_path))


def test_the_time_left_falls_with_reuse_but_a_new_link_costs_each_ground_again(tmp_path):
    def share_left(config):
        sweep = load_sweep(config)
        agenda = make_agenda(LocalFiles(str(tmp_path / "sweep.zarr")), sweep, force=False)
        planned = plan_sweep(sweep)
        return core_seconds_left(sweep, planned, agenda.reuse) / planned.core_seconds

    distances = list(range(300_000, 309_000, 1000))
    write_run(paper_case(1e5, [0, 10, 20], fields={"distance": distances}), tmp_path)
    assert share_left(paper_case(1e5, [0, 10, 20], fields={"distance": distances})) == 0
    finer = paper_case(1e5, [0, 10, 20, 30], fields={"distance": distances})
    assert share_left(finer) == pytest.approx(0.25)
    farther = paper_case(1e5, [0, 10, 20], fields={"distance": [*distances, 4e5]})
    assert 0.1001 < share_left(farther) < 1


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


@pytest.mark.parametrize("missing_status", [404, 403])
def test_status_and_verify_read_a_web_server_that_lists_nothing(
    trapwave, tmp_path, monkeypatch, missing_status
):
    monkeypatch.setattr(encoding, "CHUNK_BYTES", 1)  # so that a read asks for a range
    config = paper_case(block_size=3)
    write_run(config, tmp_path, blocks=1)
    with web_server(tmp_path, missing_status) as address:
        url = f"{address}/sweep.zarr"
        assert "50 %" in trapwave("status", url)
        assert open_atlas(url).dataset.status.values.tolist() == [[0, 0, 0], [1, 1, 1]]
        assert open_atlas(url).lookup(frequency=2e5, thickness=40, polarization="TM").regime > 0
        write_run(config, tmp_path)
        assert "complete" in trapwave("status", url)
        assert "2 finished block(s): no fault" in trapwave("verify", url)
        one = {"frequency": 1, "thickness": 1}
        xr.testing.assert_identical(open_store(url, None).isel(one), compute(config).isel(one))
        said, status = {404: ("holds no sweep", 2), 403: ("check both the address", 1)}[
            missing_status
        ]
        assert said in trapwave("status", f"{address}/other.zarr", status=status)
        (tmp_path / "sweep.zarr/q/c.1.0.0").unlink()
        output = trapwave("verify", url, status=1)
    assert "q/c.1.0.0 is missing" in output
    assert "only reads" in output


@pytest.mark.parametrize(
    ("missing_status", "forbidden"), [(403, "sweep"), (404, "sweep"), (404, "_trapwave|/q/")]
)
def test_a_store_that_is_forbidden_says_so(trapwave, tmp_path, missing_status, forbidden):
    write_run(paper_case(), tmp_path)
    with web_server(tmp_path, missing_status, forbidden) as address:
        for command in ("status", "verify"):
            assert "access is forbidden" in trapwave(command, f"{address}/sweep.zarr", status=1)
        with pytest.raises(OSError, match="access is forbidden"):
            open_atlas(f"{address}/sweep.zarr").dataset.load()
