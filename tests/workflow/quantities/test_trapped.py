"""Each quantity is checked against the field itself, far out where the trapped mode carries it."""

import numpy as np
import pytest

import trapwave
from support.atlases import EVERY_MODEL, paper_config


@pytest.fixture(scope="module", params=EVERY_MODEL)
def dataset(request):
    fields = {
        "components": ["ved_E_r"],
        "distance": [1500e3, 1500.1e3, 2000e3],
        "receiver_height": [0, 50],
    }
    config = paper_config(request.param, thickness=[10, 140], conductivity=1e-7, fields=fields)
    return trapwave.compute(config).sel(polarization="TM")


def field(dataset):
    return dataset.ved_E_r.sel(thickness=140).values


def test_phase_velocity(dataset):
    wavenumber = np.angle(field(dataset)[1, 0] / field(dataset)[0, 0]) / 100
    assert dataset.trapwave.phase_velocity()[1] == pytest.approx(2e5 * np.pi / wavenumber, rel=1e-4)


# Fock's height gains hold only near grazing, and this wave is 12 % slower than light.
@pytest.mark.parametrize("dataset", ["full-wave"], indirect=True)
def test_decay_height(dataset):
    low, high = np.abs(field(dataset)[0])
    assert dataset.trapwave.decay_height()[1] == pytest.approx(50 / np.log(low / high), rel=5e-3)


def test_range_to_loss(dataset):
    spreading = np.sqrt(np.sin(dataset.distance.values / 6370e3))
    near, _, far = 20 * np.log10(np.abs(field(dataset)[:, 0]) * spreading)
    assert dataset.trapwave.range_to_loss(near - far)[1] == pytest.approx(500e3, rel=1e-3)
    assert dataset.trapwave.range_to_loss("20 dB").identical(dataset.trapwave.range_to_loss(20))


def test_an_untrapped_ground_has_none(dataset):
    accessor = dataset.isel(thickness=0).trapwave
    assert np.isnan(
        [accessor.phase_velocity(), accessor.decay_height(), accessor.range_to_loss(3)]
    ).all()


@pytest.mark.parametrize("loss", [0, -3, np.nan, np.inf, "20 km", "much", None])
def test_a_bad_loss_is_refused(dataset, loss):
    with pytest.raises(trapwave.InputError, match="loss"):
        dataset.trapwave.range_to_loss(loss)


@pytest.mark.filterwarnings("error")
def test_a_lossless_mode_has_an_infinite_range_with_no_warning_when_lazy():
    coating = {"thickness": [1, 20], "permittivity": 4, "conductivity": 0}
    config = {"model": "fock", "frequency": 1e7, "coating": coating}
    lossless = trapwave.compute(config | {"earth": {"conductivity": "inf"}}).sel(polarization="TM")
    assert lossless.chunk().trapwave.range_to_loss(20).values.tolist() == [np.inf, np.inf]
