"""One call of a model, as the dataset's variables. Nothing a ground does can fail the call."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from time import thread_time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...physics.arrays import Codes, Flags, Integers, Reals
from ...physics.media import Grounds
from ...physics.models import MODELS
from ...physics.paths import Paths
from ...physics.request import Geometry, Request
from ...physics.status import Status
from ..grid import Sweep
from ..grid.blocks import Box, positions_in
from ..grid.sweep import LINK_AXES
from ..grid.variables import GEOMETRY_AXES, Values, Variable, shape_of, variables_of
from .interruption import stages
from .own_links import LinkedGrounds, calls_for

# These are faults of the machine. As a status they would outlive their cause.
_NOT_THE_GROUNDS_FAULT = (ImportError, MemoryError, OSError)

Points = Grounds | Paths | LinkedGrounds
Tile = Mapping[str, range | Integers]  # positions along each of the four axes of the geometry


def grounds_in(sweep: Sweep, box: Box) -> Points:
    positions = positions_in(box)
    grounds = sweep.grounds(positions)
    links = {axis: values[positions["case"]] for axis, values in sweep.own_links.items()}
    return LinkedGrounds(grounds, links) if links else grounds


def first_cause(codes: Codes, axis: int | tuple[int, ...]) -> Codes:
    """The lowest code that is not zero, so failed modes come before the fields they spoil."""
    # Unsigned subtraction turns 0 into 255, and the addition turns it back.
    return np.add(np.subtract(codes, 1).min(axis=axis), 1)


def merge_status(status: Codes, field_status: Codes) -> Codes:
    """A ground's status, given that of any of its fields."""
    if not field_status.any():
        return status
    of_fields = first_cause(field_status.reshape(len(status), -1), axis=1)
    return first_cause(np.stack([status, of_fields]), axis=0)


@dataclass
class Solver:
    sweep: Sweep
    errors: list[str] = field(default_factory=list)  # the distinct exceptions met, a few at most
    model_seconds: float = 0.0

    def blank(
        self, count: int, tile: Tile | None, modes: bool = True, precision: str | None = None
    ) -> Values:
        """The values of `count` grounds that are not yet computed."""
        return {
            name: np.full((count, *shape_of(self.sweep, v, tile)), v.fill, v.dtype)
            for name, v in variables_of(self.sweep, precision).items()
            if (tile is not None if v.is_field else modes)
        }

    def solve(self, grounds: Points, tile: Tile | None, modes: bool = True) -> Values:
        """The fields over `tile`, if there is one, and the modes, if asked for."""
        start = thread_time()
        if isinstance(grounds, LinkedGrounds):
            values = self._solve_own_links(grounds, tile)
        else:
            values = self._isolate(grounds, _request(self.sweep.request, tile, {}))
        self.model_seconds += thread_time() - start
        variables = variables_of(self.sweep)
        if not modes:
            values = {name: array for name, array in values.items() if variables[name].is_field}
        if self.sweep.precision == "single":
            _narrow(values, variables)
        if modes and tile is not None:
            values["status"] = merge_status(values["status"], values["field_status"])
        return values

    def _solve_own_links(self, linked: LinkedGrounds, tile: Tile | None) -> Values:
        if tile is None:
            return self._isolate(linked.grounds, _request(self.sweep.request, None, {}))
        values = self.blank(len(linked), tile, precision="double")
        variables = variables_of(self.sweep)
        from_config = np.indices((1, *(len(tile[axis]) for axis in LINK_AXES)), sparse=True)
        for call in stages(calls_for(linked)):
            solved = self._isolate(call.grounds, _request(self.sweep.request, tile, call.axes))
            ground = call.places["ground"]
            link = tuple(
                call.places[axis].reshape(-1, 1, 1, 1) if axis in call.places else whole
                for axis, whole in zip(("ground", *LINK_AXES), from_config, strict=True)
            )
            for name, array in solved.items():
                values[name][call.rows] = array[link if variables[name].is_field else ground]
        return values

    def _isolate(self, grounds: Grounds | Paths, request: Request) -> Values:
        """Halve a block that raises, until the ground at fault stands alone."""
        try:
            solution = MODELS[self.sweep.model].solve(grounds, request)
        except _NOT_THE_GROUNDS_FAULT:
            raise
        except Exception as error:
            message = f"{type(error).__name__}: {error}"[:500]
        else:
            values = dict(vars(solution.modes))
            if solution.fields:
                values |= solution.fields.components | {"field_status": solution.fields.status}
            return values

        if len(grounds) > 1:
            half = len(grounds) // 2
            first, second = (self._isolate(g, request) for g in (grounds[:half], grounds[half:]))
            return {name: np.concatenate([first[name], second[name]]) for name in first}
        if message not in self.errors and len(self.errors) < 3:
            self.errors.append(message)
        geometry = request.geometry
        tile = (
            dict(zip(GEOMETRY_AXES, map(range, geometry.shape), strict=True)) if geometry else None
        )
        values = self.blank(1, tile, precision="double")
        values["status" if tile is None else "field_status"][...] = Status.INTERNAL_ERROR
        # The modes may be sound although the fields are not.
        return values | self._isolate(grounds, _request(request, None, {})) if tile else values


def _request(whole: Request, tile: Tile | None, own: Mapping[str, Reals]) -> Request:
    if tile is None:
        return replace(whole, components=(), geometry=None)
    axes = {axis: getattr(whole.geometry, axis)[np.asarray(tile[axis])] for axis in GEOMETRY_AXES}
    return replace(whole, geometry=Geometry(**(axes | dict(own))))


def _narrow(values: Values, variables: Mapping[str, Variable]) -> None:
    """Round to single precision, and flag what it cannot hold rather than store a wrong number."""
    for name, wide in values.items():
        variable = variables[name]
        if wide.dtype == variable.dtype:
            continue
        with np.errstate(over="ignore", under="ignore"):
            values[name] = narrow = wide.astype(variable.dtype)
        lost = _out_of_range(wide, narrow, variable.is_field)
        if lost.any():
            narrow[lost] = variable.fill
            status = values["field_status" if variable.is_field else "status"]
            spoilt = lost.reshape(*status.shape, -1).any(axis=-1) & (status == Status.SOLVED)
            status[spoilt] = Status.OUT_OF_FLOAT_RANGE


def _out_of_range(wide: NDArray[Any], narrow: NDArray[Any], is_field: bool) -> Flags:
    lost = np.isinf(narrow) & np.isfinite(wide)
    # A loss of 1e-50 dB/km is as good as none, but a field of 1e-50 V/m has a level in dB.
    if is_field:
        lost |= (np.abs(narrow) < np.finfo(np.float32).tiny) & (wide != 0)
    return lost
