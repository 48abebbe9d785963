"""Modes carried along routes and converted at each junction: equations (P6) and (P7)."""

from typing import NamedTuple

import numpy as np

from ....arrays import Complexes, Integers, Reals
from ....jit.decorators import kernel
from ....jit.lanes import WIDTH, anywhere, load, spread, store
from ....special.elementary import complex_exp
from .air import Air
from .spectra import Spectra

_UNDERFLOW = 708.0  # nepers


class Course(NamedTuple):
    """Routes in Fock's units, over (path, segment)."""

    ground: Integers  # a row of the spectra
    start: Reals  # x, and infinite after the last segment


class Amplitudes(NamedTuple):
    """Of each mode at ground level, over (path, segment, mode)."""

    leaving: Complexes  # at the segment's start
    arriving: Complexes  # at its end


@kernel
def convert(air: Air, spectra: Spectra, course: Course, amplitudes: Amplitudes) -> None:
    """Fill in the amplitudes, which on entry hold what is fed in on the way.

    That is modes in `arriving`, and the air's standing waves in `leaving`. A conversion goes
    through those, since Wait's formula from mode to mode is 0/0 between like grounds.
    """
    _, poles, residues = air
    count, (leaving, arriving) = len(poles), amplitudes
    standing = np.empty(count, np.complex128)
    for path in range(len(course.ground)):
        for segment in range(1, course.ground.shape[1]):
            if course.start[path, segment] == np.inf:
                break
            before, after = course.ground[path, segment - 1], course.ground[path, segment]
            length = course.start[path, segment] - course.start[path, segment - 1]
            for start in range(0, count, WIDTH):
                at = path, segment - 1, start
                travel = complex_exp(load(spectra.rates, (before, start)) * (1j * length))
                store(arriving, at, load(arriving, at) + load(leaving, at) * travel)
            for start in range(0, count, WIDTH):
                pole, total = load(poles, start), load(leaving, (path, segment, start))
                for mode in range(count):
                    total += arriving[path, segment - 1, mode] / (
                        spectra.roots[before, mode] - pole
                    )
                store(standing, start, total * load(residues, start))
            for start in range(0, count, WIDTH):
                t, total = load(spectra.roots, (after, start)), spread(0j)
                for wave in range(count):
                    total += standing[wave] / (poles[wave] - t)
                store(
                    leaving, (path, segment, start), total * load(spectra.weights, (after, start))
                )


@kernel
def receive(
    rates: Complexes,
    gains: Complexes,
    course: Course,
    leaving: Complexes,
    points: tuple[Reals, Integers],
    sums: Complexes,
) -> None:
    """Sum the modes at each (path, distance), whose x and segment are given in `points`.

    `gains` runs over (series, ground, mode), and `sums` over (series, path, distance).
    """
    x, segments = points
    waves, lanes = np.empty(rates.shape[1], np.complex128), np.empty(WIDTH, np.complex128)
    for path in range(len(x)):
        for point, segment in enumerate(segments[path]):
            if segment <= 0:
                continue
            ground, since = (
                course.ground[path, segment],
                x[path, point] - course.start[path, segment],
            )
            for start in range(0, len(waves), WIDTH):
                exponent, wave = load(rates, (ground, start)) * (1j * since), spread(0j)
                if anywhere(exponent.real > -_UNDERFLOW):
                    wave = complex_exp(exponent) * load(leaving, (path, segment, start))
                store(waves, start, wave)
            for series in range(len(sums)):
                total = spread(0j)
                for start in range(0, len(waves), WIDTH):
                    total += load(waves, start) * load(gains, (series, ground, start))
                store(lanes, 0, total)
                sums[series, path, point] = lanes.sum()
