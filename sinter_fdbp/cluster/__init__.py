"""Collecting on a Dask cluster. Only this package imports Dask, and only when it is used."""
