"""What `dataset.trapwave.plot` offers."""

from collections.abc import Callable, Sequence
from typing import Any

import xarray as xr
from matplotlib.figure import Figure

from .fields import draw_field
from .loci import draw_root_loci
from .maps import draw_agreement_map, draw_attenuation_map, draw_gain_map, draw_regime_map
from .paths import draw_path


class Plots:
    """Each method returns a new pyplot figure, to show, save or change.

    Axes that are not named are chosen for you. Any that the picture has no room for is held at one
    value, which the caption gives. To choose that value, select it first with `dataset.sel`.
    """

    def __init__(self, dataset: xr.Dataset) -> None:
        self._dataset = dataset

    def gain_map(
        self, x: str | None = None, y: str | None = None, component: str | None = None
    ) -> Figure:
        """The gain over bare ground over two axes, with the regimes' edges drawn on it."""
        return self._draw(draw_gain_map, x, y, component)

    def regime_map(self, x: str | None = None, y: str | None = None) -> Figure:
        """The regime over two axes, hatched where the paper's rule of thumb expects trapping."""
        return self._draw(draw_regime_map, x, y)

    def attenuation_map(self, x: str | None = None, y: str | None = None) -> Figure:
        """The loss of the least attenuated trapped mode over two axes."""
        return self._draw(draw_attenuation_map, x, y)

    def root_loci(self, along: str | None = None) -> Figure:
        """The mode roots in the complex plane, coloured by the value of `along`."""
        return self._draw(draw_root_loci, along)

    def field(
        self, along: str = "distance", by: str | None = None, components: str | Sequence[str] = ()
    ) -> Figure:
        """The strength of each component for 1 kW against distance, a height or any other axis.

        There is a curve for every value of `by`, and one for bare ground. Other axes are held
        where the first component gains most.
        """
        names = [components] if isinstance(components, str) else components
        return self._draw(draw_field, along, by, names)

    def path(self, component: str | None = None) -> Figure:
        """The strength for 1 kW and the delay along a mixed path, over a strip of its ground.

        Millington's estimate is drawn beside the strength, and the all-sea delay beside the delay.
        Of several paths it shows the one that gains most, or else the middle one.
        """
        return self._draw(draw_path, component)

    def agreement_map(
        self,
        reference: xr.Dataset,
        component: str = "ved_E_r",
        decibels: float = 1,
        degrees: float = 10,
    ) -> Figure:
        """Where a component is close to that of `reference`, the same sweep by another model."""
        return self._draw(draw_agreement_map, reference, component, decibels, degrees)

    def _draw(self, draw: Callable[..., object], *choices: Any) -> Figure:
        # Imported here because the workflow draws without pyplot, and so starts sooner.
        from matplotlib import pyplot

        figure = pyplot.figure()
        try:
            draw(figure, self._dataset, *choices)
        except BaseException:
            pyplot.close(figure)
            raise
        return figure
