import re

import numpy as np
import pandas as pd
import pytest

from support.path_sweeps import COAST, along, ice_edge
from support.pictures import COATING, ONE_POINT, PLANE
from support.sweeps import spy_on_model
from trapwave import compute, open_atlas
from trapwave.workflow.summary import Overview, budget
from trapwave.workflow.summary.budget import SECONDS
from trapwave.workflow.summary.findings import find

FIELDS = {"distance": [3e5, 9e5]}


def rows_of(dataset):
    return {label: text.replace("−", "-") for label, text in find(Overview(dataset))["rows"]}


def numbers_in(text):
    return [float(number) for number in re.findall(r"[-+]?\d+(?:\.\d+)?", text.replace("−", "-"))]


@pytest.fixture(scope="module")
def plane():
    return compute(PLANE | {"fields": FIELDS})


def test_the_best_gain_its_place_and_the_windows_there(plane):
    strength = plane.trapwave.field_strength()
    gain = (strength - strength.sel(thickness=0)).isel(thickness=slice(1, None))
    best, rows = gain.isel(gain.argmax(...)), rows_of(plane)
    assert rows["Best gain"] == f"{best.item():+.1f} dB over bare ground, on the grid"
    place = [best.frequency.item() / 1e3, best.thickness.item(), best.distance.item() / 1e3]
    assert numbers_in(rows["Where"]) == pytest.approx(place, rel=1e-3)
    there = strength.sel(frequency=best.frequency.item(), distance=best.distance.item())
    expected = there.sel(thickness=[best.thickness.item(), 0]).values
    assert numbers_in(rows["Field there"])[:2] == pytest.approx(expected, abs=0.05)
    assert numbers_in(rows["Worth having"])[:2] == [(gain.max("distance") > 3).sum(), 9 * 12]

    exact = open_atlas(plane).windows("thickness", frequency=best.frequency.item())
    first = exact.isel(window=int(np.argmax(exact.regime.values == 2)))
    assert f"dominant {first.start.item():.4g} to {first.stop.item():.4g} m" in rows["TM windows"]
    counts = np.bincount(plane.regime.sel(polarization="TM").values.ravel())
    assert numbers_in(rows["TM regimes"]) == counts[::-1].tolist()
    assert not {"Sampled", "Left out"} & rows.keys()
    assert find(Overview(plane))["values"] is None


def test_where_every_coating_harms_the_best_is_not_bare_ground():
    config = ONE_POINT | {"coating": COATING | {"thickness": [0, 200, 250]}, "fields": FIELDS}
    assert numbers_in(rows_of(compute(config))["Best gain"])[0] < -10


@pytest.mark.parametrize(
    ("limits", "name", "value"),
    [(vars(budget), "MAX_SEARCHED", 100), (SECONDS, "bare ground", 1e-4)],
)
def test_findings_from_a_sample_say_so(plane, monkeypatch, limits, name, value):
    monkeypatch.setitem(limits, name, value)
    assert "of 9 values of frequency" in rows_of(plane)["Sampled"]


def test_windows_that_cost_too_much_come_from_the_grid_and_say_so(monkeypatch):
    monkeypatch.setitem(SECONDS, "windows", 0)
    assert rows_of(compute(PLANE))["TM windows"] == (
        "thickness: dominant 50 to 75 m; trapped 100 to 150 m (at frequency 100 kHz), "
        "judged by 13 values on the grid, as solves would take too long"
    )


