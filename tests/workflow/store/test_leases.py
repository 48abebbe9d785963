"""Runs that compete for one store."""

import json
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from io import StringIO
from pathlib import Path
from threading import Barrier
from uuid import uuid4

import pytest

import support.stores
from support.processes import PATIENCE, TRAPWAVE, started, wait_until
from support.servers import BUCKET, conditions, object_store, write_delayed, writes_gathered
from support.stores import faults_in, write_store
from support.sweeps import assert_holds, paper_case, write_config
from trapwave import InputError
from trapwave.workflow.errors import RunError
from trapwave.workflow.store.files import LeaseLostError
from trapwave.workflow.store.location import files_at
from trapwave.workflow.sweep.driver import in_this_thread

RUN = """
import json, sys
from support.stores import files_at, write_store
write_store(json.loads(sys.argv[1]), files_at(sys.argv[2]))
"""
COARSE = paper_case(1e5, [40])
# Two refinements of it, whose shards have the same names.
OUSTED, LATER = paper_case(1e5, [40, 50]), paper_case(1e5, [40, 120])


@pytest.fixture(scope="module", autouse=True)
def bucket():
    with object_store():
        yield


@pytest.fixture
def url():
    return f"s3://{BUCKET}/{uuid4().hex}.zarr"


def start_run(config, url):
    tests = Path(support.stores.__file__).parents[1]
    return started([sys.executable, "-c", RUN, json.dumps(config), url], cwd=tests)


@pytest.mark.parametrize("place", ["disk", "honour", "ignore"])
def test_of_writers_that_start_together_exactly_one_keeps_its_lease(place, url, tmp_path):
    files, barrier = files_at(str(tmp_path) if place == "disk" else url), Barrier(4, timeout=60)

    def compete(_):
        with ExitStack() as stack:
            leased = None
            barrier.wait()
            with suppress(LeaseLostError):
                leased = stack.enter_context(files.leased())
            barrier.wait()
            is_held = leased is not None and files.read(f"{leased.lease}/held") is not None
            barrier.wait()
        return is_held

    with conditions(place), ThreadPoolExecutor(4) as threads:
        for _ in range(100 if place == "disk" else 3):
            assert sum(threads.map(compete, range(4))) == 1


def test_the_lease_that_an_earlier_release_left_is_taken_over(url):
    files = files_at(url)
    files.write(f"_trapwave/leases/{'9' * 32}/held", b"")
    write_store(COARSE, files)
    assert not files.sizes("_trapwave/leases")


def test_a_run_judges_the_store_again_if_it_changed_before_the_lease(url, monkeypatch):
    files, make_agenda = files_at(url), support.stores.make_agenda

    def overtaken(*arguments):
        agenda = make_agenda(*arguments)
        monkeypatch.setattr(support.stores, "make_agenda", make_agenda)
        write_store(LATER, files)
        return agenda

    monkeypatch.setattr(support.stores, "make_agenda", overtaken)
    with pytest.raises(InputError, match="different config"):
        write_store(OUSTED, files)
    assert_holds(url, LATER)


@pytest.mark.slow
@pytest.mark.parametrize("treatment", ["honour", "ignore"])
def test_two_commands_started_together_leave_the_store_of_one(url, tmp_path, treatment):
    configs = [paper_case(model=model) for model in ("fock", "fock-as-printed")]
    with conditions(treatment), writes_gathered("/held$", 2), ExitStack() as stack:
        runs = []
        for config in configs:
            (folder := tmp_path / config["model"]).mkdir()
            command = [*TRAPWAVE, "run", write_config(config, folder), "-o", folder, "--store", url]
            runs.append(stack.enter_context(started(command)))
        outputs = [run.communicate(timeout=PATIENCE)[0] for run in runs]
    statuses = [run.returncode for run in runs]
    assert sorted(statuses) == [0, 1], outputs
    assert "another run has taken over" in outputs[statuses.index(1)]
    assert_holds(url, configs[statuses.index(0)])
    assert not faults_in(url)


@pytest.mark.slow
@pytest.mark.parametrize("key", [r"/q/\d", r"/status/\d", r"\.zarr/zarr\.json", "/root.json"])
def test_a_run_that_wakes_in_mid_write_cannot_harm_its_successor(url, key):
    write_store(COARSE, files_at(url))
    with write_delayed(key) as (arrived, released), start_run(OUSTED, url) as ousted:
        wait_until(arrived.is_set, alive=ousted)
        ousted.suspend()
        write_store(LATER, files_at(url), force=True)
        released.set()
        ousted.resume()
        assert "another run has taken over" in ousted.communicate(timeout=PATIENCE)[0]
    assert_holds(url, LATER)
    assert not faults_in(url)
    assert write_store(LATER, files_at(url)).computed_points == 0
    assert_holds(url, LATER)


@pytest.mark.parametrize("treatment", ["honour", "ignore", "refuse"])
def test_a_run_says_so_if_the_server_has_no_conditional_writes(url, treatment):
    said = StringIO()
    with conditions(treatment):
        write_store(COARSE, files_at(url), said=said)
    assert ("no conditional writes" in said.getvalue()) == (treatment != "honour")
    assert_holds(url, COARSE)


@pytest.mark.slow
def test_without_conditions_a_run_finds_what_an_ousted_one_overwrote(url):
    def solve_and_let_the_ousted_wake(*arguments):
        yield from in_this_thread(*arguments)
        released.set()
        assert "may have overwritten" in ousted.communicate(timeout=PATIENCE)[0]

    write_store(COARSE, files_at(url))
    with conditions("ignore"), write_delayed(r"/q/\d") as (arrived, released):
        with start_run(OUSTED, url) as ousted:
            wait_until(arrived.is_set, alive=ousted)
            with pytest.raises(RunError, match="lost or changed"):
                write_store(LATER, files_at(url), True, solve_and_let_the_ousted_wake)
        assert_holds(url, COARSE)
        write_store(LATER, files_at(url))
    assert_holds(url, LATER)
