"""The figures of docs/p368.md, measured against LFMF and the judges."""

import re

import numpy as np
import pytest
import xarray as xr
from ITS.Propagation import LFMF

import trapwave
from judges.flat_earth import flat_fields
from judges.harmonic_series import exact_fields
from support.doc_examples import CHECKOUT, run_examples

pytestmark = pytest.mark.filterwarnings("ignore:Some distances are under one wavelength")

PAGE = (CHECKOUT / "docs/p368.md").read_text(encoding="utf-8")
ROWS = [
    row.replace("`", "").replace("−", "-").split(" | ")
    for row in re.findall(r"(?m)^\| (.* \| [−\d.]+) \|$", PAGE)
]
COMPONENTS = {"vertical": "ved_E_r", "horizontal": "vmd_E_phi"}


def bare(model, frequency, material, distance, height, polarization):
    fields = {"distance": distance, "source_height": height, "receiver_height": height}
    return trapwave.compute(
        {
            "model": model,
            "frequency": frequency,
            "earth": {"material": material, "refractivity": 315},
            "modes": 1,
            "fields": fields | {"components": [COMPONENTS[polarization]]},
        }
    )


def ours_and_lfmf(model, *case):
    def lfmf(source, receiver, hertz, metres, *earth):
        link = (source, receiver, hertz / 1e6, 1e3, 315, metres / 1e3)
        return LFMF.LFMF(*link, *earth, LFMF.Polarization[case[-1].title()]).E__dBuVm

    ours = bare(model, *case).trapwave.field_strength(component=COMPONENTS[case[-1]])
    inputs = (
        "source_height receiver_height frequency distance earth_permittivity earth_conductivity"
    )
    return ours, xr.apply_ufunc(lfmf, *(ours[name] for name in inputs.split()), vectorize=True)


def log_range(start, stop, count):
    return {"from": start, "to": stop, "count": count, "scale": "log"}


def test_the_table_of_differences():
    assert len(ROWS) == 6
    for when, *case, lfmf, fock, full_wave in ROWS:
        for model, shown in (("fock", fock), ("full-wave", full_wave)):
            found = [f"{strength.item():.1f}" for strength in ours_and_lfmf(model, *case)]
            assert found == [shown, lfmf], (when, model)


@pytest.mark.slow
def test_the_command(tmp_path):
    run_examples("docs/p368.md", tmp_path, ("console",))


@pytest.mark.slow
@pytest.mark.parametrize("row", ROWS, ids=lambda row: row[0])
def test_a_judge_sides_with_full_wave(row):
    ours, component = bare("full-wave", *row[1:6]), COMPONENTS[row[5]]
    earth = ours.earth_permittivity.item(), ours.earth_conductivity.item()
    ground, distance = (ours.frequency.item(), [], earth), ours.distance.item()
    if height := ours.source_height.item():
        exact, _ = flat_fields(*ground, distance, height, height, 0)
    else:
        exact, _ = exact_fields(*ground, ours.earth_radius.item(), distance)
    assert abs(20 * np.log10(abs(ours[component].item() / exact[component]))) < 0.01


@pytest.mark.slow
@pytest.mark.parametrize("polarization", COMPONENTS)
def test_where_full_wave_agrees(polarization):
    case = log_range(1e5, 3e7, 16), "p368", log_range(1e4, 1e6, 21), [0, 10], polarization
    ours, lfmf = ours_and_lfmf("full-wave", *case)
    is_far = ours.distance * ours.frequency >= 100 * 299_792_458
    assert abs(ours - lfmf).where(is_far, 0).max(skipna=False) < 0.1


@pytest.mark.slow
@pytest.mark.parametrize("polarization", COMPONENTS)
def test_fock_agrees_but_for_the_spreading(polarization):
    case = log_range(1e4, 3e7, 16), "p368", log_range(1e2, 1e7, 51), 0, polarization
    ours, lfmf = ours_and_lfmf("fock", *case)
    angle = ours.distance / ours.earth_radius
    assert abs(ours - 10 * np.log10(angle / np.sin(angle)) - lfmf).max(skipna=False) < 0.02
