"""Every test in an archive, on a Dask cluster. A scheduler imports this, so it stays light."""
