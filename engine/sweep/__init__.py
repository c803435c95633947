"""A sweep: a grid of settings and seeds, solved in local processes or on a Dask cluster."""
