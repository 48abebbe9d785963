"""The pictures that the workflow draws of every sweep."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import xarray as xr
from matplotlib.figure import Figure

from ..store import open_store
from ..store.outputs import FIGURES
from .canvas import save
from .curves import components_of, draw_attenuation_curves, draw_field
from .labels import SHORT_LIST
from .loci import draw_root_loci
from .maps import draw_attenuation_map, draw_regime_map
from .sample import swept_axes

# Each file's name, and what it shows.
PICTURES = {
    "regime-map.png": "The regime, with the paper's rule of thumb hatched over it",
    "attenuation.png": "The attenuation of the least attenuated trapped mode",
    "root-loci.png": "The mode roots in the complex plane",
    "field-distance.png": "The field against distance",
    "field-height.png": "The field against height",
    "field-ground.png": "The field as the ground or the frequency changes",
}


def draw_figures(directory: str | Path) -> list[Path]:
    """Draw what suits the sweep into DIRECTORY/figures."""
    dataset = open_store(directory, chunks=None)
    for coordinate in dataset.coords.variables.values():
        if not coordinate.ndim:
            coordinate.load()  # once, and not again for each picture's caption
    folder = Path(directory) / FIGURES
    folder.mkdir(parents=True, exist_ok=True)
    drawings = _drawings(dataset)
    for name in PICTURES.keys() - drawings.keys():
        (folder / name).unlink(missing_ok=True)  # it would show an earlier sweep
    for name, draw in drawings.items():
        figure = Figure()
        draw(figure, dataset)
        save(figure, folder / name)
    return [folder / name for name in drawings]


def _drawings(dataset: xr.Dataset) -> dict[str, Callable[[Figure, xr.Dataset], None]]:
    drawings: dict[str, Callable[[Figure, xr.Dataset], None]] = {
        "regime-map.png": draw_regime_map,
        "attenuation.png": draw_attenuation_map,
        "root-loci.png": draw_root_loci,
    }
    swept = swept_axes(dataset)
    if len(swept) == 1 and (only := dataset[swept[0]]).dtype.kind == "f" and only.size > SHORT_LIST:
        drawings["attenuation.png"] = partial(draw_attenuation_curves, along=swept[0])
    if not components_of(dataset):
        return drawings

    heights = [dim for dim in ("receiver_height", "source_height") if dataset[dim].size > 1]
    if heights:
        height = max(heights, key=dataset.sizes.__getitem__)
        drawings["field-height.png"] = partial(draw_field, along=height)
    if dataset["distance"].size > 1 or not (heights or swept):
        drawings["field-distance.png"] = draw_field
    elif swept:
        drawings["field-ground.png"] = partial(draw_field, along=swept[0])
    return drawings
