"""How badly a ground fits, and how much worse than the best a ground may fit and still be true.

The misfit S is the sum of the squared residuals, each over its scale. The true value of one
unknown leaves S within χ²₁ of its least when the noise is known, and within t² s² when the
scatter s is estimated from the residuals, where t is Student's.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import chdtri, stdtrit

from ...physics.arrays import Reals
from ..errors import InputError
from .forward import Forward
from .measurements import STRENGTH

CONFIDENCE = 0.95
MIN_SCATTER = 0.01  # dB; exact data would otherwise ask more of the model than it can give
_RADIANS_PER_DECIBEL = np.log(10) / 20  # noise that moves a level by 1 dB moves a phase by this
_RARE = 1e-3  # a χ² that is less likely than this shows the stated uncertainties to be too small


@dataclass(frozen=True, eq=False)
class Misfit:
    forward: Forward
    is_power_unknown: bool
    delay_weight: float = 1.0  # the scatter of delays, relative to that of levels

    def __post_init__(self) -> None:
        measured = self.forward.measurements
        if self.is_power_unknown and STRENGTH not in measured.quantity:
            raise InputError("power: only a field_strength can tell it, and none was measured")
        count = min(is_kind.sum() for is_kind in measured.by_unit.values())
        if not self.is_stated and count <= (unknowns := len(measured) - self.freedom):
            each = " of both levels and delays" if count < len(measured) else ""
            raise InputError(
                f"measurements: {count} cannot give both the unknowns and the noise; give at "
                f"least {unknowns + 1}{each}, or a column of uncertainties"
            )

    @property
    def is_stated(self) -> bool:
        return self.forward.measurements.uncertainty is not None

    @property
    def freedom(self) -> int:
        return len(self.scale) - len(self.forward.unknowns) - self.is_power_unknown

    @cached_property
    def scale(self) -> Reals:
        """Each measurement's uncertainty, or else the error that counts as much as 1 dB."""
        measured = self.forward.measurements
        if measured.uncertainty is not None:
            return measured.uncertainty
        return np.where(measured.is_delay, self.decibel_of_delay * self.delay_weight, 1.0)

    @property
    def decibel_of_delay(self) -> float:
        """The error in µs that goes with one of 1 dB in a level."""
        return float(1e6 * _RADIANS_PER_DECIBEL / (2 * np.pi * np.median(self.forward.frequencies)))

    @cached_property
    def per_decibel(self) -> Reals:
        """How the residuals change with the power."""
        return (self.forward.measurements.quantity == STRENGTH) / self.scale

    def residuals(self, points: Reals, boost: float | None = None) -> Reals:
        """They run over (point, measurement). `boost` is in dB over the forward curves' power."""
        plain = (self.forward(points) - self.forward.measurements.value) / self.scale
        boosts = self.best_boost(points) if boost is None else np.full(len(points), boost)
        return plain + boosts[:, None] * self.per_decibel

    def best_boost(self, points: Reals) -> Reals:
        if not self.is_power_unknown:
            return np.zeros(len(points))
        return -self.residuals(points, 0) @ self.per_decibel / np.sum(self.per_decibel**2)

    def __call__(self, points: Reals) -> Reals:
        """S, which is infinite where the model gives no value."""
        return sum_of_squares(self.residuals(points))

    def belies_uncertainties(self, min_misfit: float) -> bool:
        return self.is_stated and min_misfit > chdtri(max(self.freedom, 1), _RARE)

    def scatter(self, min_misfit: float) -> float:
        """The noise in a residual, given the least S."""
        if self.is_stated and not self.belies_uncertainties(min_misfit):
            return 1.0
        return max(float(np.sqrt(min_misfit / max(self.freedom, 1))), MIN_SCATTER)

    def allowance(self, min_misfit: float) -> float:
        """How far S rises from its least to the ends of the intervals."""
        if self.is_stated and not self.belies_uncertainties(min_misfit):
            return float(chdtri(1, 1 - CONFIDENCE))
        student = stdtrit(max(self.freedom, 1), (1 + CONFIDENCE) / 2)
        return float(student * self.scatter(min_misfit)) ** 2

    def ridge(self, min_misfit: float) -> float:
        """The S that parts two valleys: well above the intervals' ends, so a ripple does not."""
        return min_misfit + 2 * self.allowance(min_misfit)

    def rebalanced(self, point: Reals) -> "Misfit":
        """The same, with delays weighed against levels by the scatter of each about this point."""
        is_delay = self.forward.measurements.is_delay
        if self.is_stated or is_delay.all() or not is_delay.any():
            return self
        natural = np.where(is_delay, self.decibel_of_delay, 1.0)
        squares = (self.residuals(point[None])[0] * self.scale / natural) ** 2
        of_delays, of_levels = (
            max(np.sqrt(squares[kind].mean()), MIN_SCATTER) for kind in (is_delay, ~is_delay)
        )
        return replace(self, delay_weight=of_delays / of_levels)


def sum_of_squares(residuals: Reals) -> Reals:
    total = np.square(residuals).sum(axis=-1)
    return np.where(np.isnan(total), np.inf, total)
