"""The pictures that the workflow draws of every sweep."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import xarray as xr
from matplotlib.figure import Figure

from ..store.outputs import FIGURES
from .canvas import save
from .curves import draw_attenuation_curves
from .fields import draw_field
from .labels import SHORT_LIST
from .loci import draw_root_loci
from .maps import draw_attenuation_map, draw_gain_map, draw_regime_map
from .overview import Overview
from .paths import draw_profile
from .sample import swept_axes
from .worth import best_in, has_coating, has_path

# Each file's name and what it shows, the answers first.
PICTURES = {
    "path.png": "The field strength and the delay along the path, over its ground",
    "gain-map.png": "The gain over bare ground, with the edges of the regimes",
    "field-distance.png": "The field strength against distance",
    "field-ground.png": "The field strength as the ground or the frequency changes",
    "field-height.png": "The field strength against height",
    "regime-map.png": "The regime, with the paper's rule of thumb hatched over it",
    "attenuation.png": "The attenuation of the least attenuated trapped mode",
    "root-loci.png": "The mode roots in the complex plane",
}
_MAPS = ("gain-map.png", "regime-map.png", "attenuation.png")

Drawing = Callable[[Figure, xr.Dataset], bool]  # which says whether it shows anything


def draw_figures(directory: str | Path, overview: Overview | None = None) -> list[Path]:
    """Draw what suits the sweep into DIRECTORY/figures. A picture of nothing is left out."""
    overview = overview or Overview.of_run(directory)
    folder = Path(directory) / FIGURES
    folder.mkdir(parents=True, exist_ok=True)
    drawings, paths = _drawings(overview), []
    for name in PICTURES:
        figure, dataset = Figure(), overview.for_maps if name in _MAPS else overview.dataset
        if name in drawings and drawings[name](figure, dataset):
            paths.append(folder / name)
            save(figure, paths[-1])
        else:
            (folder / name).unlink(missing_ok=True)  # it would show an earlier sweep
    return paths


def _drawings(overview: Overview) -> dict[str, Drawing]:
    dataset, component = overview.dataset, overview.component
    swept = swept_axes(dataset)
    is_line = len(swept) == 1 and dataset[swept[0]].dtype.kind == "f"
    is_line = is_line and dataset[swept[0]].size > SHORT_LIST
    drawings = {} if has_path(dataset) else _of_modes(swept, is_line)
    if profile := overview.profile:
        drawings["path.png"] = lambda figure, _: draw_profile(figure, profile)
    if not component:
        return drawings

    field = partial(draw_field, best=best_in(overview.survey))
    geometry = [dim for dim in swept_axes(dataset, component) if dim not in (*swept, "azimuth")]
    if has_coating(dataset) and swept and (geometry or not is_line):
        drawings["gain-map.png"] = draw_gain_map
    if heights := [dim for dim in geometry if dim != "distance"]:
        drawings["field-height.png"] = partial(field, along=heights[0])
    if "distance" in geometry or not (heights or swept):
        drawings["field-distance.png"] = field
    elif swept:
        drawings["field-ground.png"] = partial(field, along=swept[0])
    return drawings


def _of_modes(swept: list[str], is_line: bool) -> dict[str, Drawing]:
    drawings: dict[str, Drawing] = {"root-loci.png": draw_root_loci}
    if swept:
        drawings |= {"regime-map.png": draw_regime_map, "attenuation.png": draw_attenuation_map}
    if is_line:
        drawings["attenuation.png"] = partial(draw_attenuation_curves, along=swept[0])
    return drawings
