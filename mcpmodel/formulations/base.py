"""What all formulations share: the steps of the rewrite, and what the rules imply about legs and ranges."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Collection
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, ClassVar

import numpy as np

from mcpmodel.analysis.polarity import CEILING, EXACT, FLOOR
from mcpmodel.analysis.symmetry import interchangeable
from mcpmodel.analysis.trivial_bounds import depot_paths
from mcpmodel.formulations.decoding import decode_routes
from mcpmodel.formulations.expressions import Flattener
from mcpmodel.ir.plain.blocks import FALSE, TRUE, Affine, Maximum, PlainModel
from mcpmodel.ir.plain.builder import Builder, combine, ints, term
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.model import Model, Plan
from mcpmodel.ir.routing.nodes import Node
from mcpmodel.ir.routing.operators import Op
from mcpmodel.scaling import Ints, Mask


@dataclass(frozen=True, eq=False)
class Encoding:
    """A plain model, with the ways from a plan to its variables and back."""

    plain: PlainModel
    #: The variables whose values fix the routes.
    route_variables: Ints
    #: Values that stand for a plan, for some of the variables.
    encode: Callable[[Plan], dict[int, int]]
    _reading: dict[str, Any]

    def decode(self, values: Ints) -> Plan | None:
        """The plan that a solution stands for, or `None` if its legs do not form routes."""
        routes = decode_routes(self._reading, values)
        if routes is None:
            return None
        return Plan(tuple(map(tuple, routes)), tuple(values[self._reading["variables"]].tolist()))

    def reading(self) -> dict[str, Any]:
        """What `decode_routes` needs, fit for JSON."""
        return {key: x.tolist() if isinstance(x, np.ndarray) else x for key, x in self._reading.items()}


class Formulation(ABC):
    """One rewrite of one model. A subclass states the routes, and defines the observables that are used.

    It must itself enforce `self.legs`, the couriers' own roads, and the structure's `allowed` and
    `end_limits`. `arrivals` enforces the `arrival_limits`.
    """

    #: Whether running values are exact even where a floor would do.
    tracks_exactly: ClassVar[bool] = False
    #: For each item, the literal that it is not served. `state_routes` sets it first of all.
    skipped: Ints

    def __init__(self, model: Model, symmetry_breaking: bool = True) -> None:
        self.model, self.network, self.structure = model, model.network, model.structure
        self.n, self.m = self.network.n, self.network.m
        self.builder = Builder()
        same = self.network.same
        rules = [
            *self.structure.rest,
            *[same(*pair) for pair in self.structure.together],
            *[build.negate(same(*pair)) for pair in self.structure.apart],
            *self._reloads_in_order(),
        ]
        self.flattener = Flattener(self.builder, rules, model.objective)
        #: The need of each kind of observable; with a quantity, under the key (op, quantity).
        self.wanted: dict[Op | tuple[Op, int], int] = defaultdict(int)
        self._gather_needs()
        #: Variables that stand for steps: each is tied to its node, in the direction of its need.
        self._steps: list[tuple[int, Node, int]] = []
        self.groups = interchangeable(model) if symmetry_breaking else [[k] for k in range(self.m)]
        self.variables = self.builder.integers(
            [x.lo for x in model.variables], [x.hi for x in model.variables]
        )
        self.builder.names["variable"] = self.variables
        self._ranges: dict[int, tuple[Ints, Ints]] = {}
        self.legs = self._possible_legs()

    @classmethod
    @abstractmethod
    def entries(cls, model: Model) -> int:
        """About how many entries the model's arrays will have, once lowered. It allocates little."""

    @abstractmethod
    def state_routes(self) -> tuple[Ints, dict[str, Any]]:
        """Post the routes. Returns the variables that fix them, and the data for `decode_routes`."""

    @abstractmethod
    def observe(self, node: Node, need: int) -> Affine | int:
        """An observable's stand-in: a literal if it is Boolean, else a sum."""

    @abstractmethod
    def encode_routes(self, routes: list[tuple[int, ...]]) -> dict[int, int]:
        """Values of variables that stand for these routes."""

    @abstractmethod
    def rank(self, route: tuple[int, ...]) -> int:
        """Symmetry breaking has interchangeable couriers drive their routes in rising order of this."""

    def encoding(self) -> Encoding:
        route_variables, reading = self.state_routes()
        self.flattener.post(self._leaf)
        for variable, node, need in self._steps:
            excess = combine([(1, self.flattener.sum(node)), (-1, term(variable))])
            self.builder.row(excess, equal=bool(need & CEILING))
        if self.network.optional is not None:
            reading["optional"] = np.flatnonzero(self.network.optional)
        reading = {"items": self.n, "couriers": self.m, "variables": self.variables, **reading}
        return Encoding(self.builder.finish(), route_variables, self._encode, reading)

    def need_of(self, quantity: int) -> int:
        """The need of the running value of a quantity, for its arrivals, ends and limits together."""
        need = FLOOR if quantity in self.structure.end_limits else 0
        for op in (Op.ARRIVAL, Op.END, Op.LONGEST):
            need |= self.wanted[op, quantity]
        return need

    def end_range(self, quantity: int, courier: int) -> tuple[int, int]:
        lo, hi = self.network.quantities[quantity].span
        limits = self.structure.end_limits.get(quantity)
        return lo, hi if limits is None else int(limits[courier])

    def arrival_range(self, index: int) -> tuple[Ints, Ints]:
        """Bounds on a quantity at each item that is served, in every valid plan."""
        if index not in self._ranges:
            quantity, structure = self.network.quantities[index], self.structure
            own = quantity.amounts * (quantity.reach is None)
            lo, hi = quantity.span[0] - np.minimum(own, 0), quantity.span[1] - np.maximum(own, 0)
            if quantity.rising:
                lo, homeward = depot_paths(quantity, structure.legs)
                most = structure.end_limits.get(index, np.full(self.m, quantity.span[1]))
                roomiest = np.where(structure.allowed, most[:, None], 0).max(axis=0)
                hi = np.minimum(hi, roomiest - quantity.amounts - homeward)
            self._ranges[index] = lo, np.minimum(hi, structure.arrival_limits.get(index, hi))
        return self._ranges[index]

    def arrivals(self, index: int, need: int) -> tuple[Ints, Ints]:
        """New variables for a quantity at each item: on arrival, and after waiting."""
        lo, hi = self.arrival_range(index)
        quantity, optional = self.network.quantities[index], self.structure.optional
        arrival = self.builder.integers(
            np.where(optional, np.minimum(lo, 0), lo), np.where(optional, np.maximum(hi, 0), hi)
        )
        if optional.any():
            self.builder.differences(self.skipped, arrival, FALSE, 0, equal=True)
            self.builder.differences(-self.skipped[optional], arrival[optional], FALSE, hi[optional])
        start, earliest, hi = arrival.copy(), quantity.earliest, self.builder.upper[arrival]
        stepped = np.isin(np.arange(self.n), list(quantity.starts))
        start[list(quantity.starts)] = self.step_variables(quantity.starts.values(), need)
        self.builder.names.update({f"arrival{index}": arrival, f"start{index}": start})
        if earliest is not None:
            waits = np.flatnonzero((earliest > lo) & ~stepped)
            start[waits] = self.builder.integers(earliest[waits], np.maximum(hi, earliest)[waits])
            self.builder.differences(TRUE, arrival[waits], start[waits], 0)
            for item in waits.tolist() if need & CEILING else ():
                opening = self.builder.integer(earliest[item], earliest[item])
                self.builder.add(Maximum(int(start[item]), ints([arrival[item], opening])))
        return arrival, start

    def step_variables(self, steps: Collection[Node], need: int) -> Ints:
        """A new variable for each step of a quantity."""
        variables = self.builder.integers([step.lo for step in steps], [step.hi for step in steps])
        self._steps += [
            (variable, step, need) for variable, step in zip(variables.tolist(), steps, strict=True)
        ]
        return variables

    def initial_values(self, index: int, need: int) -> Ints:
        """For each courier, a variable for a quantity on leaving the terminal, or `FALSE` for 0."""
        initial, variables = self.network.quantities[index].initial, np.full(self.m, FALSE)
        variables[list(initial)] = self.step_variables(initial.values(), need)
        return variables

    def is_read(self, index: int) -> bool:
        return bool(self.need_of(index) or self.wanted[Op.TOTAL, index])

    def _gather_needs(self) -> None:
        """The steps of a quantity that is read are read too, and so are the quantities that they read."""
        for index in self.structure.arrival_limits:
            self.wanted[Op.ARRIVAL, index] |= FLOOR
        demanded: dict[int, int] = {}
        while True:
            for node, need in self.flattener.needs.items():
                if node.observable:
                    quantity = node.names("quantity")
                    self.wanted[(node.op, quantity[0]) if quantity else node.op] |= need
            known = dict(demanded)
            for index, each in enumerate(self.network.quantities):
                if each.stepped and (need := self.need_of(index)):
                    demanded[index] = EXACT if need & CEILING or self.tracks_exactly else FLOOR
                    if demanded[index] != known.get(index):
                        self.flattener.demand(each.steps, demanded[index])
            if demanded == known:
                return

    def _reloads_in_order(self) -> list[Node]:
        """The canonical order of `Network.renumbering`, so that a plan is one solution and not many."""
        network = self.network

        def rank(stop: int) -> Node:
            terms = [(item, network.leg(item, stop)) for item in range(network.first_reload)]
            return build.linear([*terms, (network.first_reload, build.negate(network.served(stop)))])

        pairs = [pair for group in network.reloads for pair in pairwise(map(rank, group))]
        rules = [build.at_most(build.subtract(*pair), 0) for pair in pairs]
        for group in network.reloads:
            rules += [build.implies(network.served(b), network.served(a)) for a, b in pairwise(group)]
        return build.conjuncts(rules)

    def _possible_legs(self) -> Mask:
        """The candidate legs, less those that no valid plan can drive."""
        structure, n = self.structure, self.n
        legs = structure.legs.copy()
        for one, other in structure.apart:
            legs[one, other] = legs[other, one] = False
        for index in {*structure.end_limits, *structure.arrival_limits}:
            quantity = self.network.quantities[index]
            if quantity.stepped and not quantity.rising:
                continue
            lo, hi = self.arrival_range(index)
            leaving = (
                lo if quantity.earliest is None else np.maximum(lo, quantity.earliest)
            ) + quantity.amounts
            legs[:n, :n] &= leaving[:, None] + (0 if quantity.legs is None else quantity.legs[:n, :n]) <= hi
        return legs

    def _leaf(self, node: Node, need: int) -> Affine | int:
        if node.op is Op.SERVED:
            return -int(self.skipped[node.data[0]])
        if node.op is not Op.VARIABLE:
            return self.observe(node, need)
        variable = int(self.variables[node.data[0]])
        return variable if node.boolean else term(variable)

    def _encode(self, plan: Plan) -> dict[int, int]:
        numbers = self.network.renumbering(plan.routes)
        routes = [tuple(numbers.get(stop, stop) for stop in route) for route in plan.routes]
        for group in self.groups:
            for courier, route in zip(group, sorted((routes[k] for k in group), key=self.rank), strict=True):
                routes[courier] = route
        values = self.encode_routes(routes) | dict(zip(self.variables.tolist(), plan.values, strict=True))
        values.pop(FALSE, None)
        return values
