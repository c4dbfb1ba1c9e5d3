"""The two-level intermediate representation: routing nodes over a network, and plain blocks."""
