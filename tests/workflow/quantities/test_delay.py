import numpy as np
import pytest
import xarray as xr

import trapwave
from support.atlases import EVERY_MODEL, paper_config
from trapwave.physics.media import SPEED_OF_LIGHT
from trapwave.workflow.quantities import unwrapping


def with_fields(config, distance, component="ved_E_r", **heights):
    fields = {"components": [component], "distance": distance} | heights
    return trapwave.compute(config | {"fields": fields, "modes": 1})


@pytest.mark.parametrize("model", EVERY_MODEL)
def test_the_secondary_factor_over_sea_is_near_the_loran_fit(model):
    earth = {"material": "sea-water", "radius": 6370e3 * 4 / 3}
    sea = with_fields({"model": model, "frequency": 1e5, "earth": earth}, [2e5, 5e5, 1e6, 2e6])
    assert sea.trapwave.phase_delay().values == pytest.approx([0.217, 0.747, 1.786, 3.921], rel=0.1)


@pytest.mark.parametrize("model", EVERY_MODEL)
@pytest.mark.parametrize(
    ("thickness", "conductivity", "component", "heights"),
    [
        (0, 1e-5, "ved_E_r", {}),
        (0, 1e-5, "vmd_E_phi", {}),
        (140, 1e-7, "ved_E_r", {}),  # the trapped wave carries the field all the way
        (140, 1e-5, "ved_H_phi", {}),  # it dies out part of the way
        (140, 1e-7, "ved_E_r", {"receiver_height": 5000}),  # it takes over part of the way
        (100, 1e-5, "ved_E_r", {"source_height": 300, "receiver_height": 1000}),
    ],
)
def test_one_distance_gives_the_cycle_that_a_fine_grid_does(
    model, thickness, conductivity, component, heights
):
    config = paper_config(model, thickness=thickness, conductivity=conductivity)
    distance = np.arange(4e3, 2000.1e3, 500)
    fine = with_fields(config, distance, component, **heights).trapwave
    phase = np.unwrap(np.angle(fine.attenuation_function(component)))
    if heights:
        rise = heights["receiver_height"] - heights.get("source_height", 0)
        ray = np.hypot(distance[40], rise) - distance[40]
        phase += 2 * np.pi * np.round(ray * 1e5 / SPEED_OF_LIGHT - (phase[40] - 1) / (2 * np.pi))
    expected = phase / (2 * np.pi) * 10
    assert fine.phase_delay(component).values == pytest.approx(expected, abs=1e-6)
    single = with_fields(config, 2000e3, component, **heights).trapwave
    assert single.phase_delay(component).item() == pytest.approx(expected[-1], abs=1e-3)


@pytest.mark.parametrize(("model", "thickness"), [("fock", 180), ("full-wave", 190)])
def test_a_slow_wave_is_delayed_by_its_index_from_the_very_start(model, thickness):
    config = paper_config(
        model, thickness=thickness, conductivity=0, earth={"conductivity": np.inf}
    )
    dataset = with_fields(config, 3e5)
    index = dataset.trapped_index.sel(polarization="TM").real.item()
    assert index > 1.6
    travel = 1e6 * (index - 1) * 3e5 / SPEED_OF_LIGHT
    assert dataset.trapwave.phase_delay().item() == pytest.approx(travel, abs=2.5)


@pytest.mark.parametrize("model", EVERY_MODEL)
def test_a_high_receiver_is_delayed_by_the_length_of_its_ray(model):
    config = {"model": model, "frequency": 3e6, "earth": {"material": "sea-water"}}
    delay = with_fields(config, 1e5, receiver_height=5000).trapwave.phase_delay().item()
    radius, top = 6370e3, 6375e3
    ray = np.sqrt(radius**2 + top**2 - 2 * radius * top * np.cos(1e5 / radius))
    assert 1e6 * (ray - 1e5) / SPEED_OF_LIGHT > 1.5 / 3  # more than a cycle
    assert delay == pytest.approx(1e6 * (ray - 1e5) / SPEED_OF_LIGHT, abs=0.1 / 3)


def test_selections_give_the_same_delays():
    config = paper_config("fock", [1e5, 5e4], [140, 20, 100])
    config["earth"] = {"material": ["sea-water", "wet-ground"]}
    dataset = with_fields(config, [9e5, 1e5, 3e5], receiver_height=[0, 500])
    whole = dataset.trapwave.phase_delay()
    assert whole.notnull().all()
    paired = {dim: xr.DataArray([2, 0], dims="site") for dim in ("thickness", "distance")}
    for selection in ({"frequency": 1, "distance": [2]}, dict.fromkeys(whole.dims, 1), paired):
        part = dataset.isel(selection).trapwave.phase_delay()
        xr.testing.assert_allclose(part, whole.isel(selection))


def test_a_phase_that_cannot_be_followed_is_nan_with_a_warning(monkeypatch):
    monkeypatch.setattr(unwrapping, "_MAX_SAMPLES", 10)
    dataset = with_fields(paper_config(thickness=[0, 140]), 2e6)
    with pytest.warns(UserWarning, match="could not be followed"):
        bare, beating = dataset.trapwave.phase_delay().values
    assert np.isfinite(bare)
    assert np.isnan(beating)


def test_joined_sweeps_keep_their_own_cycles():
    """The joined dataset's config is that of the bare ground alone."""
    configs = (paper_config("fock", thickness=one, conductivity=1e-7) for one in (0, 100, 140))
    sweeps = [with_fields(config, [5e5, 1e6, 1.5e6]) for config in configs]
    alone = np.array([sweep.trapwave.phase_delay() for sweep in sweeps])
    assert (alone[2] - alone[0] > 100).all()  # ten cycles
    joined = xr.concat(sweeps, "thickness")
    for dataset, expected in ((joined, alone), (joined.isel(thickness=2), alone[2])):
        np.testing.assert_allclose(dataset.trapwave.phase_delay(), expected, equal_nan=False)
