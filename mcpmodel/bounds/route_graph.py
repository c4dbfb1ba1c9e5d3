"""One family's routes as the arrays that labelling reads, and the passes over them."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from mcpmodel.backend.linear import Floats
from mcpmodel.bounds.family import COLLECTED, PEAK, Family, Resource
from mcpmodel.bounds.labelling import MODULUS, WORD, Counters, Graph
from mcpmodel.bounds.ng_memory import NgMemory
from mcpmodel.bounds.pricing import Counter
from mcpmodel.bounds.tightening import shortest_ways
from mcpmodel.scaling import Ints, Mask

#: The most levels where each is one value of the first resource, and how many there are otherwise.
_MOST_LEVELS, _LEVELS = 1000, 120
#: The most legs out of a point that add nothing to the first resource.
_MOST_FREE_LEGS = 4
STOPS = "stops"


class Levels(NamedTuple):
    number: int
    pitch: float
    #: Whether a level has a single value.
    exact: bool


def stops_per_route(resource: Resource, legs: Mask) -> float:
    """About how many items fit a rising resource with a limit."""
    entering = np.sort(np.where(legs, resource.steps, np.inf)[:-1, :-1], axis=0)[:3]
    if not (finite := entering[np.isfinite(entering)]).size or finite.mean() == 0:
        return 1 if not finite.size else math.inf
    # Narrow windows order the items, which spares more than a short route does.
    widths = np.minimum(resource.closes[:-1], resource.closes[-1]) - np.maximum(resource.opens[:-1], 0)
    share = float(np.clip(widths / max(1, resource.closes[-1]), 0, 1).mean()) if resource.has_windows else 1
    return float(resource.closes[-1] / finite.mean()) * (share if share < 0.75 else 1)


class RouteGraph:
    """Only the `active` resources are carried. To leave one out is to relax it."""

    def __init__(self, family: Family, sized: Hashable | None, symmetric: bool) -> None:
        self.family, self.legs = family, np.isfinite(family.costs)
        #: Whether each leg gets the mean of both ways, so that a forward pass is a backward one too.
        self.symmetric = symmetric
        n = self.n = len(self.legs) - 1
        counting = np.broadcast_to(np.append(np.ones(n), 0), self.legs.shape)
        self.resources = {**family.resources, STOPS: Resource.summing(counting, n)}
        limited = {k: x for k, x in self.resources.items() if x.slopes is None and x.rising and k != PEAK}
        limited = {k: _limited(x, self.legs) for k, x in limited.items()}
        lengths = {k: stops_per_route(x, self.legs) for k, x in limited.items() if k != COLLECTED}
        main = min(lengths, key=lambda key: lengths[key] * (0.8 if key == sized else 1))
        #: Where the passes meet, as a share of the first resource.
        self.half = 0.5
        for each in family.growing[:1] if not limited[main].has_windows else ():
            # A cost that grows with the first resource adds no dimension to the labels that carry both.
            for half, matrix in ((0.0, each.slopes), (1.0, each.steps)):
                if alike := [
                    key
                    for key in lengths
                    if _is_multiple(matrix, limited[key].steps, self.legs, 1 - int(half))
                ]:
                    main, self.half = min(alike, key=lengths.__getitem__), half
        self.resources |= {main: limited[main]}
        self.length = min(lengths.values())
        free = ((self.resources[main].steps == 0) & self.legs)[:-1, :-1].sum(axis=1).max()
        self.active = list(
            dict.fromkeys([main, *[sized] * (sized is not None), *[STOPS] * int(free > _MOST_FREE_LEGS)])
        )
        self.sized = 0 if sized is None else self.active.index(sized)
        #: Whether a backward pass knows all costs.
        self.two_way = all(each.weights is None and not each.has_windows for each in family.growing)
        self.main = self.resources[main]
        self._aligned = [
            all(_is_multiple(x.slopes, self.main.steps, self.legs, 1) for x in family.growing),
            all(
                not x.has_windows and _is_multiple(x.steps, self.main.steps, self.legs, 0)
                for x in family.growing
            ),
        ]
        self._aligned = [x and not (family.growing and self.main.has_windows) for x in self._aligned]
        self.limit = max(0.0, float(self.main.closes[-1]))
        self._ways: Floats | None = None
        self._arrays: dict[tuple[bool, tuple[Hashable, ...]], Graph] = {}

    def activated(self, key: Hashable) -> list[Hashable]:
        return list(dict.fromkeys([*self.active, *([COLLECTED, PEAK] if key == PEAK else [key])]))

    def is_ordered_by_first(self, forward: bool) -> bool:
        """Whether a label with less of the first resource has no more of any."""
        return len(self.active) == 1 and self._aligned[forward]

    def levels(self, heuristic: bool = False) -> Levels:
        main = self.main
        if main.sizes is not None and not main.has_windows:
            unit = max(1, int(np.gcd.reduce(main.sizes.astype(np.int64))))
            if self.limit // unit < _MOST_LEVELS * (0.4 if heuristic else 1):
                return Levels(int(self.limit // unit) + 2, 1 / unit, True)
        return Levels(_LEVELS + 1, _LEVELS / (self.limit + 1), False)

    def graph(self, forward: bool, costs: Floats, legs: Mask, levels: Levels, memory: NgMemory) -> Graph:
        """`costs` and `legs` are as driven."""
        if (key := (forward, tuple(self.active))) not in self._arrays:
            self._arrays = {k: x for k, x in self._arrays.items() if k[1] == key[1]}
            self._arrays[key] = self._resource_arrays(forward)
        tails, heads = np.nonzero(legs if forward else legs.T)
        return self._arrays[key]._replace(
            costs=np.ascontiguousarray(costs if forward else costs.T),
            first=np.searchsorted(tails, np.arange(self.n + 2)),
            heads=np.ascontiguousarray(heads),
            origin=self.origin(forward, levels),
            pitch=levels.pitch,
            slip=0 if levels.exact else 2,
            slots=memory.slots,
            members=memory.members,
        )

    def origin(self, forward: bool, levels: Levels) -> float:
        """A little lower, so that no rounding moves a whole number to another level."""
        return (0.0 if forward else -self.limit) - 0.25 / (levels.pitch if levels.exact else 1)

    def counters(self, counters: Sequence[Counter], forward: bool, levels: Levels | None) -> Counters:
        """A pair's reward becomes two tolls of half its size, and half must go into each of its items'
        costs.
        """
        words, size = -(-len(counters) // WORD), self.n + 1
        pairs = [place for place, each in enumerate(counters) if len(each.sets) == 1]
        ways = self.ways() if pairs and levels else None
        keeps = np.full((size, levels.number if levels and ways is not None else 1, words), -1)
        sets, fires = np.zeros((2, size, words), np.int64)
        lasting, paired = np.zeros((2, words), np.int64)
        carries, tolls = np.zeros((size * size, words), np.int64), np.zeros((words, MODULUS))
        for place, each in enumerate(counters):
            word, bit = place // WORD, 1 << place % WORD
            for table, items in zip(
                (sets, fires), (each.sets, each.fires)[:: 1 if forward else -1], strict=True
            ):
                for item in items:
                    table[item, word] |= bit
            paired[word] |= bit * (each.toll < 0)
            tolls[word, bit % MODULUS] = each.toll if each.toll > 0 else -each.toll / 2
            if each.memory is None:
                lasting[word] |= bit
            else:
                carries[each.memory, word] |= bit
            if (
                len(each.sets) == 1 and levels and ways is not None
            ):  # It is lost once the other is out of reach.
                least = self.origin(forward, levels) + np.arange(levels.number) / levels.pitch - 0.125
                other = each.fires[0] if forward else each.sets[0]
                last = self.main.closes[other] if forward else -max(0, self.main.opens[other])
                way = ways[:, other] if forward else ways[other]
                keeps[:, :, word] ^= bit * (least + way[:, None] > last)
        return Counters(sets, fires, carries.reshape(size, size, words), lasting, keeps, paired, tolls)

    def ways(self) -> Floats | None:
        if self._ways is None and self.main.has_windows:
            self._ways = shortest_ways(self.main, np.isfinite(self.family.costs))
        return self._ways

    def _resource_arrays(self, forward: bool) -> Graph:
        """A backward label carries the slopes that a forward one pays, and pays the steps that it carries."""
        limited, growing, size = [self.resources[key] for key in self.active], self.family.growing, self.n + 1
        nothing, everything = np.zeros(size), np.full(size, np.inf)
        opens, closes = [x.opens for x in limited], [x.closes for x in limited]
        opens[0] = np.maximum(opens[0], 0)
        ends = np.array([x[-1] for x in closes] + [0.0] * len(growing))
        steps = [(x.steps + x.steps.T) / 2 if self.symmetric else x.steps for x in limited]
        carried, paid = [x.steps for x in growing], [np.asarray(x.slopes) for x in growing]
        follower, leader = (
            self.active.index(key) if PEAK in self.active else -1 for key in (PEAK, COLLECTED)
        )
        if not forward:
            opens, closes = [-x for x in closes], [-x for x in opens]
            carried, paid, follower, leader = paid, carried, leader, follower

        def by_leg(matrices: list[Floats]) -> Floats:
            return np.array([x if forward else x.T for x in matrices], order="C").reshape(-1, size, size)

        def by_point(vectors: Sequence[Floats | None]) -> Floats:
            return np.array([nothing if x is None else x for x in vectors], dtype=float).T.copy()

        unset: Ints = np.zeros(0, dtype=np.int64)
        return Graph(
            costs=np.zeros((0, 0)),
            first=unset,
            heads=unset,
            steps=by_leg(steps + carried),
            slopes=by_leg(paid),
            opens=by_point(opens + [x.opens if forward else -everything for x in growing]),
            closes=by_point(closes + [everything] * len(growing)),
            dues=by_point([x.dues for x in (*limited, *growing)]),
            weights=by_point([x.weights if forward else None for x in (*limited, *growing)]),
            start=np.zeros_like(ends) if forward else -ends,
            shift=-ends if self.symmetric else np.zeros_like(ends),
            follower=follower,
            leader=leader,
            origin=0.0,
            pitch=0.0,
            slip=0,
            slots=unset.astype(np.int8),
            members=unset,
        )


def _is_multiple(one: Floats | None, other: Floats, legs: Mask, axis: int) -> bool:
    """On the legs that forward labels drive, if the axis is 0, or else on those of backward labels."""
    part = np.s_[:, :-1] if axis == 0 else np.s_[:-1]
    mine, theirs = (np.asarray(each)[part][legs[part]] for each in (one, other))
    return bool(mine.any() and theirs.any() and (mine * theirs.max() == theirs * mine.max()).all())


def _limited(resource: Resource, legs: Mask) -> Resource:
    """A rising resource with a limit at every point, and none past the terminal's."""
    most = np.where(legs, resource.steps, 0).max(axis=0).sum() + resource.opens.max(initial=0)
    limit = resource.closes[-1] if resource.closes[-1] < np.inf else most
    return Resource(resource.steps, resource.opens, np.minimum(resource.closes, limit))
