import numpy as np
import pytest
import xarray as xr

import trapwave
from judges.mode_residues import exact_residues, fock_residues
from support.atlases import EVERY_MODEL, paper_config

DISTANCES = [9e5, 4e5]


@pytest.mark.parametrize(
    ("model", "polarization", "thickness", "conductivity", "heights", "count"),
    [
        ("fock", "TM", 40, 1e-5, (0, 0), 1),
        ("fock", "TM", 100, 1e-5, (30, 2000), 1),
        ("fock", "TE", 215, 1e-7, (500, 100), 1),
        ("full-wave", "TM", 40, 1e-5, (0, 0), 1),
        ("full-wave", "TM", 100, 1e-5, (30, 2000), 1),
        ("full-wave", "TM", 520, 1e-8, (0, 300), 2),
        ("full-wave", "TE", 215, 1e-7, (500, 100), 1),
    ],
)
def test_with_the_residues_of_the_other_modes_it_makes_the_field(
    model, polarization, thickness, conductivity, heights, count
):
    component = {"TM": "ved_E_r", "TE": "vmd_H_r"}[polarization]
    fields = {"components": component, "distance": DISTANCES}
    fields |= {"source_height": heights[0], "receiver_height": heights[1]}
    config = paper_config(model, 1e5, thickness, conductivity, fields=fields, modes=25)
    dataset = trapwave.compute(config).sel(polarization=polarization)
    t, link = dataset.root.values, (6370e3, DISTANCES, heights, polarization)
    if model == "fock":
        residues = fock_residues(t, dataset.q.item(), 1e5, *link)
    else:
        residues = exact_residues(t, 1e5, (15, conductivity, thickness), (100, 4), *link)
    is_trapped = (t.real >= 2) & (np.angle(t) < np.pi / 6)
    assert is_trapped.sum() == dataset.trapped_count == count

    trapped, field = dataset.trapwave.trapped_field(component).values, dataset[component].values
    others = residues[~is_trapped].sum(axis=0)
    assert trapped + others == pytest.approx(field, rel=1e-5, abs=0)
    assert trapped == pytest.approx(residues[is_trapped].sum(axis=0), rel=1e-5, abs=0)
    assert abs(others[1]) > 1e-4 * abs(field[1])
    assert abs(trapped[1]) > 1e-4 * abs(field[1])


@pytest.mark.parametrize("model", EVERY_MODEL)
def test_far_out_in_regime_2_it_is_the_whole_of_every_component(model):
    fields = {"components": ["ved", "vmd", "hed", "hmd"], "distance": [2e5, 9e6], "azimuth": 30}
    fields |= {"source_height": 10, "receiver_height": [0, 50]}
    layers = [
        {"thickness": 100, "permittivity": 1, "conductivity": 0},
        {"thickness": 450 if model == "full-wave" else 50, "permittivity": 15, "conductivity": 0},
    ]
    config = paper_config(model, fields=fields, coating=layers, earth={"conductivity": np.inf})
    dataset = trapwave.compute(config)
    names = [name for name in dataset if name[:3] in ("ved", "vmd", "hed", "hmd")]
    if model == "fock":  # which cannot trap both polarizations at once
        names = [name for name in names if name.startswith("ved")]
    assert dataset.regime.values.tolist() == [2, 2 * (model == "full-wave")]
    for name in names:
        near, far = abs(dataset.trapwave.trapped_field(name) / dataset[name] - 1).values
        assert (far < 1e-5).all()
        assert (near > far).all()


@pytest.mark.parametrize("model", EVERY_MODEL)
def test_it_is_zero_with_no_trapped_mode_and_where_that_has_died_away(model):
    fields = {"distance": [2e5, 9e6], "receiver_height": [0, 1e3]}
    dataset = trapwave.compute(paper_config(model, 1e5, [0, 10, 60, 160], fields=fields))
    assert dataset.regime.sel(polarization="TM").values.tolist() == [0, 0, 2, 1]
    trapped = dataset.trapwave.trapped_field()
    assert (trapped != 0).all("receiver_height").values.tolist() == [[0, 0], [0, 0], [1, 1], [1, 0]]
    assert trapped.notnull().all()
    lazy = dataset.chunk(thickness=3, receiver_height=1).trapwave.trapped_field()
    assert lazy.chunks
    xr.testing.assert_allclose(lazy.compute(), trapped, atol=0)


def test_close_to_the_source_it_is_nan_with_a_cause():
    dataset = trapwave.compute(paper_config("full-wave", fields={"distance": [300, 5e3]}))
    with pytest.warns(UserWarning, match="trapped field is NaN at some points: field_inaccurate"):
        assert dataset.trapwave.trapped_field().isnull().values.tolist() == [True, False]
