"""The search, in the subset of Python that numba compiles. It allocates nothing, and also runs as it is."""
