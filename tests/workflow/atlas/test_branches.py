import numpy as np
import pytest
import xarray as xr
from scipy.integrate import solve_ivp

import trapwave
from support.atlases import EVERY_MODEL, paper_config, solve_directly, span
from support.stores import write_run


def continued(config, roots, thicknesses):
    """Fock's roots carried along thickness by dt/dq = 1/(t − q²), with no root finding."""

    def slope(thickness, roots):
        at = {"thickness": thickness + np.array([0, 1e-6])}
        q, beyond = solve_directly(config, at, ("TM",)).q[:, 0]
        return (beyond - q) / 1e-6 / (roots - q**2)

    ends = thicknesses[0], thicknesses[-1]
    return solve_ivp(slope, ends, roots, t_eval=thicknesses, rtol=1e-6, atol=1e-8).y.T


def test_branches_are_the_continuation_of_the_roots():
    # The equation is unstable once the first root has strayed, so that root is checked apart.
    thicknesses = np.array([0.0, 60, 110, 180, 300])
    config = paper_config(thickness=thicknesses, polarizations=["TM"])
    dataset = trapwave.compute(config).squeeze()
    followed = dataset.trapwave.follow_roots("thickness")
    creeping = continued(config, dataset.root.values[0, 1:], thicknesses)
    assert followed.values[:, 1:5] == pytest.approx(creeping, abs=1e-3)
    stray = (dataset.q**2 + 1 / (2 * dataset.q)).values
    assert followed.values[1:3, 0] == pytest.approx(stray[1:3], rel=2e-3)
    assert np.isnan(followed.values[3:, 0]).all()
    assert followed.sizes["branch"] == 6


@pytest.mark.parametrize("model", EVERY_MODEL)
@pytest.mark.parametrize("conductivity", [1e-5, 1e-7])
def test_a_coarse_grid_gives_the_branches_of_a_fine_one(model, conductivity):
    dataset = trapwave.compute(paper_config(model, 1e5, span(0, 600, 301), conductivity, modes=3))
    for polarization in ("TM", "TE"):
        curve = dataset.sel(polarization=polarization)
        fine = trapwave.follow_roots(curve, "thickness")[::50]
        coarse = trapwave.follow_roots(curve.isel(thickness=slice(None, None, 50)), "thickness")
        assert as_curves(coarse) == as_curves(fine)
        kept = np.sort_complex(coarse.values[np.isfinite(coarse.values)])
        assert kept.tolist() == np.sort_complex(curve.root.values[::50].ravel()).tolist()


def as_curves(followed):
    curves = followed.dropna("branch", how="all").fillna(0).transpose("branch", ...)
    return set(map(tuple, curves.values.tolist()))


def test_a_lossless_root_ends_at_the_pole_of_q():
    config = paper_config(thickness=[150, 190, 210], conductivity=0, earth={"conductivity": np.inf})
    followed = trapwave.follow_roots(trapwave.compute(config), "thickness").sel(polarization="TM")
    assert np.isfinite(followed.values[:, 0]).tolist() == [True, True, False]


def test_a_shuffled_partial_store_with_other_axes(tmp_path):
    thickness = [110.0, 0, 300, 60, 180]
    config = paper_config("fock", [1e5, 2e5], thickness, precision="single", block_size=5)
    write_run(config, tmp_path, blocks=1)
    stored = trapwave.open_atlas(tmp_path).dataset
    followed = trapwave.follow_roots(stored, "thickness")
    assert followed.dims == ("frequency", "thickness", "polarization", "branch")
    assert followed.thickness.values.tolist() == thickness
    assert followed[1].isnull().all()
    ordered = trapwave.follow_roots(stored.isel(frequency=0).sortby("thickness"), "thickness")
    assert followed[0].sortby("thickness").identical(ordered)


def test_one_value_on_the_axis_leaves_the_order_as_it_is():
    dataset = trapwave.compute(paper_config(thickness=[50]))
    assert (trapwave.follow_roots(dataset, "thickness").values == dataset.root.values).all()


def test_refusals():
    dataset = trapwave.compute(paper_config(earth={"material": ["land", "sea-water"]}))
    with pytest.raises(trapwave.InputError, match="needs a sweep's dataset"):
        trapwave.follow_roots(dataset.root, "thickness")
    for axis in ("earth_material", "thickness"):
        with pytest.raises(trapwave.InputError, match="range of numbers"):
            trapwave.follow_roots(dataset, axis)


def test_joined_sweeps_are_not_solved_with_the_config_of_the_first():
    sweeps = [trapwave.compute(paper_config("fock", one, [0, 50, 99])) for one in (1e5, 3e5)]
    joined = xr.concat(sweeps, "frequency")
    with pytest.raises(trapwave.InputError, match="joins several sweeps"):
        trapwave.follow_roots(joined, "thickness")
    with pytest.raises(trapwave.InputError, match="joins several sweeps"):
        trapwave.open_atlas(joined.isel(frequency=1)).windows("thickness")