def test_a_small_table_has_each_rows_own_values():
    cases = {"site": ["b", "a", "c"], "thickness": [60, 20, 40], "distance": [4e5, 2e5, 3e5]}
    fields = {"components": ["ved_E_r", "vmd_E_phi"]}
    coating = {"permittivity": 15, "conductivity": 1e-5}
    config = ONE_POINT | {"frequency": [2e5, 1e5], "coating": coating}
    table = find(Overview(compute(config | {"cases": cases, "fields": fields})))["values"]
    assert table["headings"] == [
        *("Site", "Thickness (m)", "Distance (km)", "Frequency (kHz)", "Component"),
        *("Field", "Bare", "Gain", "TM"),
    ]
    assert len({tuple(row[:5]) for row in table["rows"]}) == 12
    for site, thickness, distance, frequency, component, *levels, regime in table["rows"]:
        assert cases["thickness"][cases["site"].index(site)] == float(thickness)
        alone = compute(
            ONE_POINT
            | {"frequency": f"{frequency} kHz", "coating": coating | {"thickness": [thickness, 0]}}
            | {"fields": fields | {"distance": f"{distance} km"}}
        )
        field, bare = alone.trapwave.field_strength("1 kW", component).values
        assert numbers_in(" ".join(levels)) == pytest.approx([field, bare, field - bare], abs=0.051)
        assert regime == ["untrapped", "trapped", "dominant"][alone.regime.values[0, 0]]


def test_with_no_coating_or_no_fields_there_is_no_gain():
    bare = {"model": "fock", "frequency": 1e6, "earth": {"material": "sea-water"}}
    dataset = compute(bare | {"fields": {"distance": 5e4}})
    rows = rows_of(dataset)
    assert numbers_in(rows["Field"])[0] == round(dataset.trapwave.field_strength().item(), 1)
    assert rows["Where"] == "frequency 1000 kHz, distance 50 km"
    assert "Gain" not in rows
    assert list(rows_of(compute(ONE_POINT))) == ["TM regime", "TE regime", "Fields"]


def test_cores_are_listed_though_an_axis_is_held_and_a_melted_one_has_its_reason(tmp_path):
    sections = {
        "event": ["cold", "cold", "warm"],
        "thickness": [0.5, 1, 1],
        "coating_temperature": [-15, -5, 0],
    }
    coating = {"material": "sea-ice", "salinity": 5}
    coating["archie_exponent"] = {"from": 1.6, "to": 2, "count": 21}
    config = ONE_POINT | {"frequency": [3e5, 1e7], "coating": coating, "fields": {"distance": 1e4}}
    file = tmp_path / "cores.csv"
    pd.DataFrame(sections).to_csv(file, index=False)
    with pytest.warns(UserWarning, match="sea-ice"):
        dataset = compute(config | {"cases": {"file": str(file), "layers_by": "event"}})
    table = find(Overview(dataset))["values"]
    assert "at coating archie exponent 1.8" in table["caption"]
    gain = dataset.trapwave.gain().isel(coating_archie_exponent=10).sel(case="cold")
    column = table["headings"].index("Gain")
    found = numbers_in(" ".join(row[column] for row in table["rows"]))
    assert found == pytest.approx(gain.values, abs=0.051)
    assert [(row[0], row[-1]) for row in table["rows"][1:3]] == [
        ("cold", "solved"),
        ("warm", "outside material"),
    ]


@pytest.mark.parametrize(
    ("thickness", "distance", "ends"),
    [
        ([0, 10, 20], 3e5, "greatest thickness"),
        ([20, 10, 0], [1e5, 3e5], "greatest thickness, greatest distance"),
        ([50, 150, 200], 3e5, "least thickness"),
        ([0, 50, 150], 3e5, None),
    ],
)
def test_a_best_at_the_edge_of_the_sweep_is_said_to_be(thickness, distance, ends):
    config = ONE_POINT | {"coating": COATING | {"thickness": thickness}}
    rows = rows_of(compute(config | {"fields": {"distance": distance}}))
    assert re.findall(r"\((.*)\)", rows.get("At the edge", "")) == ([ends] if ends else [])


def test_a_height_of_zero_and_an_axis_of_no_effect_have_no_edge():
    fields = {"distance": 3e5, "receiver_height": [0, 3000]}
    assert "At the edge" not in rows_of(compute(ONE_POINT | {"fields": fields}))
    config = ice_edge(3e4)
    config["path"][1]["length"] = "50 km"
    config["path"] += [{"length": [1e3, 2e3, 3e3], "earth": "land"}, {}]
    assert "At the edge" not in rows_of(compute(config))


