import subprocess
import sys

import pytest

import trapwave
from support.atlases import paper_config
from trapwave.workflow.figures import Plots

USE = "assert xarray.Dataset().trapwave.phase_velocity"


@pytest.mark.parametrize(
    "script",
    [
        f"import xarray, trapwave; {USE}",
        "import sys, trapwave; assert not {'xarray', 'numpy'} & set(sys.modules); "
        f"import xarray; {USE}; assert 'numba' not in sys.modules",
    ],
)
def test_the_accessor_is_there_whichever_is_imported_first(script):
    subprocess.run([sys.executable, "-W", "error", "-c", script], check=True)


def test_plot_gives_the_figures():
    assert isinstance(trapwave.compute(paper_config()).trapwave.plot, Plots)
