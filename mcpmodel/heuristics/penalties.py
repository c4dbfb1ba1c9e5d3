"""Adaptive penalty weights, which rise while a search dwells on breaking a rule."""

from __future__ import annotations

import math
from typing import TypeVar

_Key = TypeVar("_Key")

#: The logarithm of the most that one update multiplies a weight by.
_PACE = 0.2
_HEAVIEST = 100


def adapted(weight: float, broken: float, wanted: float) -> float:
    """The weight of a rule that was `broken` in this share of the steps, where the search `wanted` that."""
    return weight * math.exp(_PACE * (broken - wanted))


def raise_weight(weights: dict[_Key, int], key: _Key) -> None:
    """For an exact solver, which wants small whole numbers: all weights shrink when one grows too large."""
    weights[key] += 1 + weights[key] // 4
    if weights[key] > _HEAVIEST:
        weights.update({each: 1 + weight // 4 for each, weight in weights.items()})
