"""Solving a sweep: in this thread with `compute`, or block by block on a Dask cluster."""
