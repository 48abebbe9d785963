import numpy as np
import pytest
import xarray as xr

import trapwave
from support.atlases import EVERY_MODEL, paper_atlas, paper_config, span

CASES = {
    "site": ["North", "South", "Mid", "Mid"],
    "thickness": [10, 60, 20, 30],
}


@pytest.fixture(scope="module")
def table():
    config = paper_config(cases=CASES)
    del config["coating"]["thickness"]
    return trapwave.open_atlas(trapwave.compute(config))


@pytest.mark.parametrize("model", EVERY_MODEL)
def test_fields_off_the_grid_are_those_of_a_direct_solve(model):
    atlas = trapwave.open_atlas(trapwave.compute(paper_atlas(model, 4, 5)))
    points = {
        "frequency": [1.1e5, 1.1e5, 3e5, 2e4],
        "thickness": [137.0, 137.0, 12.0, 290.0],
        "distance": [3e5, 7e5, 3e5, 1e5],
        "receiver_height": [0, 0, 500, 20],
    }
    found = atlas.lookup(
        **points, source_height="30 m", azimuth=40, components=["ved", "hed_H_phi"]
    )
    for at, (frequency, thickness, distance, height) in enumerate(
        zip(*points.values(), strict=True)
    ):
        fields = {"distance": distance, "source_height": 30, "receiver_height": height}
        fields |= {"azimuth": 40, "components": ["ved", "hed_H_phi"]}
        direct = trapwave.compute(paper_config(model, frequency, thickness, fields=fields))
        for name in ("ved_E_r", "ved_E_theta", "hed_H_phi", "regime"):
            assert found[name][at].values == pytest.approx(direct[name].values, rel=1e-4)
        for ask in (
            lambda a: a.field_strength("5 W", "hed_H_phi"),
            lambda a: a.gain("hed_H_phi"),
            lambda a: a.phase_delay(),
            lambda a: a.reach(50),
        ):
            expected = ask(direct.trapwave).item()
            assert ask(found.trapwave)[at].item() == pytest.approx(expected, rel=1e-3, abs=1e-3)


def test_the_atlas_gives_the_components_and_heights_that_are_left_out():
    fields = {"components": "vmd_E_phi", "distance": 1e5, "source_height": 9}
    dataset = trapwave.compute(paper_config(fields=fields | {"receiver_height": [0, 40]}))
    with pytest.raises(trapwave.InputError, match="receiver_height varies"):
        trapwave.open_atlas(dataset).lookup(distance=1e5)
    raised = dataset.sel(receiver_height=40)
    found = trapwave.open_atlas(raised).lookup(distance=["100 km", "200 km"])
    assert found.vmd_E_phi[0].item() == pytest.approx(raised.vmd_E_phi.item(), rel=1e-5)
    assert found.trapwave.gain("vmd_E_phi").notnull().all()


def test_a_label_chooses_a_row(table):
    by_label = table.lookup(site=["south", "North"])
    xr.testing.assert_identical(by_label, table.lookup(case=table.dataset.case.values[[1, 0]]))
    expected = table.dataset.trapwave.reach(40).values[[1, 0]]
    assert by_label.trapwave.reach(40).values == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"site": "Mid"}, "are all 'Mid'; choose one with case="),
        ({"site": "West"}, "covers North, South, Mid"),
        ({"site": "North", "case": 1}, "given twice"),
        ({"site": "North", "receiver_height": 3}, "without a distance"),
        ({"site": "North", "components": "ved"}, "without a distance"),
        ({"site": "North", "distance": -5}, "distance.*outside the limits"),
        ({"site": "North", "distanse": 5e4}, "distance"),
        ({"site": ["North", "South"], "distance": [1e5, 2e5, 3e5]}, "differ in length"),
        ({"site": "North", "distance": 1e5, "components": "Ez"}, "Ez"),
    ],
)
def test_refusals(table, given, message):
    with pytest.raises(trapwave.InputError, match=message):
        table.lookup(**given)