def test_a_column_is_known_by_its_input_and_not_by_the_ending_of_its_name():
    cases = {"ice_thickness": [50, 5], "mast_height": [3.5, 4.5]}
    coating = [{"name": "ice", "permittivity": 15, "conductivity": 1e-5}]
    dataset = compute(ONE_POINT | {"coating": coating, "cases": cases, "fields": FIELDS})
    assert "(ice thickness 50 m)" in rows_of(dataset)["Where"]


def test_long_names_stay_whole():
    sites = [f"Kongsfjorden, by the old pier, {side} basin, transect A, marker 1" for side in "NS"]
    config = ONE_POINT | {"coating": {"permittivity": 15, "conductivity": 1e-5}, "fields": FIELDS}
    dataset = compute(config | {"cases": {"site": sites, "thickness": [50, 5]}})
    assert [row[0] for row in find(Overview(dataset))["values"]["rows"][::2]] == sites
    assert sites[0] in rows_of(dataset)["Where"]


LENGTHS = [COAST[0] | {"length": [8e4, 2e4]}, COAST[1]]
PATHS = {
    "one path": along(COAST, {"from": 5e3, "to": 5e5, "count": 100}),
    "one distance": along(LENGTHS, 2e5),
    "unsorted axes and heights": along(LENGTHS, [3e5, 1e5], receiver_height=[0, 500]),
    "azimuths": along(LENGTHS, 2e5, components=["vmd_E_phi"], azimuth=[30, 150]),
    "rows with their own distance": along(COAST, 0)
    | {"fields": None, "cases": {"site": ["a", "b"], "distance": [3e5, 1e5]}},
}


@pytest.mark.parametrize("name", PATHS)
def test_each_row_of_a_paths_table_has_its_own_delay_and_asf(name):
    dataset = compute(PATHS[name])
    found, component = find(Overview(dataset)), Overview(dataset).component
    table = pd.DataFrame(found["values"]["rows"], columns=found["values"]["headings"])
    assert len(table) > 1
    for _, row in table.iterrows():
        length = f"{row.get('Segment1 length (km)', 80)} km"
        alone = along(
            [COAST[0] | {"length": length}, COAST[1]],
            f"{row.get('Distance (km)', 200)} km",
            components=[component],
            receiver_height=row.get("Receiver height (m)", 0),
            azimuth=row.get("Azimuth (°)", 0),
        )
        ask = compute(alone).trapwave
        expected = [ask.phase_delay(component).item(), ask.asf(component=component).item()]
        assert numbers_in(f"{row['Delay']} {row['ASF']}") == pytest.approx(expected, abs=5.1e-4)
    assert {"Delay", "ASF"} <= dict(found["rows"]).keys()


def test_one_link_along_one_path_has_its_delay_and_asf():
    dataset = compute(along(COAST, 3.8e5))
    rows = rows_of(dataset)
    assert (
        rows["Delay"] == f"{dataset.trapwave.phase_delay().item():.3f} µs behind light, at 380 km"
    )
    assert rows["ASF"] == "0.721 µs over an all-sea path, at 380 km"


def test_delays_keep_to_their_budget_and_are_solved_once(monkeypatch):
    dataset = compute(ice_edge([3e4, 4e4], thickness={"from": 0.1, "to": 2, "count": 20}))
    monkeypatch.setitem(SECONDS, "delays", 0)
    shared = Overview(dataset)
    assert shared.path.profile
    calls = spy_on_model(monkeypatch)
    found = find(shared)
    assert not calls
    assert "delays were solved for 1 of 20 values" in dict(found["rows"])["Sampled"]
    assert sum(row[-1] != "–" for row in found["values"]["rows"]) == 2

    monkeypatch.setitem(SECONDS, "path", 0)
    assert "too costly" in rows_of(dataset)["ASF"]
