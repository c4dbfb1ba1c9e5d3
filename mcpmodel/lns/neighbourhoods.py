"""Destroy operators: which part of a plan to set free. Each aims at a subproblem of `size` points."""

from __future__ import annotations

import random
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import lru_cache

import numpy as np

from mcpmodel.ir.routing.incremental import mentions
from mcpmodel.ir.routing.network import DISTANCE
from mcpmodel.ir.routing.nodes import Node, walk
from mcpmodel.ir.routing.operators import Op
from mcpmodel.lns.current_solution import CurrentSolution
from mcpmodel.lns.subproblem import Part

_NEAREST = 200
_MOST_VARIABLES = 30
#: A rule that names more items than this does not tie them together.
_TIED = 4


class Selection:
    """A part as it grows."""

    def __init__(
        self, solution: CurrentSolution, size: int, most_couriers: int, partners: Mapping[int, list[int]]
    ) -> None:
        self._partners = partners
        self.solution, self.size, self.most_couriers = solution, size, most_couriers
        self.couriers: list[int] = []
        #: The first item of each stretch.
        self.cuts: set[int] = set()
        self.unserved: set[int] = set()

    @property
    def full(self) -> bool:
        return len(self.cuts) + len(self.unserved) >= self.size

    def join(self, courier: int, force: bool = False) -> bool:
        """Take in a courier, if there is room for one more."""
        if courier not in self.couriers:
            if len(self.couriers) >= self.most_couriers and not force:
                return False
            self.couriers.append(courier)
            self.cuts.update(self.solution.plan.routes[courier][:1])
        return True

    def cut(self, item: int, before: int, after: int, force: bool = False) -> None:
        """Cut `before` legs up to the item, and `after` legs from it on. A shipment is cut at both ends."""
        network, places = self.solution.network, self.solution.places
        for stop in (item, *(self._partners.get(item, ()) if before and after else ())):
            if stop in places:
                courier, place = places[stop]
                if self.join(courier, force):
                    route = self.solution.plan.routes[courier]
                    self.cuts.update(route[max(place + 1 - before, 0) : place + 1 + after])
            elif stop < network.first_reload and (
                force or stop != item or len(self.unserved) < self.size // 2
            ):
                self.unserved.add(stop)
            before = after = 1

    def spare_reloads(self) -> None:
        """Free each reload that starts a stretch, and take in one more at each depot."""
        for group in self.solution.network.reloads:
            places = self.solution.places
            for stop in group:
                if stop in self.cuts:
                    self.cut(stop, 1, 1)
            self.unserved.update([stop for stop in group if stop not in places][:1])


