"""Random histories of one store, with its readers watching. See `StoreHistory`."""

import os
import shutil
import tempfile
import warnings
from collections import Counter
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass, field, replace
from itertools import product
from uuid import uuid4

import numpy as np
import pytest
import xarray as xr
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from support.servers import BUCKET, deletes_denied
from support.stores import faults_in, pretend_release, write_store
from support.sweeps import paper_case, spy_on_model
from trapwave import InputError, compute, open_atlas
from trapwave.physics.status import Status
from trapwave.workflow.grid import sweep_of
from trapwave.workflow.grid.variables import variables_of
from trapwave.workflow.store.files import Files, StoreError
from trapwave.workflow.store.location import files_at
from trapwave.workflow.store.receipts import read_receipt
from trapwave.workflow.sweep import plan, task

THICKNESSES, DISTANCES = (40, 0, 120, 50, 20), (3e5, 5e5, 4e5)
CORRECTED = ("ved_E_r", "trapped_root")
WATCHED = ("regime", "electrical_thickness", *CORRECTED, "status", "field_status")


@dataclass(frozen=True)
class Grid:
    frequency: float = 1e5
    thicknesses: int = 2
    distances: int = 1

    def config(self):
        fields = {"distance": list(DISTANCES[: self.distances])}
        thickness = sorted(THICKNESSES[: self.thicknesses])  # so that new values shift the old
        return paper_case(self.frequency, thickness, fields=fields, modes=1, block_size=2)

    def holds(self, other):
        return (
            self.frequency == other.frequency
            and self.thicknesses >= other.thicknesses
            and self.distances >= other.distances
        )


class Killed(BaseException):
    pass


@dataclass
class Fault:
    """What befalls a run after so many changes to its store."""

    kind: str = "none"
    after: int = 0
    changes: int = field(default=0, repr=False)

    def strike(self, is_write):
        self.changes += 1
        if self.kind == "kill" and self.changes > self.after:
            raise Killed  # and so for every later change: a dead process tidies nothing up
        if self.kind == "failed write" and is_write and self.changes > self.after:
            raise OSError("the disk is full")


FAULTS = st.one_of(
    st.builds(Fault),
    st.builds(Fault, st.just("exception")),
    st.builds(
        Fault,
        st.sampled_from(["kill", "failed write", "failed delete"]),
        st.integers(0, 160),
    ),
)


