"""The stored modes as columns that vary smoothly for as long as the trapped mode stays the same."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...physics.arrays import Complexes, Reals
from ...physics.jit.decorators import kernel
from ...physics.regimes import Regime
from ...physics.solution import UNKNOWN

VARIABLES = ("regime", "trapped_count", "trapped_root", "electrical_thickness")

_COLUMNS = 4
# KIND is the regime and the count in one number. Speed and loss are the parts of the trapped root.
KIND, LOG_SPEED, LOG_LOSS, ELECTRICAL_THICKNESS = range(_COLUMNS)
_REGIMES = len(Regime)
_NO_LOSS = np.finfo(float).tiny


def table_of(nodes: Mapping[str, NDArray[Any]], polarization: int) -> Reals:
    """One polarization's table over (node, column), made from the stored `VARIABLES`."""
    regime, count, root = (nodes[name][:, polarization] for name in VARIABLES[:3])
    # Single precision rounds a slight loss to zero, so there zero does not mean none.
    min_loss = float(np.finfo(np.float32).tiny) if root.dtype == np.complex64 else 0.0
    return _fill(
        regime,
        count,
        root.astype(complex, copy=False),
        nodes["electrical_thickness"][:, 0].astype(float, copy=False),
        min_loss,
    )


def modes_of(rows: Reals) -> tuple[Reals, Reals, Complexes]:
    """The regime, count and trapped root that rows stand for. An unknown count is negative."""
    count, regime = np.divmod(np.rint(rows[:, KIND]).astype(int), _REGIMES)
    loss = np.exp(rows[:, LOG_LOSS])
    root = np.exp(rows[:, LOG_SPEED]) + 1j * np.where(loss < 2 * _NO_LOSS, 0, loss)
    root[regime == Regime.UNTRAPPED] = complex(np.nan, np.nan)
    return regime, count, root


@kernel
def _fill(
    regime: NDArray[np.int8],
    count: NDArray[np.int32],
    root: Complexes,
    electrical_thickness: Reals,
    min_loss: float,
) -> Reals:
    table = np.zeros((len(regime), _COLUMNS))
    for node in range(len(regime)):
        # A block that is being written has some of its variables before others.
        is_whole = regime[node] != UNKNOWN and count[node] != UNKNOWN
        is_whole &= electrical_thickness[node] == electrical_thickness[node]
        if not is_whole or (count[node] and not root[node].imag >= min_loss):
            table[node, KIND] = UNKNOWN
            continue
        if count[node]:
            table[node, KIND] = regime[node] + _REGIMES * count[node]
            table[node, LOG_SPEED] = np.log(root[node].real)
            table[node, LOG_LOSS] = np.log(max(root[node].imag, _NO_LOSS))
        table[node, ELECTRICAL_THICKNESS] = electrical_thickness[node]
    return table
