"""Multilinear interpolation that also tells how far it can be trusted."""

import numpy as np

from ...physics.arrays import Integers, Reals
from ...physics.jit.decorators import kernel


@kernel
def interpolate(
    table: Reals,
    strides: Integers,
    cell: Integers,
    fraction: Reals,
    first: Integers,
    narrowness: Reals,
) -> tuple[Reals, Reals, Reals]:
    """The value, error and largest step between nodes, each over (point, column).

    `table` is over (node, column), and the last four arguments are the `Placement` of each
    (point, axis). Every edge of a point's cell is extended to four nodes. The change of slope
    along it bounds the error: a parabola strays from its chord by at most a quarter of that, and
    by an eighth on an even grid.
    """
    points, axes = cell.shape
    columns = table.shape[1]
    value = np.zeros((points, columns))
    error = np.zeros((points, columns))
    step = np.zeros((points, columns))
    free = np.empty(axes, np.int64)
    bend = np.empty((axes, columns))
    for point in range(points):
        origin, count = 0, 0
        for axis in range(axes):
            origin += cell[point, axis] * strides[axis]
            if fraction[point, axis] > 0:
                free[count] = axis
                count += 1
        bend[:] = 0
        for corner in range(1 << count):
            node, weight = origin, 1.0
            for bit in range(count):
                is_upper, share = corner >> bit & 1, fraction[point, free[bit]]
                node += is_upper * strides[free[bit]]
                weight *= share if is_upper else 1 - share
            for column in range(columns):
                value[point, column] += weight * table[node, column]
            for bit in range(count):
                if corner >> bit & 1:
                    continue
                axis = free[bit]
                stride = strides[axis]
                start = node + (first[point, axis] - cell[point, axis]) * stride
                for column in range(columns):
                    previous = 0.0
                    for edge in range(narrowness.shape[2]):
                        low = start + edge * stride
                        rise = table[low + stride, column] - table[low, column]
                        step[point, column] = max(step[point, column], abs(rise))
                        slope = rise * narrowness[point, axis, edge]
                        if edge:
                            bend[bit, column] = max(bend[bit, column], abs(slope - previous))
                        previous = slope
        for bit in range(count):
            for column in range(columns):
                error[point, column] += bend[bit, column] / 4
    return value, error, step
