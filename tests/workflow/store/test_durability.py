import errno
import os
import shutil

import numpy as np
import pytest
import xarray as xr

from support.stores import faults_in, write_run
from support.sweeps import assert_holds, file_states, paper_case, read_plainly, receipts
from trapwave import compute
from trapwave.physics.status import Status
from trapwave.workflow.store.files import LeaseLostError, LocalFiles
from trapwave.workflow.store.publication import read_editions
from trapwave.workflow.sweep.task import TaskContext, run_block, running_version

CONFIG = paper_case(fields={"distance": [3e5, 5e5]}, block_size=3)


def test_a_partial_store_opens_and_its_gaps_say_so(tmp_path):
    write_run(CONFIG, tmp_path, blocks=1)
    dataset = read_plainly(tmp_path / "sweep.zarr")
    xr.testing.assert_identical(dataset.isel(frequency=0), compute(CONFIG).isel(frequency=0))
    gap = dataset.isel(frequency=1)
    for name in ("status", "field_status"):
        assert (gap[name] == Status.NOT_YET_COMPUTED).all()
    for name in ("q", "root", "ved_E_r", "electrical_thickness"):
        assert gap[name].isnull().all()
    assert (gap.regime == -1).all()
    assert not faults_in(tmp_path / "sweep.zarr")


def test_a_full_disk_loses_nothing(tmp_path, monkeypatch):
    store, fsync = tmp_path / "sweep.zarr", os.fsync

    def fill_up(descriptor):
        if (store / "root/c.1.0.0.0").exists():
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        fsync(descriptor)

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fill_up)
        with pytest.raises(OSError, match="No space"):
            write_run(CONFIG, tmp_path)
    assert read_plainly(store).status.values.tolist() == [[0, 0, 0], [1, 1, 1]]
    assert not list(store.rglob("*.partial"))
    assert write_run(CONFIG, tmp_path).computed_points == 3
    assert_holds(store, CONFIG)


