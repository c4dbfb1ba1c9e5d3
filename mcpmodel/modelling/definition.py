"""The problem definition: all that has been said of a problem so far, in the user's expressions."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from mcpmodel.instance import Instance
from mcpmodel.ir.routing.model import Variable
from mcpmodel.modelling.entities import Entities
from mcpmodel.modelling.expression import Expression, Scope, Table, pack, unpack
from mcpmodel.modelling.quantity import Quantity
from mcpmodel.modelling.quantity_data import QuantityData
from mcpmodel.modelling.unused import used
from mcpmodel.scaling import Exact, exact


@dataclass(frozen=True, eq=False)
class Rule:
    """A requirement, or with a `penalty` a preference. A `builtin` one comes from the instance."""

    name: str
    condition: Expression
    penalty: Exact | None = None
    builtin: bool = False


@dataclass(frozen=True, eq=False)
class ProblemDefinition:
    """A problem at one moment. Capacities are not among its rules: every model starts with them."""

    instance: Instance
    scope: Scope
    clock: QuantityData
    rules: tuple[Rule, ...]
    objective: Expression
    #: 1 to minimise, -1 to maximise.
    sense: int = 1
    #: By token, in the order in which they were made.
    variables: Mapping[str, Variable] = field(default_factory=dict)
    #: Each courier's fixed cost and cost per distance.
    costs: tuple[tuple[Exact, Exact], ...] = ()

    def __reduce__(self) -> tuple[Any, ...]:
        """One table for all the expressions, so that what they share is stored once."""
        table, roots = pack([self.objective, *[rule.condition for rule in self.rules]])
        heads = [(rule.name, rule.penalty, rule.builtin) for rule in self.rules]
        rest = {name: value for name, value in vars(self).items() if name not in ("rules", "objective")}
        return _unpickled, (rest, heads, table, roots)

    def keeping(self, names: set[str]) -> ProblemDefinition:
        """The same with only the rules of these names."""
        return replace(self, rules=tuple(rule for rule in self.rules if rule.name in names))


def _unpickled(rest: dict[str, Any], heads: list[Any], table: Table, roots: list[int]) -> ProblemDefinition:
    objective, *conditions = unpack(table, roots)
    rules = (Rule(name, each, *more) for (name, *more), each in zip(heads, conditions, strict=True))
    return ProblemDefinition(rules=tuple(rules), objective=objective, **rest)


def instance_rules(entities: Entities) -> list[Rule]:
    """The windows and limits that the instance itself gives."""
    instance, clock = entities.instance, Quantity(entities, entities.clock)
    found = [
        (f"time window of item {item.label}", clock.window(item, *window))
        for item, window in zip(entities.items, instance.time_windows or (), strict=False)
        if window != (0, None)
    ]
    closes = instance.depot_window[1] if instance.depot_window else None
    for k, courier in enumerate(entities.couriers):
        limits = (
            ("return time", courier.end, closes),
            ("distance limit", courier.distance, instance.max_distances and instance.max_distances[k]),
            ("duration limit", courier.duration, instance.max_durations and instance.max_durations[k]),
        )
        found += [
            (f"{what} of courier {courier.label}", value <= limit)
            for what, value, limit in limits
            if limit is not None
        ]
    return [Rule(name, used(condition), builtin=True) for name, condition in found]


def instance_costs(instance: Instance) -> list[tuple[Exact, Exact]]:
    fixed, rates = instance.fixed_costs or (0,) * instance.m, instance.distance_costs or (1,) * instance.m
    return [(exact(each), exact(rate)) for each, rate in zip(fixed, rates, strict=True)]
