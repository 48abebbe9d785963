"""Dask: getting workers, and keeping them fed."""
