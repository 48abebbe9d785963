"""A sweep's points as the dataset's variables. One point's fault does not fail the others."""

import traceback
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from time import thread_time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...physics.arrays import Flags, Integers
from ...physics.request import Geometry
from ...physics.status import Status, merge_status
from ..errors import MACHINE_FAULTS
from ..grid import GEOMETRY_AXES, Sweep
from ..grid.variables import Values, Variable, shape_of, variables_of
from ..solve import Links, solve_links
from ..solve.cost import spread_points

_MAX_ERRORS = 3  # distinct ones that are kept

Tile = Mapping[str, range | Integers]  # positions along each of the four axes of the geometry


def points_at(sweep: Sweep, positions: Mapping[str, Integers]) -> Links:
    """Their paths, with whatever each has of its own link."""
    own = {axis: one.at(positions).values for axis, one in sweep.own_links.items()}
    return Links.one_each(sweep.paths(positions), own)


@dataclass
class Solver:
    sweep: Sweep
    errors: dict[str, str] = field(default_factory=dict)  # tracebacks, by the exception's message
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

    def solve(self, points: Links, tile: Tile | None, modes: bool = True) -> Values:
        """The fields over `tile`, if there is one, and the modes, if asked for."""
        start = thread_time()
        values = self._isolate(points, tile)
        self.model_seconds += thread_time() - start
        variables = variables_of(self.sweep)
        if not modes:
            values = {name: array for name, array in values.items() if variables[name].is_field}
        if self.sweep.precision == "single":
            _narrow(values, variables)
        if modes and tile is not None:
            values["status"] = merge_status(values["status"], values["field_status"])
        return values

    def _evaluate(self, points: Links, tile: Tile | None) -> Values:
        request = self.sweep.request.of_modes_alone()
        if tile is not None:
            whole = self.sweep.request
            axes = (getattr(whole.geometry, a)[np.asarray(tile[a])] for a in GEOMETRY_AXES)
            request = replace(whole, geometry=Geometry(*axes))
        return solve_links(self.sweep.model, points, request, max_distances=None)

    def _isolate(self, points: Links, tile: Tile | None) -> Values:
        """Halve a block that raises, until the point at fault stands alone."""
        try:
            return self._evaluate(points, tile)
        except MACHINE_FAULTS:
            raise
        except Exception as error:
            if not self.errors and self._fails_everywhere(error, tile):
                raise
            if len(self.errors) < _MAX_ERRORS:
                self.errors.setdefault(_message(error), traceback.format_exc())

        if len(points) > 1:
            half = len(points) // 2
            first, second = (self._isolate(some, tile) for some in (points[:half], points[half:]))
            return {name: np.concatenate([first[name], second[name]]) for name in first}
        values = self.blank(1, tile, precision="double")
        values["status" if tile is None else "field_status"][...] = Status.INTERNAL_ERROR
        # The modes may be sound although the fields are not.
        return values | self._isolate(points, None) if tile else values

    def _fails_everywhere(self, error: Exception, tile: Tile | None) -> bool:
        """Whether points from all over the sweep fail alike, which is no fault of any ground."""
        points = points_at(self.sweep, spread_points(self.sweep))
        for at in range(len(points)):
            try:
                self._evaluate(points[at : at + 1], tile)
            except Exception as other:
                if type(other) is type(error):
                    continue
            return False
        return True


def _message(error: Exception) -> str:
    return f"{type(error).__name__}: {error}"[:500]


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
