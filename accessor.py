"""`dataset.trapwave`. It stands above the stages, as it draws on several of them."""

from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import xarray as xr

from .workflow import atlas, quantities
from .workflow.errors import InputError
from .workflow.grid.revisions import warn_if_corrected
from .workflow.quantities.delay import USUAL_SEA
from .workflow.quantities.levels import MAIN_COMPONENT

if TYPE_CHECKING:
    from .workflow.figures import Plots


class Accessor:
    """Quantities derived from a sweep. On a store they stay lazy, as its variables do."""

    def __init__(self, dataset: xr.Dataset) -> None:
        with suppress(InputError):  # a config that cannot be read stops only what needs it
            warn_if_corrected(dataset)
        self._dataset = dataset

    def field_strength(
        self, power: float | str = "1 kW", component: str = MAIN_COMPONENT
    ) -> xr.DataArray:
        """The field in dB(µV/m) for a radiated power (W, or with a unit), as in ITU-R P.368."""
        return quantities.field_strength(self._dataset, power, component)

    def basic_transmission_loss(self, component: str = MAIN_COMPONENT) -> xr.DataArray:
        """The loss in dB between isotropic antennas, as in ITU-R P.368."""
        return quantities.basic_transmission_loss(self._dataset, component)

    def attenuation_function(self, component: str = MAIN_COMPONENT) -> xr.DataArray:
        """The complex field over its far-field value on a flat perfect conductor."""
        return quantities.attenuation_function(self._dataset, component)

    def phase_delay(self, component: str = MAIN_COMPONENT) -> xr.DataArray:
        """The lag in µs behind a wave in air, on the right cycle: Loran's secondary factor."""
        return quantities.phase_delay(self._dataset, component)

    def asf(
        self, sea: str | Mapping[str, Any] = USUAL_SEA, component: str = MAIN_COMPONENT
    ) -> xr.DataArray:
        """The additional secondary factor: the delay in µs over that of an all-sea path.

        `sea` is a material, or the keys of a config's `earth`. By default it is the sea water of
        ITU-R P.368, with a permittivity of 70 and a conductivity of 5 S/m.
        """
        return quantities.asf(self._dataset, sea, component)

    def millington(
        self, power: float | str = "1 kW", component: str = MAIN_COMPONENT
    ) -> xr.DataArray:
        """The estimate of a mixed path's `field_strength` by Millington's rule (ITU-R P.368)."""
        return quantities.millington(self._dataset, power, component)

    def gain(self, component: str = MAIN_COMPONENT) -> xr.DataArray:
        """The field in dB over that at the same positions on the same earths with no coating."""
        return quantities.gain(self._dataset, component)

    def bare_ground(self, component: str = MAIN_COMPONENT) -> xr.Dataset:
        """The field that `gain` compares with, as a dataset that has a strength and a loss too."""
        return quantities.bare_ground(self._dataset, component)

    def trapped_field(self, component: str = MAIN_COMPONENT) -> xr.DataArray:
        """The complex part of the field that trapped modes carry, and 0 where there are none."""
        return quantities.trapped_field(self._dataset, component)

    def reach(
        self,
        level: float | str,
        power: float | str = "1 kW",
        component: str = MAIN_COMPONENT,
        *,
        continuous: bool = False,
        source_height: Any = None,
        receiver_height: Any = None,
        azimuth: Any = None,
    ) -> xr.DataArray:
        """The greatest distance in m at which the strength is still `level` dB(µV/m).

        With `continuous`, the first at which it falls below. It is 0 where the level is not met,
        and infinite where it is still met at 10,000 km. The heights and azimuth are by default the
        dataset's own, or zero if it has no fields.
        """
        return quantities.reach(
            self._dataset,
            level,
            power,
            component,
            continuous=continuous,
            source_height=source_height,
            receiver_height=receiver_height,
            azimuth=azimuth,
        )

    def phase_velocity(self) -> xr.DataArray:
        """The trapped mode's speed along the ground, in m/s."""
        return quantities.phase_velocity(self._dataset)

    def decay_height(self) -> xr.DataArray:
        """The height in m over which the trapped mode falls by 1/e just above the ground."""
        return quantities.decay_height(self._dataset)

    def range_to_loss(self, loss: float | str) -> xr.DataArray:
        """The distance in m over which the trapped mode loses `loss` dB, spreading aside."""
        return quantities.range_to_loss(self._dataset, loss)

    def follow_roots(self, along: str) -> xr.DataArray:
        """`root` over `branch` instead of `mode`, with each branch continuous along an axis."""
        return atlas.follow_roots(self._dataset, along)

    @property
    def plot(self) -> "Plots":
        """The figures of this dataset."""
        from .workflow.figures import Plots

        return Plots(self._dataset)
