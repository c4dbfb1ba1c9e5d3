"""A whole problem in the routing IR, and a plan for it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from mcpmodel.ir.routing.network import Network
from mcpmodel.ir.routing.nodes import Node, Table, pack, unpack
from mcpmodel.ir.routing.operators import Op
from mcpmodel.ir.routing.structure import Structure, read_structure


@dataclass(frozen=True)
class Rule:
    """A Boolean that every plan must meet. A `builtin` one comes from the instance, as capacities do."""

    name: str
    node: Node
    builtin: bool = False
    #: Whether it is part of what a plan is, so that an explanation never leaves it out.
    structural: bool = False


@dataclass(frozen=True)
class Variable:
    """A whole-number variable: the user's own, or a chosen time."""

    name: str
    lo: int
    hi: int
    #: Fingerprints hash the text of a variable, and so this is not in it.
    is_time: bool = field(default=False, repr=False)


@dataclass(frozen=True)
class Plan:
    """The stops of each courier by index, reloads too, and a value for each variable, chosen times too."""

    routes: tuple[tuple[int, ...], ...]
    values: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class Model:
    """Minimise `objective` over the plans on `network` that meet every rule.

    Penalties are part of the objective, a maximised one is negated, and all numbers are whole.
    """

    network: Network
    rules: tuple[Rule, ...]
    objective: Node
    variables: tuple[Variable, ...] = ()

    @cached_property
    def structure(self) -> Structure:
        """The familiar kinds of rule and cost that the nodes amount to."""
        return read_structure(self.network, [rule.node for rule in self.rules], self.objective)

    def is_time(self, node: Node) -> bool:
        """Whether a node is the variable of a chosen time."""
        return node.op is Op.VARIABLE and self.variables[node.data[0]].is_time

    def replace(self, **changes: Any) -> Model:
        return replace(self, **changes)

    def requiring(self, name: str, node: Node) -> Model:
        """The same model with one more rule."""
        return replace(self, rules=(*self.rules, Rule(name, node)))

    def __reduce__(self) -> tuple[Any, ...]:
        table, roots = pack([self.objective, *[rule.node for rule in self.rules]])
        labels = [(rule.name, rule.builtin, rule.structural) for rule in self.rules]
        return _unpickled, (self.network, self.variables, labels, table, roots)


def _unpickled(
    network: Network,
    variables: tuple[Variable, ...],
    labels: list[tuple[str, bool, bool]],
    table: Table,
    roots: list[int],
) -> Model:
    objective, *nodes = unpack(table, roots)
    rules = tuple(Rule(name, node, *flags) for (name, *flags), node in zip(labels, nodes, strict=True))
    return Model(network, rules, objective, variables)
