"""What a user must know before trusting a fit, in words."""

from collections.abc import Iterator

import numpy as np

from ...physics.arrays import Reals
from .intervals import FittedGround
from .misfit import Misfit
from .search import SearchResult
from .unknowns import Unknown

_AT_END = 1e-4  # of a range
_MAX_SHARE_OF_RANGE = 0.9
_MAX_SCATTER = 5.0  # dB rms; surveys of ground waves scatter by less
_MIN_TREND = 0.1  # dB rms; a smaller one may be another program's rounding
_SURE = 3.0  # standard deviations
_CHECK = "Check the ranges, the power, the units and the layers."


def doubts_about(
    misfit: Misfit, searched: SearchResult, solutions: list[FittedGround], budget: int
) -> Iterator[str]:
    yield from _of_the_misfit(misfit, solutions[0])
    for axis, unknown in enumerate(misfit.forward.unknowns):
        yield from _of_an_unknown(unknown, axis, solutions)
    if searched.unfinished:
        yield (
            f"The search spent its budget with {_percent(searched.unfinished)} of the ranges "
            "unresolved, so solutions may be missing and intervals too narrow. Narrow the ranges, "
            f"fix an unknown or raise the budget of {budget:,} curves."
        )
    if failures := misfit.forward.failures:
        share = f"about {_percent(searched.lost)}" if searched.lost else "a small part"
        yield (
            f"The model gives no value on {share} of the ranges ({', '.join(failures)}). Those "
            "grounds are left out of the solutions and intervals, though the truth may be one."
        )


def _percent(share: float) -> str:
    return f"{100 * share:.2g} %" if share < 0.99 else "100 %"


def _of_an_unknown(unknown: Unknown, axis: int, solutions: list[FittedGround]) -> Iterator[str]:
    name, ends = unknown.name, (unknown.shown(unknown.low), unknown.shown(unknown.high))
    if max(one.high[axis] - one.low[axis] for one in solutions) > _MAX_SHARE_OF_RANGE:
        yield f"{name} is unconstrained: nearly any value from {ends[0]} to {ends[1]} fits."
        return
    for side, (end, beyond) in enumerate(zip(ends, ("lower", "higher"), strict=True)):
        if abs(solutions[0].best[axis] - side) < _AT_END:
            yield f"{name} lies at the end of its range, {end}; a {beyond} value may fit better."
        elif any(abs((one.low, one.high)[side][axis] - side) < _AT_END for one in solutions):
            yield f"An interval of {name} is cut off by the end of its range, {end}."


def _of_the_misfit(misfit: Misfit, best: FittedGround) -> Iterator[str]:
    measured = misfit.forward.measurements
    if misfit.belies_uncertainties(best.misfit):
        yield (
            f"Nothing fits within the uncertainties: the best fit scatters "
            f"{misfit.scatter(best.misfit):.3g} times as much, and the intervals are widened to "
            f"match. {_CHECK}"
        )
        return
    residuals = misfit.residuals(best.point[None])[0] * misfit.scale
    order = np.lexsort([measured.link["distance"], measured.link["frequency"], measured.quantity])
    for unit, is_kind in measured.by_unit.items():
        decibel = 1.0 if unit == "dB" else misfit.decibel_of_delay
        rms = np.sqrt(np.mean(residuals[is_kind] ** 2))
        if rms > _MAX_SCATTER * decibel and not misfit.is_stated:
            yield f"Nothing fits: the least misfit is {rms:.3g} {unit} rms. {_CHECK}"
        elif rms > _MIN_TREND * decibel and _has_trend(residuals[order][is_kind[order]]):
            yield (
                f"Nothing fits the shape of the data: the misfit of {rms:.3g} {unit} rms is a "
                f"trend and not noise, so the intervals are too narrow. {_CHECK}"
            )


def _has_trend(residuals: Reals) -> bool:
    """Von Neumann's test: in noise, neighbours differ by twice the variance."""
    if (count := len(residuals)) < 3:
        return False
    ratio = np.sum(np.diff(residuals) ** 2) / np.sum(residuals**2)
    return bool(ratio < 2 - _SURE * 2 * np.sqrt((count - 2) / (count**2 - 1)))
