"""A ground's modes as waves, with a bound on those beyond the strip in which they were sought."""

import math
from typing import NamedTuple

import numpy as np

from ....arrays import Complexes, Integers, Reals
from ....jit.decorators import inline, kernel
from ....special.elementary import EPSILON, cis, log, norm, size
from ..modes.strip import Strips, in_wedge
from ..sphere import Sphere, Spheres, at_surface, pick_sphere
from .contours import SLANT
from .curves import SLOPE, VALUE, Curves
from .green import excitation, outgoing_at, products
from .waves import Sums, add_wave, close_waves, make_room, open_waves

# These guard correctness, as they make up the estimated error. They are margins and not proofs,
# and the tests hold them against the two contours and the exact series.
_LEAST_MODE_ERROR = 1e-10  # relative
_CLOSE_GAP = 0.1  # in t; roots nearer than this to each other have more sensitive residues
_UNKNOWN_RESIDUE = 10.0  # in β, of the one mode that stands for whatever lies above the strip
_BARE_TAIL = 8.0  # the creeping modes above the strip, over the last one in it, with no coating
_CEILING_SPACING = 0.7  # in β, of the three points about β = 1 at which the ground is sampled


class Excited(NamedTuple):
    """A mode's residue between two heights is the product of their gains, each times e^level."""

    roots: Complexes
    starts: Integers  # where each ground's modes start
    gains: Complexes  # (mode, height, VALUE or SLOPE)
    levels: Reals  # (mode, height)
    errors: Reals  # (mode,), relative
    ceilings: Reals  # (ground, height, VALUE or SLOPE): the most that any mode's gain could be


class Selection(NamedTuple):
    """For each curve, the modes to sum: those to either side of a hairpin contour, or all."""

    left: Reals  # Re t of the left leg; infinite for all modes
    right: Complexes  # the foot of the right leg
    top: Reals  # above this Im t, modes may be missing
    growth: Reals  # nepers of height gain of a mode at `top`


@inline
def _nearest_neighbour(roots: Complexes, mode: int) -> float:
    """The distance to the next root, if that is close. The roots are in order of Im t."""
    nearest = _CLOSE_GAP
    for other in range(mode + 1, len(roots)):
        if roots[other].imag > roots[mode].imag + nearest:
            break
        nearest = min(nearest, size(roots[other] - roots[mode]))
    return nearest


@inline
def _surface_ceiling(sphere: Sphere, top: float, seam: float) -> tuple[float, float]:
    """How large a value and a slope the ground allows, out of 1. A good conductor shorts one."""
    value = slope = 0.0
    for step in range(-1, 2):
        t = complex(2 * _CEILING_SPACING * sphere.scale**2 * step, top)
        radial = at_surface(sphere, t, t.real < seam)
        over = 1 / (norm(radial.value) + norm(radial.slope))
        value, slope = max(value, norm(radial.value) * over), max(slope, norm(radial.slope) * over)
    return math.sqrt(value), math.sqrt(slope)


@kernel
def excite(spheres: Spheres, strips: Strips, is_tm: bool, lifts: Reals, excited: Excited) -> None:
    """Fill in all but the roots and their starts."""
    roots, starts, gains, levels, errors, ceilings = excited
    faces = np.empty((spheres.face.shape[1], 3), np.complex128)
    for ground in range(len(spheres.size)):
        sphere, seam = pick_sphere(spheres, ground, is_tm), strips.seam[ground]
        for mode in range(starts[ground], starts[ground + 1]):
            t, creeping = roots[mode], in_wedge(roots[mode])
            base, strength, misfit, slip = excitation(sphere, t, creeping, t.real < seam, faces)
            for height in range(lifts.shape[1]):
                wave = outgoing_at(sphere, t, lifts[ground, height], creeping, base)
                largest, level = size(wave.value) + size(wave.slope), wave.level + 0.5 * strength
                turn = cis(level.imag) * (1 / largest)
                gains[mode, height, VALUE] = wave.value * turn
                gains[mode, height, SLOPE] = wave.slope * turn
                levels[mode, height] = level.real + log(largest)
            # Where two roots nearly merge, their residues are large, opposite and sensitive.
            gap = _nearest_neighbour(roots[: starts[ground + 1]], mode)
            rounding = 8 * EPSILON * (1 + size(t))
            errors[mode] = _LEAST_MODE_ERROR + misfit + 4 * (slip + rounding) / gap
        value, slope = _surface_ceiling(sphere, strips.trusted[ground], seam)
        for height in range(lifts.shape[1]):
            mixing = min(1.0, sphere.size * lifts[ground, height])
            ceilings[ground, height, VALUE] = value + mixing * slope
            ceilings[ground, height, SLOPE] = slope + mixing * value


@inline
def _is_selected(selection: Selection, curve: int, t: complex) -> bool:
    return (
        t.real < selection.left[curve]
        or ((t - selection.right[curve]) * SLANT.conjugate()).imag < 0
    )


@kernel
def sum_modes(
    spheres: Spheres, excited: Excited, curves: Curves, selection: Selection, sums: Sums
) -> None:
    """Each curve's residue series and its error."""
    roots, starts, gains, levels, mode_errors, ceilings = excited
    for curve, ground in enumerate(curves.ground):
        source, receiver = curves.source[curve], curves.receiver[curve]
        waves = open_waves(spheres, curves, curve, -math.inf)
        unknown = complex(0.0, selection.top[curve])
        unknown_level = selection.growth[curve] + log(
            4 * _UNKNOWN_RESIDUE * math.pi * waves.scale**2
        )
        make_room(waves, unknown, unknown_level)
        last_creeping = -1
        for mode in range(starts[ground], starts[ground + 1]):
            if _is_selected(selection, curve, roots[mode]):
                make_room(waves, roots[mode], levels[mode, source] + levels[mode, receiver])
                last_creeping = mode if in_wedge(roots[mode]) else last_creeping

        for mode in range(starts[ground], starts[ground + 1]):
            t = roots[mode]
            if _is_selected(selection, curve, t):
                four = products(
                    (gains[mode, source, VALUE], gains[mode, source, SLOPE]),
                    (gains[mode, receiver, VALUE], gains[mode, receiver, SLOPE]),
                )
                doubt = mode_errors[mode]
                if t.imag > selection.top[curve]:
                    # It may have unknown neighbours. Between high terminals it can also outgrow
                    # the bound on them, and would then pass for an accurate sum all by itself.
                    doubt += 1.0
                if mode == last_creeping:
                    # It stands for all above it, and for a coating's mode that lies among them.
                    doubt += _BARE_TAIL if spheres.face[ground, -1] == 0 else t.imag * t.imag
                for series, slopes in enumerate(curves.slopes):
                    waves.amplitudes[series] = four[slopes]
                    waves.errors[series] = size(four[slopes]) * doubt
                add_wave(waves, t, levels[mode, source] + levels[mode, receiver], False)
        for series, slopes in enumerate(curves.slopes):
            at_source, at_receiver = slopes // 2, slopes % 2  # undoes `slope_pair`
            ceiling = ceilings[ground, source, at_source] * ceilings[ground, receiver, at_receiver]
            waves.amplitudes[series], waves.errors[series] = 0j, ceiling
        add_wave(waves, unknown, unknown_level, False)
        close_waves(waves, curves, curve, sums)
