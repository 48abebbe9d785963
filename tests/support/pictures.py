"""Sweeps to draw, and ways to read a drawn figure."""

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.text import Text

COATING = {"thickness": 50, "permittivity": 15, "conductivity": 1e-5}
ONE_POINT = {
    "model": "fock",
    "frequency": 1e5,
    "coating": COATING,
    "earth": {"permittivity": 100, "conductivity": 4},
}
THICKNESSES = {"from": 0, "to": 300, "count": 13}
FREQUENCIES = {"from": 1e4, "to": 1e6, "count": 9, "scale": "log"}
PLANE = ONE_POINT | {"frequency": FREQUENCIES, "coating": COATING | {"thickness": THICKNESSES}}
BILLION = ONE_POINT | {
    "frequency": FREQUENCIES | {"count": 1000},
    "coating": COATING
    | {
        "thickness": THICKNESSES | {"count": 1000},
        "permittivity": {"from": 2, "to": 30, "count": 1000},
    },
}


def drawn(draw, *arguments, **choices):
    figure = Figure()
    draw(figure, *arguments, **choices)
    FigureCanvasAgg(figure).draw()
    return figure


def words(figure):
    texts = (text.get_text() for text in figure.findobj(Text) if text.get_visible())
    return " | ".join(texts).replace("\N{NO-BREAK SPACE}", " ")


def colours_at(panel, x, y):
    """The colours of the pixels around a point of the data, the commonest first."""
    pixels = np.asarray(panel.figure.canvas.buffer_rgba())[::-1]
    column, row = panel.transData.transform((x, y)).astype(int)
    patch = pixels[row - 4 : row + 5, column - 4 : column + 5].reshape(-1, 4)
    colours, counts = np.unique(patch, axis=0, return_counts=True)
    return [to_hex(colour / 255) for colour in colours[np.argsort(-counts)]]
