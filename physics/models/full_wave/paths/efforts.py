"""How finely a path is solved. These only cost time, or at worst a NaN, as two must agree."""

from typing import NamedTuple


class Effort(NamedTuple):
    order: int  # of the polynomial in each element
    corner: float  # the length of an element beside an interface, where a junction is singular
    span: float  # radians of the fastest wave in an element
    nepers: float  # by which a wave has died at either end of the line
    # On a long stretch before a turn, modes are as near to parallel as the turn is to reflecting
    # nothing. So it is made to reflect this much, which keeps the digits that they would lose.
    echo: float
    metal: float  # |√ε| of the medium whose surface impedance stands for a perfect conductor's
    # Nepers by which a rising wave grows on a shelf. Less takes more nodes, and loses fewer digits.
    growth: float


AGREEMENT = 4e-4  # between two efforts, of which the greater is several times the more exact
EFFORTS = (
    Effort(order=6, corner=0.25, span=3.5, nepers=6.5, echo=2e-5, metal=1e14, growth=9.0),
    Effort(order=8, corner=0.12, span=4.5, nepers=8.5, echo=-6e-6, metal=1e15, growth=8.4),
    Effort(order=10, corner=0.03, span=5.0, nepers=11.0, echo=1e-6, metal=1e16, growth=7.7),
    Effort(order=13, corner=0.006, span=6.0, nepers=14.0, echo=-1e-7, metal=1e17, growth=6.9),
    Effort(order=16, corner=0.001, span=6.5, nepers=17.0, echo=1e-8, metal=1e18, growth=6.0),
)
MAX_NODES = 2400  # of a guide, whose junction then takes some ten seconds and 0.7 GB