class Neighbourhoods:
    def __init__(self, solution: CurrentSolution, rng: random.Random) -> None:
        self.solution, self.rng = solution, rng
        self.near = lru_cache(maxsize=None)(self._near)
        self.named = lru_cache(maxsize=None)(self._named)
        self.tied = lru_cache(maxsize=None)(self._tied)
        cargo = solution.network.cargo
        self._partners: dict[int, list[int]] = defaultdict(list)
        for source, target, _ in cargo.shipments if cargo else ():
            self._partners[source].append(target)
            self._partners[target].append(source)
        #: Each kind, and the range of the number of routes that it opens.
        self.kinds: dict[str, tuple[Callable[[Selection, int], None], int, int]] = {
            "cluster": (self._cluster, 2, 4),
            "strings": (self._strings, 2, 4),
            "crossings": (self._crossings, 3, 6),
            "route": (self._route, 2, 3),
            "scatter": (self._scatter, 2, 4),
        }

    def choose(
        self, kind: str, size: int, seed: int, items: Iterable[int] = (), couriers: Iterable[int] = ()
    ) -> Part:
        """A part around the seed item, which also frees `items` and takes in `couriers`."""
        grow, fewest, most = self.kinds[kind]
        solution, rng = self.solution, self.rng
        routes = solution.plan.routes
        chosen = Selection(solution, size, min(rng.randint(fewest, most), max(2, size // 3)), self._partners)
        for item in (seed, *items, *(self.tied(seed) if rng.random() < 0.7 else ())):
            chosen.cut(item, 1, 1, force=True)
        for courier in couriers:
            chosen.join(courier, force=True)
        grow(chosen, seed)
        if not chosen.full:
            self._cluster(chosen, seed)
        for item in self.near(seed):
            if chosen.full or len(chosen.couriers) >= 2 * most:
                break
            chosen.cut(item, 1, 1, force=True)
        idle = [
            courier for courier, route in enumerate(routes) if not route and courier not in chosen.couriers
        ]
        if idle and (len(chosen.couriers) <= 1 or rng.random() < 0.3):
            chosen.join(rng.choice(idle), force=True)
        if not chosen.couriers:
            chosen.join(rng.randrange(len(routes)), force=True)
        chosen.spare_reloads()
        variables = {*self._variables(chosen.couriers), *self._times(chosen)}
        return Part(chosen.couriers, chosen.cuts, sorted(variables), sorted(chosen.unserved))

    def _courier(self, item: int) -> int | None:
        return self.solution.places[item][0] if item in self.solution.places else None

    def _times(self, chosen: Selection) -> list[int]:
        """The chosen times of the routes that change."""
        solution, couriers = self.solution, set(chosen.couriers)
        stops = chosen.unserved.union(*[solution.plan.routes[courier] for courier in couriers])
        return [
            index
            for readers, own in ((solution.steps.items, stops), (solution.steps.couriers, couriers))
            for index, owners in readers.items()
            if solution.model.variables[index].is_time and not owners.isdisjoint(own)
        ]

    def _cluster(self, chosen: Selection, seed: int) -> None:
        """The items nearest to the seed."""
        for item in self._around(chosen, seed):
            chosen.cut(item, 1, 1)

    def _strings(self, chosen: Selection, seed: int) -> None:
        """A run of stops on each of the nearest routes."""
        length, opened = max(2, chosen.size // chosen.most_couriers - 1), set()
        for item in self._around(chosen, seed):
            if (courier := self._courier(item)) is None or courier not in opened:
                opened.add(courier)
                before = self.rng.randint(1, length - 1)
                chosen.cut(item, before, length - before)

    def _crossings(self, chosen: Selection, seed: int) -> None:
        """Single legs on many routes, so that stretches and tails change routes, and routes couriers."""
        for item in self._around(chosen, seed):
            if self.rng.random() < 0.7:
                chosen.cut(item, *self.rng.choice([(1, 0), (0, 1), (1, 1)]))

    def _route(self, chosen: Selection, seed: int) -> None:
        """Much of the seed's route, and the places on other routes that could take its items."""
        reach = max(2, chosen.size // 4)
        chosen.cut(seed, reach, reach)
        if seed not in self.solution.places:
            return
        courier, place = self.solution.places[seed]
        freed = list(self.solution.plan.routes[courier][max(place - reach, 0) : place + reach])
        self.rng.shuffle(freed)
        for rank in range(1, len(self.near(seed))):
            for item in freed:
                if chosen.full:
                    return
                other = self.near(item)[rank]
                if self._courier(other) != courier:
                    chosen.cut(other, 1, 1)

    def _scatter(self, chosen: Selection, seed: int) -> None:
        """Where the nearest routes come close to each other, anywhere along them."""
        for item in self.near(seed):
            if len(chosen.couriers) >= chosen.most_couriers:
                break
            if (owner := self._courier(item)) is not None:
                chosen.join(owner)
        pairs = []
        for courier in chosen.couriers:
            for item in self.solution.plan.routes[courier][:_NEAREST]:
                for rank, other in enumerate(self.near(item)[:30]):
                    if (owner := self._courier(other)) != courier and owner in chosen.couriers:
                        pairs.append((rank * self.rng.random(), item, other))
                        break
        for _, item, other in sorted(pairs):
            if not chosen.full:
                chosen.cut(item, 1, 1)
                chosen.cut(other, 1, 1)

    def _around(self, chosen: Selection, seed: int) -> Iterator[int]:
        for item in self.near(seed):
            if chosen.full:
                return
            yield item

    def _variables(self, couriers: list[int]) -> list[int]:
        """All of the user's variables if they are few, else those nearest to the routes in the rules."""
        own = [index for index, each in enumerate(self.solution.model.variables) if not each.is_time]
        if len(own) <= _MOST_VARIABLES:
            return own
        objective = self.solution.model.objective
        beside = [
            x
            for node in self.solution.touched(couriers)
            if node is not objective
            for x in self.named(node)[2]
        ]
        beside = sorted(set(beside).intersection(own))
        picked = self.rng.sample(beside, min(len(beside), _MOST_VARIABLES))
        return sorted({*picked, *self.rng.sample(own, _MOST_VARIABLES // 3)})

    def _near(self, item: int) -> list[int]:
        """The item, then the others by distance there and back. Ties fall at random."""
        network = self.solution.network
        distances, n = network.quantities[DISTANCE].legs, network.n
        apart = np.random.default_rng(self.rng.getrandbits(32)).random(n)
        if distances is not None:
            apart += distances[item, :n] + distances[:n, item]
        apart[~(network.legs[item, :n] | network.legs[:n, item])] = np.inf
        apart[item] = -np.inf
        return list(np.argsort(apart)[:_NEAREST].tolist())

    def _named(self, node: Node) -> tuple[list[int], list[int], list[int]]:
        """The items, couriers and variables under a node."""
        below = walk([node])
        found = [mentions(each, self.solution.network.n) for each in below if each.observable]
        items, couriers = (sorted({x for pair in found for x in pair[side]}) for side in (0, 1))
        return items, couriers, [each.data[0] for each in below if each.op is Op.VARIABLE]

    def _tied(self, item: int) -> list[int]:
        """A few items that share a small rule with this one."""
        groups = [self.named(part)[0] for part in self.solution.naming(item)]
        return sorted({other for group in groups if len(group) <= _TIED for other in group} - {item})[:2]
