"""The problem definition: all that has been said of a problem so far, in the user's expressions."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from mcpmodel.instance import Instance
from mcpmodel.ir.routing.model import Variable
from mcpmodel.modelling.carried import carried_rules
from mcpmodel.modelling.entities import Entities
from mcpmodel.modelling.expression import Expression, Scope, Table, pack, unpack
from mcpmodel.modelling.quantity import Quantity
from mcpmodel.modelling.quantity_data import ClockSettings, QuantityData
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
    """A problem at one moment.

    Capacities, reloads and shipments are not among its rules: `state` has them.
    """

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
    #: The objectives that come before `objective`, each with its sense.
    earlier: tuple[tuple[int, Expression], ...] = ()
    #: What worsens the objective besides preferences and items that are left out.
    charges: tuple[Expression, ...] = ()
    #: By optional item, what leaving it out costs.
    optional: Mapping[int, Exact] = field(default_factory=dict)
    clock_settings: ClockSettings = field(default_factory=ClockSettings)

    def expressions(self, builtin: bool = True) -> list[Expression]:
        """The objectives and the rules' conditions, with or without those of the instance."""
        conditions = [rule.condition for rule in self.rules if builtin or not rule.builtin]
        return [self.objective, *[level for _, level in self.earlier], *self.charges, *conditions]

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
        (f"time window of item {item.label}", clock._windows(item, windows))
        for item in (entities.items if instance.time_windows else ())
        if (windows := instance._windows(item.index)) != ((0, None),)
    ]
    for k, courier in enumerate(entities.couriers):
        opens, closes = instance._hours(k)
        if closes is not None and closes < opens:
            found.append((f"shift of courier {courier.label}", ~courier.used))
            continue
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
    return [Rule(name, used(x), builtin=True) for name, x in (*found, *carried_rules(entities))]


def instance_costs(instance: Instance) -> list[tuple[Exact, Exact]]:
    fixed, rates = instance.fixed_costs or (0,) * instance.m, instance.distance_costs or (1,) * instance.m
    return [(exact(each), exact(rate)) for each, rate in zip(fixed, rates, strict=True)]
