"""The cells of a column that gives an input → its checked values."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....physics.materials.catalogue import MATERIALS
from ...reading.names import choose, narrow, visible
from ...reading.refusal import Refusal, under
from ...reading.tables.cells import DecimalMarks
from ...reading.units import UNCHANGED, conversion
from ..measures import Quantity, quantity_of


def read_input(name: str, unit: str, cells: Sequence[Any], marks: DecimalMarks) -> NDArray[Any]:
    """A refusal's path is the position of the cell."""
    if name.endswith("_material"):
        return np.array(_each(cells, lambda c: choose(c, MATERIALS, "material")), dtype=object)
    quantity = quantity_of(name)
    if unit:
        _check_unit(quantity, unit)
    plain = _plain(cells, marks) if conversion(unit, quantity.unit) == UNCHANGED else None
    if plain is not None and quantity.admits(plain).all():
        return plain

    def read(cell: Any) -> float:
        return quantity.read(marks.with_point(cell) if isinstance(cell, str) else cell, unit)

    return np.array(_each(cells, read), dtype=float)


def _check_unit(quantity: Quantity, unit: str) -> None:
    try:
        quantity.convert(1, unit)
    except Refusal as refusal:
        raise Refusal(refusal.reason.removeprefix("in 1, ")) from None


def _plain(cells: Sequence[Any], marks: DecimalMarks) -> NDArray[Any] | None:
    """The quick way, for numbers that Python reads just as the slow way would."""
    if isinstance(cells, np.ndarray):
        return cells.astype(float) + 0.0 if cells.dtype.kind in "iuf" else None
    if marks.trusted == "." and set(map(type, cells)) <= {str, float, int}:
        with suppress(ValueError, OverflowError):
            values = np.array(list(map(float, cells))) + 0.0
            return values if np.isfinite(values).all() else None
    return None


def _each(cells: Sequence[Any], read: Callable[[Any], Any]) -> list[Any]:
    known: dict[str, Any] = {}
    values: list[Any] = []
    try:
        for cell in cells:
            if not isinstance(cell, str):
                values.append(read(cell))
                continue
            if cell not in known:
                if not (text := narrow(visible(cell))):
                    raise Refusal("the cell is empty; fill it in, or remove the row")
                known[cell] = read(text)
            values.append(known[cell])
    except Refusal:
        with under(len(values)):
            raise
    return values
