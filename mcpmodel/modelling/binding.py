"""Ties the leaves of expressions to the observables of one network."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from typing import TypeAlias

from mcpmodel.errors import ModelError
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.network import DISTANCE, Network
from mcpmodel.ir.routing.nodes import Node
from mcpmodel.modelling.definition import ProblemDefinition
from mcpmodel.modelling.expression import Expression, walk
from mcpmodel.modelling.quantity_data import QuantityData
from mcpmodel.modelling.syntax import Kind
from mcpmodel.scaling import Exact

#: A node and a positive scale. The value in the user's units is the node's value over the scale.
Ratio: TypeAlias = tuple[Node, int]


def combine(terms: Iterable[tuple[Exact, Ratio]], constant: Exact = 0) -> Ratio:
    """An exact weighted sum, over the smallest scale that makes every coefficient whole."""
    weighted = [(weight if over == 1 else Fraction(weight, over), node) for weight, (node, over) in terms]
    scale = math.lcm(constant.denominator, *{weight.denominator for weight, _ in weighted})
    whole = [(int(weight * scale), node) for weight, node in weighted]
    return build.linear(whole, int(constant * scale)), scale


class Binding:
    """A quantity joins `network` when it is first read, and waits for every window in the definition."""

    def __init__(self, definition: ProblemDefinition, network: Network) -> None:
        self.network = network
        self.scope, self.costs = definition.scope, definition.costs
        self._variables = {token: index for index, token in enumerate(definition.variables)}
        self._places: dict[QuantityData, int] = {}
        self._opens: dict[QuantityData, dict[int, Exact]] = {}
        for expression in walk([definition.objective, *[rule.condition for rule in definition.rules]]):
            if expression._kind is Kind.WINDOW:
                quantity_data, item, opens = expression._data
                latest = self._opens.setdefault(quantity_data, {})
                latest[item] = max(opens, latest.get(item, opens))

    def place(self, quantity_data: QuantityData) -> int:
        """The index of a quantity in the network."""
        if quantity_data.place is not None:
            return quantity_data.place
        if quantity_data not in self._places:
            quantity = quantity_data.bound(self.network.n, self._opens.get(quantity_data, {}))
            self._places[quantity_data] = len(self.network.quantities)
            self.network = replace(self.network, quantities=(*self.network.quantities, quantity))
        return self._places[quantity_data]

    def leaf(self, expression: Expression) -> Ratio:
        kind, data = expression._kind, expression._data
        if kind is Kind.READING:
            return self._reading(*data)
        if kind is Kind.COST:
            return self._cost(*data)
        if kind is not Kind.VARIABLE:
            return getattr(self.network, kind.name.lower())(*data), 1
        variable, token = data
        if token not in self._variables:
            raise ModelError(f"The variable {variable.name} was made later, so it has no value here.")
        return build.variable(self._variables[token], variable.lo, variable.hi), 1

    def _reading(self, quantity_data: QuantityData, where: str, *indices: int) -> Ratio:
        place = self.place(quantity_data)
        node = getattr(self.network, "end" if where == "duration" else where)(place, *indices)
        ratio = node, self.network.quantities[place].scale
        offset = quantity_data.offset * {"duration": 0, "total": self.network.m}.get(where, 1)
        return combine([(1, ratio)], offset) if offset else ratio

    def _cost(self, courier: int | None = None) -> Ratio:
        """The rate that all couriers pay goes on the total distance, which bounds and solvers know best."""
        network, scale = self.network, self.network.quantities[DISTANCE].scale
        common = min(rate for _, rate in self.costs) if courier is None else 0
        terms: list[tuple[Exact, Ratio]] = [(common, (network.total(DISTANCE), scale))]
        for k in range(network.m) if courier is None else [courier]:
            fixed, rate = self.costs[k]
            terms += [(fixed, (network.used(k), 1)), (rate - common, (network.end(DISTANCE, k), scale))]
        return combine(terms)
