import pytest
from matplotlib import pyplot


@pytest.fixture(autouse=True)
def _no_window_and_no_figure_left():
    pyplot.switch_backend("agg")
    pyplot.close("all")