def flip_a_bit(path):
    data = bytearray(path.read_bytes())
    data[len(data) // 3] ^= 1
    path.write_bytes(data)


def truncate(path):
    path.write_bytes(path.read_bytes()[:20])


def swap_with_neighbour(path):
    shutil.copy(path.with_name("c.0.0.0"), path)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    directory = tmp_path_factory.mktemp("finished")
    write_run(CONFIG, directory)
    return directory


@pytest.mark.parametrize(
    ("pattern", "damage", "recomputed"),
    [
        ("root/c.1.0.0.0", flip_a_bit, 3),
        ("ved_E_r/c.1.0.0", truncate, 3),
        ("ved_E_r/c.1.0.0", swap_with_neighbour, 3),
        ("trapped_root/c.0.0.0", os.remove, 3),
        ("_trapwave/edition-*/1.json", truncate, 3),
        ("frequency/c.0", flip_a_bit, 0),
        ("zarr.json", truncate, 0),
        ("zarr.json", os.remove, 0),
        ("q/zarr.json", flip_a_bit, 0),
        ("_trapwave/edition-*/root.json", flip_a_bit, 0),
    ],
)
def test_verify_finds_damage_and_the_next_run_repairs_it(
    finished, tmp_path, pattern, damage, recomputed
):
    store = shutil.copytree(finished / "sweep.zarr", tmp_path / "sweep.zarr")
    (path,) = store.glob(pattern)
    damage(path)
    for _ in range(2):
        (fault,) = faults_in(store)
        assert str(path.relative_to(store)) in fault
    assert write_run(CONFIG, tmp_path).computed_points == recomputed
    assert not faults_in(store)
    assert_holds(store, CONFIG)


def test_a_damaged_chunk_is_an_error_to_any_reader(finished, tmp_path):
    store = shutil.copytree(finished / "sweep.zarr", tmp_path / "sweep.zarr")
    flip_a_bit(store / "root/c.1.0.0.0")
    with pytest.raises(ValueError, match="checksum"):
        read_plainly(store)


def test_a_run_repairs_a_missing_shard_unasked(finished, tmp_path):
    store = shutil.copytree(finished / "sweep.zarr", tmp_path / "sweep.zarr")
    (store / "q/c.0.0.0").unlink()
    assert write_run(CONFIG, tmp_path).computed_points == 3
    assert_holds(store, CONFIG)


def test_an_orphaned_worker_cannot_write_into_a_later_store(tmp_path, monkeypatch):
    write_run(CONFIG, tmp_path, blocks=1)
    files = LocalFiles(str(tmp_path / "sweep.zarr"))
    with files.leased() as orphan:
        context = TaskContext(orphan, read_editions(files).live.folder, None, running_version())
        for frequency in (3e5, 4e5):  # the second reuses the names of the first store's shards
            later = CONFIG | {"frequency": [frequency, 5e5]}
            write_run(later, tmp_path, force=True)
        before = file_states(tmp_path)
        with pytest.raises(LeaseLostError):
            run_block(context, 1)
        # Nor if it was suspended just after it had last looked at its lease.
        monkeypatch.setattr(LocalFiles, "check_lease", lambda self: None)
        with pytest.raises(FileNotFoundError):
            orphan.write("q/c.1.0.0", b"stale")
    assert file_states(tmp_path) == before
    assert_holds(tmp_path / "sweep.zarr", later)


def states_during(run, store, monkeypatch):
    """Copies of the store as a kill would leave it, around each step that concerns its records."""
    copies, last = [], [None]

    def copying(method):
        def wrapper(files, target, *data):
            method(files, target, *data)
            names = sorted(path.name for path in store.glob("_trapwave/edition-*/*"))
            state = (
                names,
                [(store / key).exists() and (store / key).read_bytes() for key in watched],
            )
            if state != last[0]:
                last[0] = state
                copies.append(store.parent / f"state-{len(copies)}")
                shutil.copytree(store, copies[-1] / store.name)

        return wrapper

    watched = ["zarr.json", "q/zarr.json", "q/c.0.0", "q/1.0", "status/0"]
    with monkeypatch.context() as patch:
        for name in ("write", "remove", "remove_folder"):
            patch.setattr(LocalFiles, name, copying(getattr(LocalFiles, name)))
        run()
    return copies


@pytest.mark.parametrize("change", ["first run", "refinement", "force"])
def test_a_kill_between_any_two_steps_leaves_a_store_that_resumes(change, tmp_path, monkeypatch):
    old = paper_case([1e5, 2e5] if change == "refinement" else [4e5, 5e5], 40, block_size=2)
    new = paper_case([3e5, 1e5, 2e5], 40, block_size=2)
    force, expected = change == "force", [compute(old), compute(new)]
    if change != "first run":
        write_run(old, tmp_path)
    states = states_during(
        lambda: write_run(new, tmp_path, force=force), tmp_path / "sweep.zarr", monkeypatch
    )
    assert len(states) >= 7
    for directory in states:
        store = directory / "sweep.zarr"
        if change != "first run" or (store / "zarr.json").exists():
            seen = read_plainly(store)
            truth = expected[seen.sizes["frequency"] - 2]
            solved = np.flatnonzero(seen.status == 0)
            xr.testing.assert_identical(seen.isel(frequency=solved), truth.isel(frequency=solved))
            assert change != "refinement" or len(solved) == seen.sizes["frequency"]
        before = {path: file_states(path.parent)[path] for path in receipts(store)}
        write_run(new, directory, force=force)
        after = file_states(store)
        assert all(after.get(path, state) == state for path, state in before.items())
        xr.testing.assert_identical(read_plainly(store), expected[1])
        assert not faults_in(store)
        assert len(receipts(store)) == 2


def test_a_mark_of_damage_whose_receipt_is_lost_does_not_condemn_the_repair(tmp_path):
    config, store = paper_case(1e5, [0, 40], block_size=1), tmp_path / "sweep.zarr"
    write_run(config, tmp_path)
    (store / "q/c.0.0").write_bytes(b"torn")
    assert faults_in(store)
    (mark,) = store.glob("_trapwave/*/*.damaged")
    mark.with_suffix(".json").unlink()
    assert write_run(config, tmp_path).computed_points == 1
    assert not faults_in(store)
    assert_holds(store, config)
