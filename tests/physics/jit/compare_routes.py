"""Every kernel by the public route against the private: `make test-routes`.

It compiles everything twice, so its name keeps it out of `make test`.
"""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np

# Where the private route runs. `make test-lowest` names an environment with a tested numba.
TESTED_PYTHON = os.environ.get("TRAPWAVE_TEST_PYTHON", sys.executable)
NUDGE = 1 + 2**-51  # two units in the last place


def results(python, route, folder, nudge=1.0):
    here, file = Path(__file__).parent, folder / f"{route}.npz"
    imports = os.pathsep.join(filter(None, [str(here.parents[1]), os.environ.get("PYTHONPATH")]))
    environment = os.environ | {"TRAPWAVE_JIT_ROUTE": route, "PYTHONPATH": imports}
    subprocess.run(
        [python, here / "every_kernel.py", file, repr(nudge)], env=environment, check=True
    )
    with np.load(file) as saved:
        found = dict(saved)
    assert found.pop("route") == route
    return found


def test_the_routes_agree_to_rounding(tmp_path):
    """They may fuse different products with sums, and a series that cancels magnifies that.

    So the yardstick for each variable is how far it moves when the inputs' last bits change.
    """
    private = results(TESTED_PYTHON, "private", tmp_path)
    nudged = results(TESTED_PYTHON, "private", tmp_path, NUDGE)
    public = results(sys.executable, "public", tmp_path)
    assert public.keys() == private.keys()
    for name, expected in private.items():
        if not np.issubdtype(expected.dtype, np.inexact):
            assert np.array_equal(public[name], expected), name
            continue
        # NaN is right where no mode is trapped or a status is set, but never throughout.
        known = ~np.isnan(expected)
        assert known.mean() > (0.05 if "trapped" in name else 0.9), name
        assert np.array_equal(np.isnan(public[name]), ~known), name
        with np.errstate(all="ignore"):
            rounding = np.nanmax(abs(nudged[name] / expected - 1))
        tolerance = min(10 * rounding + 1e-14, 1e-5)
        np.testing.assert_allclose(
            public[name][known], expected[known], tolerance, equal_nan=False, err_msg=name
        )
