"""What all formulations share: the steps of the rewrite, and what the rules imply about legs and ranges."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from mcpmodel.analysis.polarity import CEILING, FLOOR
from mcpmodel.analysis.symmetry import interchangeable
from mcpmodel.analysis.trivial_bounds import depot_paths
from mcpmodel.formulations.decoding import decode_routes
from mcpmodel.formulations.expressions import Flattener
from mcpmodel.ir.plain.blocks import FALSE, TRUE, Affine, Maximum, PlainModel
from mcpmodel.ir.plain.builder import Builder, ints, term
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

    It must itself enforce `self.legs`, and the structure's `allowed` and `end_limits`. `arrivals` enforces
    the `arrival_limits`.
    """

    def __init__(self, model: Model, symmetry_breaking: bool = True) -> None:
        self.model, self.network, self.structure = model, model.network, model.structure
        self.n, self.m = self.network.n, self.network.m
        self.builder = Builder()
        same = self.network.same
        rules = [
            *self.structure.rest,
            *[same(*pair) for pair in self.structure.together],
            *[build.negate(same(*pair)) for pair in self.structure.apart],
        ]
        self.flattener = Flattener(self.builder, rules, model.objective)
        #: The need of each kind of observable; with a quantity, under the key (op, quantity).
        self.wanted: dict[Op | tuple[Op, int], int] = defaultdict(int)
        for node, need in self.flattener.needs.items():
            if node.observable:
                quantity = node.names("quantity")
                self.wanted[(node.op, quantity[0]) if quantity else node.op] |= need
        for quantity in self.structure.arrival_limits:
            self.wanted[Op.ARRIVAL, quantity] |= FLOOR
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
        """Bounds on a quantity at each item, in every valid plan."""
        if index not in self._ranges:
            quantity, structure = self.network.quantities[index], self.structure
            lo = quantity.span[0] - np.minimum(quantity.amounts, 0)
            hi = quantity.span[1] - np.maximum(quantity.amounts, 0)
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
        arrival, earliest = self.builder.integers(lo, hi), self.network.quantities[index].earliest
        start = arrival.copy()
        self.builder.names.update({f"arrival{index}": arrival, f"start{index}": start})
        if earliest is not None:
            waits = np.flatnonzero(earliest > lo)
            start[waits] = self.builder.integers(earliest[waits], np.maximum(hi, earliest)[waits])
            self.builder.differences(TRUE, arrival[waits], start[waits], 0)
            for item in waits.tolist() if need & CEILING else ():
                opening = self.builder.integer(earliest[item], earliest[item])
                self.builder.add(Maximum(int(start[item]), ints([arrival[item], opening])))
        return arrival, start

    def _possible_legs(self) -> Mask:
        """The candidate legs, less those that no valid plan can drive."""
        structure, n = self.structure, self.n
        legs = structure.legs.copy()
        for one, other in structure.apart:
            legs[one, other] = legs[other, one] = False
        for index in {*structure.end_limits, *structure.arrival_limits}:
            quantity = self.network.quantities[index]
            lo, hi = self.arrival_range(index)
            leaving = (
                lo if quantity.earliest is None else np.maximum(lo, quantity.earliest)
            ) + quantity.amounts
            legs[:n, :n] &= leaving[:, None] + (0 if quantity.legs is None else quantity.legs[:n, :n]) <= hi
        return legs

    def _leaf(self, node: Node, need: int) -> Affine | int:
        if node.op is not Op.VARIABLE:
            return self.observe(node, need)
        variable = int(self.variables[node.data[0]])
        return variable if node.boolean else term(variable)

    def _encode(self, plan: Plan) -> dict[int, int]:
        routes = list(plan.routes)
        for group in self.groups:
            for courier, route in zip(group, sorted((routes[k] for k in group), key=self.rank), strict=True):
                routes[courier] = route
        values = self.encode_routes(routes) | dict(zip(self.variables.tolist(), plan.values, strict=True))
        values.pop(FALSE, None)
        return values
