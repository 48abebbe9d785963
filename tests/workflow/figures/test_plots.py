import numpy as np
import pytest
from matplotlib import pyplot

from support.pictures import PLANE, words
from trapwave import InputError, compute
from trapwave.workflow.figures import Plots

FIELDS = {
    "components": ["ved_E_r", "hed_H_r"],
    "distance": {"from": 2e5, "to": 1e6, "count": 5},
    "receiver_height": {"from": 0, "to": 2000, "count": 5},
    "azimuth": [0, 45, 90],
}


@pytest.fixture(scope="module")
def dataset():
    return compute(PLANE | {"fields": FIELDS})


def test_field_curves_are_the_magnitudes_at_the_values_named(dataset):
    figure = Plots(dataset).field()
    expected = abs(dataset.hed_H_r.sel(thickness=75, receiver_height=0, azimuth=45))
    curve = figure.axes[1].lines[1]
    np.testing.assert_array_equal(curve.get_xdata(), [200, 400, 600, 800, 1000])
    np.testing.assert_allclose(curve.get_ydata(), expected.isel(frequency=4), equal_nan=False)
    for phrase in (
        "frequency 100 kHz",
        "azimuth 45°",
        "0 m | 75 m",
        "|H_r| (A/m)",
        "Distance (km)",
    ):
        assert phrase in words(figure)


def test_field_against_height(dataset):
    chosen = dataset.isel(frequency=4, thickness=2, azimuth=0)
    (panel,) = Plots(chosen).field("receiver_height", by="distance", components="ved_E_r").axes
    assert panel.get_xlabel() == "Receiver height (m)"
    drawn = [line.get_ydata() for line in panel.lines]
    np.testing.assert_allclose(drawn, abs(chosen.ved_E_r), equal_nan=False)


def test_a_vanishing_component_is_called_zero(dataset):
    assert "zero throughout" in words(Plots(dataset.sel(azimuth=0)).field())


def test_root_loci_show_every_root_within_the_frame(dataset):
    chosen = dataset.isel(frequency=4).sel(polarization="TM")
    panel = Plots(chosen).root_loci().axes[0]
    modes, trapped = (
        dots.get_offsets().compressed().view(complex) for dots in panel.collections[1:]
    )
    np.testing.assert_allclose(modes, chosen.root.values.ravel(), equal_nan=False)
    np.testing.assert_array_equal(trapped, chosen.trapped_root.dropna("thickness"))
    assert panel.get_xlim()[1] > trapped.real.max() > 100


@pytest.mark.parametrize("picture", ["regime_map", "attenuation_map", "root_loci", "field"])
def test_a_selection_down_to_scalars_can_be_drawn(dataset, picture):
    point = dataset.isel(dict.fromkeys(dataset.dims, 0) | {"thickness": 2})
    assert "thickness 50 m" in words(getattr(Plots(point), picture)())


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda ds: Plots(ds).regime_map("thicknes"), "cannot plot along 'thicknes'.*thickness"),
        (lambda ds: Plots(ds).regime_map("distance"), "cannot plot along 'distance'"),
        (lambda ds: Plots(ds).regime_map("frequency", "frequency"), "two different axes"),
        (lambda ds: Plots(ds).field(by="distance"), "two different axes"),
        (lambda ds: Plots(ds).field(components="vmd_H_r"), "needs vmd_H_r"),
        (lambda ds: Plots(ds).field(components="regime"), "regime is no field"),
        (lambda ds: Plots(ds[["root", "status"]]).field(), "has no fields"),
        (lambda ds: Plots(ds[["q"]]).root_loci(), "needs root"),
        (lambda ds: Plots(ds).root_loci("mode"), "every mode is drawn already"),
        (lambda ds: Plots(ds.sel(thickness=slice(1, 2))).regime_map(), "no value of thickness"),
    ],
)
def test_bad_choices_are_refused_and_leave_no_figure_open(dataset, draw, message):
    with pytest.raises(InputError, match=message):
        draw(dataset)
    assert not pyplot.get_fignums()


def test_a_field_is_not_captioned_with_a_polarization_that_was_selected(dataset):
    """hed_H_r is a TE field, whichever polarization's modes were kept."""
    assert "TM" not in words(Plots(dataset.sel(polarization="TM")).field())


def test_fields_that_a_log_scale_cannot_show_are_explained(dataset):
    assert "gaps" not in words(Plots(dataset).field())
    assert "gaps: zero" in words(Plots(dataset).field(by="azimuth"))
    far = compute(PLANE | {"frequency": [1e4, 3e7], "fields": FIELDS | {"distance": [2e6, 3e6]}})
    assert "top 12 decades" in words(Plots(far).field(by="frequency"))
    assert "decades" not in words(Plots(dataset).field())


def test_a_caption_that_is_cut_short_keeps_its_notes():
    layer = {"thickness": 1.25, "permittivity": 3.25, "conductivity": 1.25e-6}
    caption = words(Plots(compute(PLANE | {"coating": [layer] * 8})).root_loci())
    assert "…" in caption
    assert "scales turn logarithmic" in caption


def test_a_held_value_is_told_from_its_neighbours():
    narrow = compute(PLANE | {"frequency": [100_040, 100_000, 100_020]})
    assert "frequency 100.02 kHz" in words(Plots(narrow).root_loci())


def test_ticks_on_a_linear_axis_of_tiny_values():
    coating = PLANE["coating"] | {"conductivity": {"from": 0, "to": 1e-12, "count": 9}}
    tiny = compute(PLANE | {"coating": coating})
    figure = Plots(tiny).regime_map("coating_conductivity", "thickness")
    ruler = figure.axes[-1].xaxis
    labels = ruler.get_major_formatter().format_ticks([1e-29, 2e-13, 6e-13, 1e-12])
    assert labels == ["0", "2×10⁻¹³", "6×10⁻¹³", "10⁻¹²"]
