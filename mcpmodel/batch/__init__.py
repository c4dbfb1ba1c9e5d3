"""Many solves at once, on local processes or on a Dask cluster."""

from mcpmodel.batch.many import solve_many

__all__ = ["solve_many"]
