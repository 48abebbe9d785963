"""Getting Dask workers, and giving them blocks to solve."""
