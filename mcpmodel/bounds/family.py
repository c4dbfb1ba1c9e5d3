"""Couriers whose routes are priced together: their costs, and the resources that limit a route or cost."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from mcpmodel.backend.linear import Floats
from mcpmodel.scaling import Ints, Mask

#: With loads both ways, the most on board so far is never below what has been collected.
PEAK, COLLECTED = "peak", "collected"


@dataclass(frozen=True, eq=False)
class Resource:
    """It is 0 at the start, and the leg (a, b) adds `steps[a, b]`. It then rises to `opens[b]`, if it is
    below that, and must be at most `closes[b]`. The last point is the terminal.

    With `slopes`, it has no limit but costs: a leg's slope for each unit that it begins with, and
    `weights[b]` for each that it ends with past `dues[b]`, before it rises. None of these is negative.
    """

    steps: Floats
    opens: Floats
    closes: Floats
    slopes: Floats | None = None
    weights: Floats | None = None
    dues: Floats | None = None

    @classmethod
    def summing(cls, steps: Floats, limit: float = np.inf) -> Resource:
        return cls(steps, np.full(len(steps), -np.inf), np.append(np.full(len(steps) - 1, np.inf), limit))

    @cached_property
    def has_windows(self) -> bool:
        """Whether more than its sum matters. If it never falls, the terminal's limit holds on the way too."""
        implied = self.closes[-1] if self.rising else np.inf
        return bool(np.isfinite(self.opens).any() or (self.closes[:-1] < implied).any())

    @cached_property
    def sizes(self) -> Floats | None:
        """The items' amounts, if legs add nothing."""
        return self.steps[0] if self.steps.strides[0] == 0 or (self.steps == self.steps[0]).all() else None

    @cached_property
    def rising(self) -> bool:
        return bool((self.steps if self.sizes is None else self.sizes).min() >= 0)

    def relaxed_by(self, other: Resource) -> Resource:
        """One that allows the routes of both, and costs no more than either."""
        parts: dict[str, Any] = {}
        for name in (each.name for each in fields(self)):
            one, two = getattr(self, name), getattr(other, name)
            if one is not two and (one is None or two is None):
                parts[name] = None
            elif one is not two:
                parts[name] = (np.maximum if name in ("closes", "dues") else np.minimum)(one, two)
        return replace(self, **parts)

    def equals(self, other: Resource) -> bool:
        pairs = ((getattr(self, each.name), getattr(other, each.name)) for each in fields(self))
        return all(one is two or np.array_equal(one, two) for one, two in pairs)


@dataclass(frozen=True, eq=False)
class Family:
    """A leg that none of the `couriers` may drive costs infinity."""

    couriers: Ints
    costs: Floats
    resources: dict[Hashable, Resource]

    @cached_property
    def growing(self) -> list[Resource]:
        return [each for each in self.resources.values() if each.slopes is not None]

    @cached_property
    def floor(self) -> Floats:
        """Costs of legs that sum to no more than a route costs."""
        floor = self.costs
        for each in self.growing:
            assert each.slopes is not None
            # What a route pays on its last leg at any rate, it pays for each step before.
            rate = each.slopes[:-1, -1].min()
            steps, slopes = each.steps.copy(), each.slopes.copy()
            steps[:, -1] = 0
            slopes[:-1, -1] -= rate
            least = np.maximum(
                each.opens, each.steps.min(axis=0, where=np.isfinite(self.costs), initial=2**52)
            )
            floor = floor + rate * steps + slopes * np.append(least[:-1], 0)[:, None]
        return floor

    @cached_property
    def reversible(self) -> bool:
        """Whether a route's reverse is as good, and as valid."""
        if self.growing or PEAK in self.resources or not is_reversible(self.costs):
            return False
        present = np.isfinite(self.costs)
        return all(
            not each.has_windows and (each.sizes is not None or is_reversible(each.steps, present))
            for each in self.resources.values()
        )

    def drive(self, routes: Ints) -> tuple[Floats, dict[Hashable, Mask]]:
        """What each of the `padded` routes costs, and by resource which of them pass its limits."""
        n = len(self.costs) - 1
        heads, tails = routes, np.column_stack([np.full(len(routes), n), routes[:, :-1]])
        driven = (heads < n) | (tails < n)
        costs = np.where(driven, self.costs[tails, heads], 0).sum(axis=1)
        passed, values = dict[Hashable, Mask](), dict[Hashable, Floats]()
        for key in sorted(self.resources, key=lambda key: key == PEAK):
            each = self.resources[key]
            steps = each.steps[tails, heads] * driven
            sums, opens = steps.cumsum(axis=1), values[COLLECTED] if key == PEAK else each.opens[heads]
            values[key] = sums + np.maximum(0, np.maximum.accumulate(opens - sums, axis=1))
            passed[key] = np.asarray(((values[key] > each.closes[heads]) & driven).any(axis=1))
            if each.slopes is not None:
                before = np.column_stack([np.zeros(len(routes)), values[key][:, :-1]])
                paid = before * each.slopes[tails, heads]
                if each.weights is not None and each.dues is not None:
                    paid += each.weights[heads] * np.maximum(0, before + steps - each.dues[heads])
                costs = costs + (paid * driven).sum(axis=1)
        return costs, passed

    def merged(self, other: Family) -> Family:
        """One family that relaxes both."""
        shared = {
            k: x.relaxed_by(other.resources[k]) for k, x in self.resources.items() if k in other.resources
        }
        return Family(np.append(self.couriers, other.couriers), np.minimum(self.costs, other.costs), shared)

    def equals(self, other: Family) -> bool:
        alike = self.resources.keys() == other.resources.keys() and np.array_equal(self.costs, other.costs)
        return alike and all(each.equals(other.resources[key]) for key, each in self.resources.items())


def padded(routes: Sequence[Sequence[int]], terminal: int) -> Ints:
    """A row for each route, filled up with the terminal, and ending in it."""
    rows = np.full((len(routes), 1 + max(map(len, routes), default=0)), terminal)
    for row, route in zip(rows, routes, strict=True):
        row[: len(route)] = route
    return rows


def is_reversible(amounts: Floats, present: Mask | None = None) -> bool:
    """Whether each round trip has the sum of its reverse: the two ways differ by a term for each end."""
    present = np.isfinite(amounts) if present is None else present
    if (present != present.T).any():
        return False
    skew = np.where(present, amounts, 0) - np.where(present, amounts, 0).T
    return bool(((skew == skew[-1] - skew[-1][:, None]) | ~present).all())
