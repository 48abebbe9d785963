import numpy as np
import pytest
import xarray as xr

import trapwave
from support.atlases import EVERY_MODEL, paper_config
from support.stores import write_run
from support.sweeps import spy_on_model

FIELDS = {"distance": [3e4, 4e5], "receiver_height": [0, 300], "azimuth": 30}


def decibels(ratio):
    return 20 * np.log10(abs(ratio))


def assert_close(found, expected, tolerance=1e-6):
    found, expected = xr.broadcast(found, expected)
    np.testing.assert_allclose(found, expected, atol=tolerance, rtol=0, equal_nan=False)


@pytest.mark.parametrize("model", [*EVERY_MODEL, "fock-as-printed"])
@pytest.mark.parametrize("component", ["ved_E_r", "hed_H_phi"])
def test_gain_is_over_a_sweep_of_the_same_earth_with_no_coating(model, component):
    config = paper_config(model, [1e5, 2e5], [20, 70], fields=FIELDS | {"components": component})
    config["earth"] = {"material": ["sea-water", "wet-ground"], "refractivity": [250, 350]}
    coated, bare = trapwave.compute(config), trapwave.compute(config | {"coating": None})
    gain = coated.trapwave.gain(component)
    assert gain.dims == coated[component].dims
    assert_close(gain, decibels(coated[component] / bare[component]))
    strength = coated.trapwave.bare_ground(component).trapwave.field_strength(component=component)
    assert "thickness" not in strength.coords
    assert_close(strength, bare.trapwave.field_strength(component=component))


def test_selections_and_tables_give_the_same_gains():
    config = paper_config("fock", [1e5, 5e4], [0, 20, 100], fields=FIELDS)
    dataset = trapwave.compute(config)
    whole = dataset.trapwave.gain()
    assert_close(whole.sel(thickness=0), xr.DataArray(0.0))
    paired = {dim: xr.DataArray([1, 0], dims="site") for dim in ("frequency", "distance")}
    for selection in ({"distance": [1]}, dict.fromkeys(whole.dims, 1), paired, {"frequency": []}):
        xr.testing.assert_allclose(dataset.isel(selection).trapwave.gain(), whole.isel(selection))
    del config["frequency"], config["coating"]["thickness"]
    table = trapwave.compute(config | {"cases": {"frequency": [5e4, 1e5], "thickness": [20, 100]}})
    np.testing.assert_allclose(table.trapwave.gain(), whole.values[[1, 0], [1, 2]])


def test_each_bare_ground_is_solved_once_and_only_on_demand(monkeypatch):
    config = paper_config("fock", [1e5, 5e4], [10, 20, 100], fields={"distance": [1e5, 2e5]})
    dataset = trapwave.compute(config)
    expected, calls = dataset.trapwave.gain(), spy_on_model(monkeypatch)
    lazy = dataset.chunk(frequency=1, thickness=1).trapwave.gain()
    assert not calls
    xr.testing.assert_allclose(lazy.compute(), expected)
    assert [len(grounds) for grounds, request in calls if request.components] == [1, 1]


def test_joined_sweeps_keep_their_own_earths():
    earths = ({"permittivity": 15, "conductivity": value} for value in (4, 1e-3))
    sweeps = [trapwave.compute(paper_config(earth=earth, fields=FIELDS)) for earth in earths]
    joined = xr.concat(sweeps, "site", coords="different", compat="equals").trapwave.gain()
    np.testing.assert_allclose(joined, [one.trapwave.gain() for one in sweeps], equal_nan=False)


@pytest.mark.parametrize(
    ("other", "dim"),
    [
        ({"model": "full-wave"}, "model"),
        ({"model": "full-wave", "frequency": 2e5}, "frequency"),
        ({"earth": "wet-ground"}, "site"),  # whose coordinates the join drops
    ],
)
@pytest.mark.parametrize("quantity", ["gain", "phase_delay"])
def test_joined_sweeps_that_the_first_config_does_not_describe_are_refused(other, dim, quantity):
    config = paper_config(fields=FIELDS)
    sweeps = [trapwave.compute(one) for one in (config, config | other)]
    joined = xr.concat(sweeps, dim, coords="minimal", compat="override")
    with pytest.raises(trapwave.InputError, match="ask each sweep first"):
        getattr(joined.trapwave, quantity)()
    with pytest.raises(trapwave.InputError, match="ask each sweep first"):
        getattr(joined.isel({dim: 1}).trapwave, quantity)()


def test_a_store_gives_what_memory_does(tmp_path):
    config = paper_config("fock", [1e5, 2e5], [20, 70], fields=FIELDS, block_size=2)
    config["earth"] = {"material": ["sea-water", "land"]}
    write_run(config, tmp_path)
    stored, expected = (
        trapwave.open_atlas(tmp_path).dataset,
        trapwave.compute(config).trapwave.gain(),
    )
    for dataset in (stored, xr.concat([stored, stored], "run").isel(run=[1])):
        gain = dataset.trapwave.gain()
        assert gain.chunks
        np.testing.assert_allclose(gain.squeeze(), expected, equal_nan=False)


def test_rows_with_their_own_links():
    cases = {"thickness": [20, 70, 70], "distance": [1e5, 1e5, 3e5], "receiver_height": [0, 50, 9]}
    config = paper_config(frequency=[1e5, 2e5], cases=cases)
    del config["coating"]["thickness"]
    table = trapwave.compute(config)
    again = trapwave.open_atlas(table).lookup(case=table.case.values, frequency=2e5)
    for row, (thickness, distance, height) in enumerate(zip(*cases.values(), strict=True)):
        fields = {"distance": distance, "receiver_height": height}
        alone = trapwave.compute(paper_config(frequency=2e5, thickness=thickness, fields=fields))
        for ask in (lambda a: a.gain(), lambda a: a.phase_delay(), lambda a: a.reach(40)):
            expected = pytest.approx(ask(alone.trapwave).item(), rel=1e-4)
            assert ask(table.trapwave).isel(case=row, frequency=1).item() == expected
            assert ask(again.trapwave).isel(point=row).item() == expected


def test_a_corrected_field_is_not_mixed_with_fresh_solves():
    dataset = trapwave.compute(paper_config(fields=FIELDS | {"components": "hed"}))
    del dataset.hed_H_phi.attrs["revision"]
    with pytest.warns(UserWarning, match="hed_H_phi of the fock model has been corrected"):
        accessor = dataset.trapwave
    with pytest.raises(trapwave.InputError, match="Run the sweep again"):
        accessor.gain("hed_H_phi")
    assert accessor.gain("hed_E_r").notnull().all()


@pytest.mark.parametrize("name", ["phase_delay", "asf", "gain", "trapped_field", "millington"])
def test_the_bare_ground_says_why_it_cannot_be_solved_again(name):
    config = paper_config(fields={"distance": 1e5})
    bare = trapwave.compute(config).trapwave.bare_ground()
    with pytest.raises(trapwave.InputError, match=r"from bare_ground\(\).*with no coating$"):
        getattr(bare.trapwave, name)()
