"""The 18 field components, each as one or two of the series that every model sums.

With g the radial Green function, P the angular function and ⟨X⟩ their sum over orders:

    VERTICAL        ⟨N g P⟩ / (k b² r²)
    FROM_VERTICAL   ⟨g P′⟩ / (i b² r)
    TO_VERTICAL     ⟨g P′⟩ / (i b r²)
    ALONG           −k ⟨g P″/N⟩ / (b r)
    ACROSS          k ⟨g P′/(N sin θ)⟩ / (i b r)

A slope is a derivative of g in kb (source) or kr (receiver). At grazing incidence the first four
all tend to Fock's series Σ[F_s F_r], and the last to Σ[F_s F_r]/(ka sin θ).
"""

from collections.abc import Iterable
from enum import IntEnum
from typing import Literal, NamedTuple


class Coupling(IntEnum):
    VERTICAL = 0
    FROM_VERTICAL = 1
    TO_VERTICAL = 2
    ALONG = 3
    ACROSS = 4


class Series(NamedTuple):
    polarization: str
    coupling: Coupling
    source_slope: int
    receiver_slope: int

    def dual(self) -> "Series":
        return self._replace(polarization="TE" if self.polarization == "TM" else "TM")


class Component(NamedTuple):
    """pattern(φ) · Σ coefficient · series, times η for an E field and k for a magnetic source."""

    pattern: Literal["1", "cos", "sin"]
    terms: dict[Series, complex]

    @property
    def polarization(self) -> str:
        """That of the modes which carry it far out, where the term ACROSS has died away."""
        return next(one.polarization for one in self.terms if one.coupling != Coupling.ACROSS)


def _tm(coupling: Coupling, source_slope: int, receiver_slope: int) -> Series:
    return Series("TM", coupling, source_slope, receiver_slope)


def _te(coupling: Coupling, source_slope: int, receiver_slope: int) -> Series:
    return Series("TE", coupling, source_slope, receiver_slope)


_VERTICAL, _FROM_VERTICAL, _TO_VERTICAL, _ALONG, _ACROSS = Coupling

_ELECTRIC_SOURCES = {
    "ved_E_r": Component("1", {_tm(_VERTICAL, 0, 0): 1j}),
    "ved_E_theta": Component("1", {_tm(_FROM_VERTICAL, 0, 1): -1}),
    "ved_H_phi": Component("1", {_tm(_FROM_VERTICAL, 0, 0): -1j}),
    "hed_E_r": Component("cos", {_tm(_TO_VERTICAL, 1, 0): 1}),
    "hed_E_theta": Component("cos", {_tm(_ALONG, 1, 1): 1j, _te(_ACROSS, 0, 0): 1}),
    "hed_E_phi": Component("sin", {_tm(_ACROSS, 1, 1): -1, _te(_ALONG, 0, 0): -1j}),
    "hed_H_r": Component("sin", {_te(_TO_VERTICAL, 0, 0): -1j}),
    "hed_H_theta": Component("sin", {_tm(_ACROSS, 1, 0): 1j, _te(_ALONG, 0, 1): 1}),
    "hed_H_phi": Component("cos", {_tm(_ALONG, 1, 0): -1, _te(_ACROSS, 0, 1): -1j}),
}


def _dual(name: str, component: Component) -> tuple[str, Component]:
    """Swap the polarizations to get (E*, H*); then E = ikη H* and H = −ikη E*."""
    source, field, direction = name.split("_")
    dual_field, factor = ("H", -1j) if field == "E" else ("E", 1j)
    terms = {series.dual(): factor * value for series, value in component.terms.items()}
    return f"{source[0]}md_{dual_field}_{direction}", Component(component.pattern, terms)


SOURCES = {
    "ved": "vertical electric dipole",
    "vmd": "vertical magnetic dipole",
    "hed": "horizontal electric dipole",
    "hmd": "horizontal magnetic dipole",
}
_ALL = _ELECTRIC_SOURCES | dict(_dual(*item) for item in _ELECTRIC_SOURCES.items())
COMPONENTS = {
    name: _ALL[name] for source in SOURCES for name in sorted(_ALL) if name.startswith(source)
}


def series_of(components: Iterable[str]) -> tuple[Series, ...]:
    """The distinct series that these components need, in a fixed order."""
    return tuple(sorted({series for name in components for series in COMPONENTS[name].terms}))
