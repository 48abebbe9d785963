import re

import numpy as np
import pandas as pd
import pytest

from support.pictures import COATING, ONE_POINT, PLANE
from trapwave import compute, open_atlas
from trapwave.workflow.figures import Overview, worth
from trapwave.workflow.report import windows
from trapwave.workflow.report.findings import find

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


@pytest.mark.parametrize(("limit", "value"), [("MOST_SEARCHED", 100), ("BARE_SECONDS", 1e-4)])
def test_findings_from_a_sample_say_so(plane, monkeypatch, limit, value):
    monkeypatch.setattr(worth, limit, value)
    assert "of 9 values of frequency" in rows_of(plane)["Sampled"]


def test_windows_that_cost_too_much_come_from_the_grid_and_say_so(monkeypatch):
    monkeypatch.setattr(windows, "MOST_SECONDS", 0)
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
