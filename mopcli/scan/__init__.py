"""Joins readers to the engine: one pass over a trace, in this process, in several, or on a Dask cluster."""
