"""Comparisons that fail on NaN, unless it is expected, and on arrays that hold nothing else."""

import numpy as np
import xarray as xr

# Two routes share their solver but not their batches, and a field's last digits depend on those.
TOLERANCE = 1e-5


def assert_close(found, expected, rtol=TOLERANCE, atol=0.0):
    if isinstance(found, xr.DataArray) and isinstance(expected, xr.DataArray):
        assert found.dims == expected.dims
        for name in expected.dims:
            assert found[name].values.tolist() == expected[name].values.tolist()
    found, expected = np.asarray(found), np.asarray(expected)
    assert found.shape == expected.shape
    assert np.isfinite(expected).any()
    np.testing.assert_allclose(found, expected, rtol, atol)


def assert_same_level(found, expected):
    """For decibels and delays, which pass through zero."""
    assert np.isfinite(expected).all()
    assert_close(found, expected, rtol=0, atol=10 * TOLERANCE)