class StoreHistory(RuleBasedStateMachine):
    """Runs, refinements and forced runs, each of which may meet a fault; damage; corrections.

    After every step, each reader must give right values, gaps or a clear error. No run may compute
    what an earlier one finished, unless that has since been damaged, corrected or discarded.
    """

    on_s3 = False
    seen = None  # a Counter of all that has happened, over every history

    def __init__(self):
        super().__init__()
        self.patch, self.folder = pytest.MonkeyPatch(), tempfile.mkdtemp()
        home = f"s3://{BUCKET}/{uuid4().hex}" if self.on_s3 else self.folder
        self.files = files_at(f"{home}/sweep.zarr")
        self.grid, self.revisions = Grid(), dict.fromkeys(CORRECTED, 1)
        self.finished = set()  # (frequency, thickness, distance), or None for the distance of modes
        self.is_damaged = False
        self.readers = []
        pretend_release(self.patch)

    def teardown(self):
        try:
            self.run(self.grid, Fault(), force=True)
            if faults_in(self.files.location):
                self.run(self.grid, Fault(), force=True)
            assert not faults_in(self.files.location)
            self.is_damaged = False
            assert self.check(open_atlas(self.files.location).dataset, is_plain=False) == "whole"
        finally:
            self.patch.undo()
            shutil.rmtree(self.folder)

    @initialize(is_tiled=st.booleans(), fault=FAULTS)
    def first_run(self, is_tiled, fault):
        if is_tiled:
            self.patch.setattr(plan, "BLOCK_BYTES", 16)
        self.run(self.grid, fault)
        self.open_readers()

    @rule(fault=FAULTS)
    def run_again(self, fault):
        self.run(self.grid, fault)

    @rule(axis=st.sampled_from(["thicknesses", "distances"]), fault=FAULTS)
    def refine(self, axis, fault):
        most = len(THICKNESSES if axis == "thicknesses" else DISTANCES)
        self.run(replace(self.grid, **{axis: min(getattr(self.grid, axis) + 1, most)}), fault)

    @rule(frequency=st.sampled_from([1e5, 2e5, 3e5]), fault=FAULTS)
    def force(self, frequency, fault):
        self.run(Grid(frequency), fault, force=True)

    @rule(name=st.sampled_from(CORRECTED))
    def raise_revision(self, name):
        self.revisions[name] += 1
        pretend_release(self.patch, **self.revisions)
        # An upgrade starts a new process. Only what reads without solving can outlive it.
        self.readers = [(kind, reader) for kind, reader in self.readers if kind != "atlas"]
        self.open_readers()
        self.finished = {p for p in self.finished if (p[2] is None) == (name == "ved_E_r")}

    @rule(
        folder=st.sampled_from(["", "edition", "thickness", "frequency", *WATCHED]),
        choice=st.integers(0, 99),
        how=st.sampled_from(["flip", "truncate", "remove"]),
        verify=st.booleans(),
    )
    def damage(self, folder, choice, how, verify):
        if folder == "edition":
            folders = sorted(n for n in self.files.sizes("_trapwave") if n.startswith("edition"))
            folder = f"_trapwave/{folders[choice % len(folders)]}" if folders else "_trapwave/none"
        # The root and its copy stand in for each other, so only one of the two is ever damaged.
        names = sorted(set(self.files.sizes(folder)) - {"root.json"}) if folder else ["zarr.json"]
        key = f"{folder}/{names[choice % len(names)]}".lstrip("/") if names else "none"
        if not (data := self.files.read(key)):
            return
        if how == "remove":
            self.files.remove([key])
        elif how == "truncate" or key.endswith(".json"):
            self.files.write(key, data[: len(data) // 2])
        else:
            self.files.write(key, bytes([data[0] ^ 1]) + data[1:])
        self.finished, self.is_damaged = set(), True
        self.seen["damage"] += 1
        if verify:
            with suppress(InputError):
                faults_in(self.files.location)

    @precondition(lambda self: len(self.readers) < 6)
    @rule()
    def open_readers(self):
        if self.files.read("zarr.json") is None:
            return
        with self.clear_errors(is_plain=False):
            atlas = open_atlas(self.files.location)
            self.readers += [("atlas", atlas), ("dataset", atlas.dataset)]
            plain = xr.open_dataset(self.files.location, engine="zarr", cache=False)
            self.readers.append(("plain", plain))

    def run(self, grid, fault, force=False):
        if force and not (self.grid.holds(grid) and grid.holds(self.grid)):
            self.finished = set()
        self.grid = grid

        def solving(grounds, request):
            distances = request.geometry.distance if request.geometry else [None]
            solved = set(product(grounds.frequency, grounds.thickness[:, 0], distances))
            if fault.kind == "exception" and 40 in grounds.thickness:
                raise ArithmeticError("a fault of this machine")
            lost.update(solved & self.finished)  # an assertion here would only become a status

        def writing(files, edition, block, values, receipt):
            axes = edition.sweep.coordinates
            thickness = axes["thickness"].values[block.grounds["thickness"]]
            grounds = list(product([axes["frequency"].values.item()], thickness))
            if read_receipt(files, edition, block.number):  # it is in hand again until rewritten
                places = [None] * block.has_modes
                places += (
                    list(axes["distance"].values[block.tile["distance"]]) if block.tile else []
                )
                self.finished -= {(*ground, place) for ground in grounds for place in places}
            write_block(files, edition, block, values, receipt)
            for row, ground in enumerate(grounds):
                if block.has_modes and values["status"][row] == 0:
                    self.finished.add((*ground, None))
                elif block.has_modes:  # its status does not say if the modes failed too
                    self.finished.discard((*ground, None))
                for at, place in enumerate(block.tile["distance"] if block.tile else ()):
                    if not values["field_status"][row, at].any():
                        self.finished.add((*ground, axes["distance"].values[place]))

        lost, write_block = set(), task.write_block
        try:
            with pytest.MonkeyPatch.context() as patch, warnings.catch_warnings():
                warnings.filterwarnings("ignore", ".*could not be deleted")
                spy_on_model(patch, solving)
                patch.setattr(task, "write_block", writing)
                with self.suffering(fault, patch):
                    write_store(grid.config(), self.files, force)
        except Killed:
            self.seen["kill"] += 1
        except InputError as refusal:
            # Only a forced run that was cut short can leave other results in the way.
            assert not force
            assert "--force" in str(refusal)  # noqa: PT017
            self.seen["refusal"] += 1
        except OSError:
            assert fault.kind in ("failed write", "failed delete")
            self.seen[fault.kind] += 1
        else:
            self.seen["run"] += 1
            if not self.is_damaged:
                dataset = open_atlas(self.files.location).dataset
                assert sweep_of(dataset).config == sweep_of(compute(grid.config())).config
                assert [dataset[n].attrs.get("revision", 1) for n in CORRECTED] == [
                    *self.revisions.values()
                ]
                assert self.check(dataset, False) == "whole" or fault.kind == "exception"
        assert not lost, lost

    @contextmanager
    def suffering(self, fault, patch):
        kind = type(self.files)

        def guarded(name):
            method = getattr(kind, name)

            def change(files, *arguments):
                fault.strike(is_write=name.startswith("write"))
                denies = fault.kind == "failed delete" and fault.changes > fault.after
                with self.denying() if denies and name.startswith("remove") else nullcontext():
                    method(files, *arguments)

            return change

        if self.on_s3:  # so that a fault can strike between any two objects
            write_many = kind.write_many
            patch.setattr(kind, "write", lambda files, key, data: write_many(files, {key: data}))
            patch.setattr(kind, "write_many", Files.write_many)
        for name in ("write", "remove", "remove_folder"):
            patch.setattr(kind, name, guarded(name))
        yield

    @contextmanager
    def denying(self):
        def refuse(*arguments, **options):
            raise PermissionError("deleting is not allowed")

        with deletes_denied() if self.on_s3 else pytest.MonkeyPatch.context() as patch:
            if patch:
                patch.setattr(os, "unlink", refuse)
            yield

    @invariant()
    def no_reader_is_misled(self):
        for kind, reader in self.readers:
            with self.clear_errors(is_plain=kind == "plain"):
                if kind == "atlas":
                    self.check_lookup(reader)
                else:
                    self.seen[f"{kind} {self.check(reader, kind == 'plain')}"] += 1
        if self.files.read("zarr.json"):
            with self.clear_errors(is_plain=False):
                self.check(open_atlas(self.files.location).dataset, is_plain=False)

    @contextmanager
    def clear_errors(self, is_plain):
        try:
            yield
        except (StoreError, ValueError) as error:
            is_stale = is_plain or "since this dataset was opened" in str(error)
            if not (is_stale or self.is_damaged):
                raise
            self.seen[f"reader's {type(error).__name__}"] += 1

    def check_lookup(self, atlas):
        found = atlas.lookup(thickness=40)
        truth = compute(paper_case(found.frequency.item(), [40]))
        for name in ("regime", "trapped_root"):
            np.testing.assert_allclose(found[name], truth[name], rtol=1e-9)
        assert found.regime.sel(polarization="TM") > 0
        self.seen["lookup"] += 1

    def check(self, dataset, is_plain):
        """Against the release that the dataset names. Says whether it has gaps."""
        sweep = sweep_of(dataset)
        with pytest.MonkeyPatch.context() as patch:
            pretend_release(patch, **{n: dataset[n].attrs.get("revision", 1) for n in CORRECTED})
            truth = compute(sweep.config)
        found = {name: dataset[name].values for name in WATCHED}
        if not is_plain:
            assert dataset.frequency == truth.frequency
        for name in WATCHED[:-2]:
            variable = variables_of(sweep)[name]
            is_right = np.isclose(found[name], truth[name].values, 1e-6, 0, equal_nan=True)
            is_gap = np.isnan(found[name]) | (found[name] == variable.fill)
            assert (is_right | is_gap).all(), name
            status = found["field_status" if variable.is_field else "status"]
            # Plain xarray takes a shard that is gone for a gap, and cannot look for its status.
            if not is_plain:
                assert is_right[status == Status.SOLVED].all(), name
        return "with gaps" if found["status"].any() or found["field_status"].any() else "whole"


def explore(on_s3, histories, steps, start=0):
    """Returns how often each thing happened."""
    machine = type("History", (StoreHistory,), {"on_s3": on_s3, "seen": Counter()})
    limits = settings(
        max_examples=histories,
        stateful_step_count=steps,
        deadline=None,
        database=None,
        phases=[Phase.generate],  # shrinking would take hours
        suppress_health_check=list(HealthCheck),
    )
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*has been corrected since")
        run_state_machine_as_test(seed(start)(machine), settings=limits)
    return machine.seen
