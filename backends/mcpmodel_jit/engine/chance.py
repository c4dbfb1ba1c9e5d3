"""A multiply-with-carry generator (Marsaglia). It never overflows, so it is the same compiled or not."""

from __future__ import annotations

import math

from mcpmodel_jit.engine.state import State


def uniform(s: State) -> float:
    """From 0 up to, but not including, 1."""
    s.seed = 2083801278 * (s.seed & 0xFFFFFFFF) + (s.seed >> 32)
    return (s.seed & 0xFFFFFFFF) * 2.0**-32


def below(s: State, count: int) -> int:
    return int(uniform(s) * count)


def tolerance(s: State) -> float:
    """The worsening that the Metropolis rule accepts this time."""
    return -s.temperature * math.log(1.0 - uniform(s))