@pytest.mark.parametrize(
    ("model", "frequency", "conductivity", "thickest", "component"),
    [
        ("full-wave", 1e5, 1e-5, 300, "ved_E_r"),
        ("fock", 1e6, 1e-6, 3000, "ved_E_r"),  # windows of a few metres
        ("full-wave", 3e5, 1e-6, 150, "vmd_E_phi"),
    ],
)
def test_the_best_is_that_of_a_fine_grid_though_the_atlas_has_two_points(
    model, frequency, conductivity, thickest, component
):
    def gains(thickness):
        fields = {"distance": 5e5, "components": component}
        config = paper_config(model, frequency, thickness, conductivity, fields=fields)
        return trapwave.compute(config).trapwave.gain(component)

    coarse = trapwave.compute(paper_config(model, [1e5, 1e6], [0, thickest], conductivity))
    best = trapwave.open_atlas(coarse).best(
        "thickness", frequency=frequency, distance="500 km", component=component
    )
    fine = gains(span(0, thickest, 60_001 if model == "fock" else 1501))
    assert best.gain >= fine.max() - 0.01
    assert best.thickness.item() == pytest.approx(fine.idxmax().item(), rel=0.01)
    assert best.gain.item() == pytest.approx(gains(best.thickness.item()).item(), abs=1e-3)
    assert best.trapwave.gain(component).item() == pytest.approx(best.gain.item(), abs=1e-3)
    assert not best.at_end


def test_a_best_at_the_end_of_the_range_says_so():
    atlas = trapwave.open_atlas(trapwave.compute(paper_config(thickness=[0, 10, 80])))
    with pytest.warns(UserWarning, match="at the end"):
        best = atlas.best("thickness", distance=[2e4, 2e6])
    assert best.at_end.values.tolist() == [True, False]
    assert best.thickness[0] == 80
    assert 10 < best.thickness[1] < 80


def test_a_gain_that_cannot_be_computed_has_no_best():
    config = paper_config("full-wave", 1e4, [0, 10], earth={"material": "land", "radius": 1e5})
    atlas = trapwave.open_atlas(trapwave.compute(config))
    with pytest.warns(UserWarning, match="outside_model"):
        best = atlas.best("thickness", distance=5e4)
    assert np.isnan(best.gain)
    assert np.isnan(best.thickness)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({}, "give one, as in distance="),
        ({"distance": 1e5, "thickness": 5}, "give no value for it"),
        ({"distance": 1e5, "component": "hed_H_r"}, "zero over bare ground"),
    ],
)
def test_refusals_of_best(given, message):
    atlas = trapwave.open_atlas(trapwave.compute(paper_config(thickness=[0, 80])))
    with pytest.raises(trapwave.InputError, match=message):
        atlas.best("thickness", **given)


@pytest.mark.parametrize("kept", [1, [1]])
def test_best_refuses_an_axis_of_one_value(kept):
    dataset = trapwave.compute(paper_config(thickness=[0, 80])).isel(thickness=kept)
    with pytest.raises(trapwave.InputError, match="thickness has one value here; sweep it"):
        trapwave.open_atlas(dataset).best("thickness", distance=1e5)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("model", EVERY_MODEL)
def test_fresh_fields_are_not_taken_for_corrected_ones(model):
    fields = {"distance": 100 if model == "full-wave" else 1e5, "receiver_height": 3000}
    atlas = trapwave.open_atlas(trapwave.compute(paper_config(model, fields=fields)))
    found = atlas.lookup(distance=2e5, azimuth=30, components="hed")
    assert found.trapwave.gain("hed_H_phi").notnull().all()


@pytest.mark.filterwarnings("ignore")
def test_cores_and_a_material_outside_its_formulas():
    sections = {
        "core": ["A", "A", "B"],
        "thickness": [0.3, 0.7, 0.5],
        "temperature": [-15, -5, -9],
    }
    ice = {"material": "sea-ice", "salinity": 5}
    config = {"frequency": 5e6, "earth": "sea-water", "fields": {"distance": 1e4}}
    cores = trapwave.compute(
        config | {"coating": ice, "cases": {"table": sections, "layers_by": "core"}}
    )
    layers = [
        ice | {"thickness": 0.3, "temperature": -15},
        ice | {"thickness": 0.7, "temperature": -5},
    ]
    alone = trapwave.compute(config | {"coating": layers}).trapwave
    found = trapwave.open_atlas(cores).lookup(case="A", distance=1e4)
    for ask in (lambda a: a.gain(), lambda a: a.reach(60), lambda a: a.trapped_field()):
        expected = pytest.approx(ask(alone).item(), rel=1e-4)
        assert ask(cores.trapwave)[0].item() == expected
        assert ask(found.trapwave).item() == expected

    melting = trapwave.compute(
        config | {"coating": ice | {"thickness": 1, "temperature": [-9, -0.1]}}
    )
    assert melting.trapwave.gain().isnull().values.tolist() == [False, True]
    with pytest.warns(UserWarning, match="outside_material"):
        assert melting.trapwave.reach(60).isnull().values.tolist() == [False, True]
    with pytest.warns(UserWarning, match="outside_material"):
        best = trapwave.open_atlas(melting).best("coating_temperature", distance=1e4)
    assert best.gain >= melting.trapwave.gain()[0] - 1e-3
