"""The parts that searches share: construction, insertion, annealing, penalties, set partitioning."""
