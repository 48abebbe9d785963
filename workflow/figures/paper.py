"""The paper's Figures 2 to 8, as printed beside corrected, from the sweeps in config/paper."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from ...physics.components import SOURCES
from ..atlas import follow_roots
from ..store import open_store
from ..store.outputs import PAPER_FIGURES
from .canvas import Canvas, add_grid, save, set_x
from .curves import curve_key, draw_curves, field_title, log_range
from .labels import axis_of
from .palette import CURVES
from .sample import take_sample

# By figure: the polarization, the roots as numbered on bare ground, and the thickest coating in m.
_ROOT_FIGURES = {2: ("TM", [1], 100), 3: ("TM", [2, 3, 4, 5], 100), 6: ("TE", [1, 2, 3, 4, 5], 200)}
# The captions of Figures 7 and 8 name an electric dipole, but their section is on the magnetic one.
_FIELD_FIGURES = {4: "ved_E_r", 5: "ved_H_phi", 7: "vmd_E_phi", 8: "vmd_H_r"}
_FIELD_THICKNESSES = [0.0, 50.0, 100.0]
_SUBSCRIPTS = str.maketrans("12345", "₁₂₃₄₅")

Versions = Mapping[str, xr.Dataset]


def draw_paper_figures(
    corrected: str | Path, as_printed: str | Path, output: str | Path
) -> list[Path]:
    """Write figure-2.png to figure-8.png into `output`, from two runs' directories or stores."""
    versions = {
        "As printed": open_store(as_printed, chunks=None).load(),
        "Corrected": open_store(corrected, chunks=None).load(),
    }
    Path(output).mkdir(parents=True, exist_ok=True)
    paths = []
    for number, name in PAPER_FIGURES.items():
        paths.append(Path(output, name))
        save(paper_figure(number, versions), paths[-1])
    return paths


def paper_figure(number: int, versions: Versions) -> Figure:
    figure = Figure()
    draw = _draw_roots if number in _ROOT_FIGURES else _draw_fields
    draw(figure, number, versions)
    return figure


def _inputs(versions: Versions, variable: str, shown: list[str]) -> list[str]:
    return take_sample(versions["Corrected"], [variable], dict.fromkeys(shown, 1)).fixed


def _draw_roots(figure: Figure, number: int, versions: Versions) -> None:
    polarization, branches, thickest = _ROOT_FIGURES[number]
    symbol = "t" if polarization == "TM" else "t′"
    names = [symbol + str(branch).translate(_SUBSCRIPTS) for branch in branches]
    roots = f"root {names[0]}" if len(names) == 1 else f"roots {names[0]} to {names[-1]}"
    canvas = Canvas(
        figure,
        f"Figure {number}. The {polarization} {roots} against thickness",
        _inputs(versions, "status", ["thickness"]),
        (2, len(versions)),
        panel_height=2.3,
        key_rows=len(names) > 1,
    )
    for (version, dataset), (upper, lower) in zip(versions.items(), canvas.panels.T, strict=True):
        curve = dataset.sel(polarization=polarization, thickness=slice(thickest))
        followed = follow_roots(curve, "thickness").sel(branch=branches).transpose("branch", ...)
        axis = axis_of(curve, "thickness")
        for panel, part, values in ((upper, "Re", followed.real), (lower, "Im", followed.imag)):
            for line, style in zip(values.values, CURVES, strict=False):
                panel.plot(axis.positions, line, linewidth=1.6, **style)
            set_x(panel, axis)
            add_grid(panel)
            canvas.label(panel, version if panel is upper else "", axis.title, f"{part} {symbol}")
    for row in canvas.panels:
        limits = [0, *(limit for panel in row for limit in panel.get_ylim())]
        for panel in row:
            panel.set_ylim(min(limits), max(limits))
    if len(names) > 1:
        canvas.key(curve_key(names))


def _draw_fields(figure: Figure, number: int, versions: Versions) -> None:
    component = _FIELD_FIGURES[number]
    chosen = {name: ds.sel(thickness=_FIELD_THICKNESSES) for name, ds in versions.items()}
    fields = np.abs([dataset[component].transpose("thickness", ...) for dataset in chosen.values()])
    corrected = chosen["Corrected"]
    distance, thickness = axis_of(corrected, "distance"), axis_of(corrected, "thickness")
    quantity = field_title(component, corrected)
    canvas = Canvas(
        figure,
        f"Figure {number}. {quantity.split()[0]} of a unit {SOURCES[component[:3]]}",
        _inputs(versions, component, ["thickness", "distance"]),
        (1, len(versions)),
    )
    for panel, version, curves in zip(canvas.panels.flat, versions, fields, strict=True):
        draw_curves(panel, distance, curves, log_range(fields), "no value computed")
        canvas.label(panel, version, distance.title, quantity)
    canvas.key(curve_key([thickness.value(at) for at in range(len(thickness))]), "thickness")
