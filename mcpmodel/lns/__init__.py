"""Large neighbourhood search with an exact solver: neighbourhoods, subproblems and repair."""
