"""A block of mixed paths: rows of uniform segments on one smooth sphere."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .arrays import Flags, Integers, Reals
from .media import Grounds

PATH_SOURCES = ("ved", "vmd")  # the others excite both polarizations, which a junction would mix


@dataclass(frozen=True)
class Paths:
    """Paths with the same numbers of segments and of layers, each at one frequency.

    The source stands at the start of the first segment, and the last runs on for ever, whatever its
    length. A segment with fewer layers is padded with layers of no thickness. The media are as in
    `Grounds`, and are trusted likewise.
    """

    frequency: Reals  # (path,)
    radius: Reals  # (path,)
    length: Reals  # (path, segment), in m
    thickness: Reals  # (path, segment, layer)
    permittivity: Reals  # (path, segment, layer + 1)
    conductivity: Reals  # (path, segment, layer + 1)

    def __len__(self) -> int:
        return len(self.frequency)

    def __getitem__(self, chosen: slice | Integers | Flags) -> "Paths":
        return Paths(
            self.frequency[chosen],
            self.radius[chosen],
            self.length[chosen],
            self.thickness[chosen],
            self.permittivity[chosen],
            self.conductivity[chosen],
        )

    def segment(self, number: int) -> Grounds:
        """The ground of one segment of each path."""
        media = self.thickness, self.permittivity, self.conductivity
        return Grounds(self.frequency, self.radius, *(values[:, number] for values in media))

    @cached_property
    def grounds(self) -> Grounds:
        """The ground of every segment, path by path."""
        count, segments = self.length.shape
        media = self.thickness, self.permittivity, self.conductivity
        return Grounds(
            self.frequency.repeat(segments),
            self.radius.repeat(segments),
            *(values.reshape(count * segments, values.shape[-1]) for values in media),
        )

    @cached_property
    def start(self) -> Reals:
        """The distance from the source at which each segment begins, over (path, segment)."""
        start = np.zeros(self.length.shape)
        np.cumsum(self.length[:, :-1], axis=1, out=start[:, 1:])
        return start

    @property
    def wavenumber(self) -> Reals:
        return self.segment(0).wavenumber

    @property
    def fock_scale(self) -> Reals:
        return self.segment(0).fock_scale
