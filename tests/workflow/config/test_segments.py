import numpy as np
import pytest

from support.paths import ICE, along, assert_same_paths, by_segment, ice_edge, paths_of
from support.refusals import assert_refused
from trapwave.workflow.grid import load_sweep

LAND = {"length": "1 km", "earth": "land"}


def test_each_segment_has_its_own_ground_on_one_sphere():
    sweep, paths = load_sweep(ice_edge()), paths_of(ice_edge())
    assert sweep.ground_sizes == {"segment2_length": 2, "pack_thickness": 3}
    assert sweep.coordinates["segment"].values.tolist() == ["segment1", "segment2", "pack"]
    assert sweep.coordinates["segment_start"].values.tolist() == [[0, 12e3, 17e3], [0, 12e3, 32e3]]
    assert paths.start[4].tolist() == [0, 12e3, 32e3]
    assert by_segment(paths, "thickness")[4].tolist() == [[0], [0], [1]]
    assert by_segment(paths, "permittivity")[4].tolist() == [[1, 22], [1, 70], [4, 70]]
    assert by_segment(paths, "conductivity")[4].tolist() == [[0, 3e-3], [0, 5], [1e-3, 5]]
    assert by_segment(paths, "radius") == pytest.approx(8.729e6, rel=1e-3)
    assert_same_paths(sweep.paths_at({"segment2_length": "20 km", "pack_thickness": 1}), paths[4:5])
    assert by_segment(
        sweep.without_coating().paths_at({"segment2_length": 1}), "thickness"
    ).shape == (1, 3, 0)


@pytest.mark.parametrize("bare", ["none", [], None])
def test_a_segment_takes_what_it_leaves_out_from_the_top(bare):
    layers = [ICE | {"name": "snow", "thickness": [0.1, 0.2]}, ICE | {"thickness": 3}]
    path = [LAND, {"length": 1, "coating": bare}, {"name": "far", "coating": layers}]
    earth = {"permittivity": 80, "conductivity": [3, 4]}
    config = along(path, coating=ICE | {"thickness": 7}, earth=earth)
    assert list(load_sweep(config).ground_sizes) == ["far_snow_thickness", "earth_conductivity"]
    paths = paths_of(config)
    assert by_segment(paths, "thickness")[3].tolist() == [[0, 7], [0, 0], [0.2, 3]]
    assert by_segment(paths, "conductivity")[:2, :, -1].tolist() == [[3e-3, 3, 3], [3e-3, 4, 4]]


def test_no_top_earth_is_needed_and_a_segment_may_conduct_perfectly():
    path = [{"length": 5, "earth": {"conductivity": ".inf"}}, "land"]
    config = {"frequency": 1e5, "path": path}
    assert by_segment(paths_of(config), "conductivity").tolist() == [[[np.inf], [3e-3]]]
    found = load_sweep(config).paths_at({"segment1_earth_conductivity": [1, np.inf]})
    assert by_segment(found, "conductivity")[:, 0, 0].tolist() == [1, np.inf]


def test_a_table_of_cases_may_give_any_input_of_a_segment():
    cases = {"segment1_length (km)": [1, 2], "pack_thickness": [3, 4], "segment": ["a", "b"]}
    config = along([{"earth": "land"}, {"name": "pack", "coating": ICE}], cases=cases)
    paths = paths_of(config)
    assert (paths.start[:, 1].tolist(), by_segment(paths, "thickness")[:, 1, 0].tolist()) == (
        [1e3, 2e3],
        [3, 4],
    )
    assert load_sweep(config).coordinates["case_segment"].dims == ("case",)


def test_a_segment_is_set_by_its_name_or_number():
    changes = ["path.pack.coating.thickness=4m", "path.2.length=3km", "path.1.earth=wet-ground"]
    paths = load_sweep(ice_edge(), changes).paths_at({})
    assert paths.start.tolist() == [[0, 12e3, 15e3]]
    assert (
        by_segment(paths, "thickness")[0, 2, 0],
        by_segment(paths, "conductivity")[0, 0, 1],
    ) == (4, 0.01)


def test_what_has_no_effect_draws_a_warning():
    config = along([LAND, LAND | {"length": [1, 2]}], earth={"material": ["land", "sea-water"]})
    first, second = load_sweep(config).warnings
    assert first.startswith("earth_material has no effect")
    assert second.startswith("segment2_length has no effect")
    assert load_sweep(along([LAND, LAND])).warnings == []


@pytest.mark.parametrize(
    ("config", "phrase"),
    [
        (along([]), "path: the path is empty"),
        (along(None), "path: the path is empty"),
        (along([{"length": -1}, {}]), "path[1].length: -1 is outside the limits"),
        (along([LAND, {"earth": "land"}, {}]), "path[2].length: this key is missing"),
        (along([{"earth": {"radius": 7e6}}]), "path[1].earth.radius: unknown key; the radius bel"),
        (along([{"refractivity": 300}]), "the refractivity belongs to the whole path"),
        (along([{"thickness": 1}]), "indent it under coating"),
        (along(LAND), "a path is a list of segments"),
        (along([LAND, {}], earth=None), "path[2].earth: this key is missing"),
        (along([{"coating": "sea-ice"}]), "path[1].coating.thickness: this key is missing"),
        (along([{"coating": ICE | {"thickness": 9e4}}], earth={"material": "land", "radius": 1e5}),
         "path[1].coating: a total thickness"),
        (along([LAND | {"name": "segment2"}, {}]), "two segments are named"),
        (along([{"name": "ice", "coating": ICE | {"thickness": 1}}], coating={"name": "ice"}),
         "two things would be called ice_thickness"),
        (along([LAND], fields={"components": ["ved", "hmd_E_r"], "distance": 1e4}),
         "fields.components: hmd is a horizontal dipole"),
        (along([LAND], model="fock-as-printed"), "model: fock-as-printed does not solve mixed"),
    ],
)  # fmt: skip
def test_a_bad_path_is_refused_by_name(config, phrase):
    assert_refused(config, phrase)
