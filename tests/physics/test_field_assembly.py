import numpy as np

from support.layered import SEA, assert_close, field_request, grounds_of
from trapwave.physics.components import series_of
from trapwave.physics.fields import assemble_fields
from trapwave.physics.media import VACUUM_IMPEDANCE
from trapwave.physics.status import Status

GROUNDS = grounds_of([1e5, 2e5], [], SEA)


def assembled(values, status=0, **options):
    request = field_request(np.arange(len(values)) + 1, **options)
    series = np.tile(np.array(values, complex), (2, 1))[..., None, None]
    sums = dict.fromkeys(series_of(request.components), series)
    return assemble_fields(GROUNDS, request, sums, np.full(series.shape, status, np.uint8))


def test_units_of_electric_and_magnetic_sources():
    fields = assembled([2]).components
    assert_close(fields["ved_E_r"].ravel(), 2j * VACUUM_IMPEDANCE, 1e-15)
    assert_close(fields["vmd_H_r"].ravel(), 2 * GROUNDS.wavenumber, 1e-15)


def test_patterns_vanish_exactly():
    fields = assembled([1], azimuth=[0, 90, 180, -90, 450, 3.6e15]).components
    assert_close(fields["hed_E_r"][0].ravel() / VACUUM_IMPEDANCE, [1, 0, -1, 0, 0, 1], 1e-15)
    assert fields["hed_H_r"][0].ravel().tolist() == [0, -1j, 0, 1j, -1j, 0]


def test_overflow_becomes_nan_with_a_status_and_an_earlier_status_stays():
    fields = assembled([1, 1e308, np.inf], components=["ved_E_r"])
    assert fields.status[0].ravel().tolist() == [0, *[Status.OUT_OF_FLOAT_RANGE] * 2]
    assert np.isnan(fields.components["ved_E_r"][0].ravel()).tolist() == [False, True, True]
    assert (assembled([np.nan], Status.TOO_MANY_MODES).status == Status.TOO_MANY_MODES).all()
