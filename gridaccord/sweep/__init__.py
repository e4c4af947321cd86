"""A scenario of any kind over a grid of settings, on local processes or a Dask cluster."""
