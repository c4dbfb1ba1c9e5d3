"""A problem in the routing IR, with the way there from labels and the way back to the user's units."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from mcpmodel.errors import InputError, nearest
from mcpmodel.instance import Label
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.model import Model, Plan, Rule
from mcpmodel.ir.routing.nodes import Node
from mcpmodel.ir.routing.statement import state
from mcpmodel.modelling.binding import Binding
from mcpmodel.modelling.definition import ProblemDefinition
from mcpmodel.modelling.expression import Expression
from mcpmodel.modelling.ratios import Ratio, combine
from mcpmodel.modelling.translation import Translator
from mcpmodel.scaling import Exact, Number, plain


@dataclass(frozen=True)
class Level:
    """One of the objectives in order. In the user's units it is `sense` times the node, over `scale`."""

    node: Node
    scale: int
    sense: int

    def units(self, value: int) -> Number:
        return plain(Fraction(self.sense * value, self.scale))


def in_order(levels: Sequence[Level]) -> Node:
    """One node that orders plans as the levels do: a unit of each outweighs the whole range of the later."""
    terms = [(weight_above(levels[place + 1 :]), level.node) for place, level in enumerate(levels[:-1])]
    return build.linear([*terms, (1, levels[-1].node)], -sum(weight * node.lo for weight, node in terms))


def weight_above(levels: Sequence[Level]) -> int:
    """The weight of the level before these.

    It is a multiple of each later weight, so a value can be split.
    """
    return math.prod(level.node.hi - level.node.lo + 1 for level in levels)


class CompiledProblem:
    """`model` is the problem as it stood when it was frozen. Its first rules are the capacities.

    Its objective is `in_order(levels)`. With one level, that is in the user's units `sense` times the
    model's, over `scale`. `deadline` and `flat` are the translator's.
    """

    def __init__(self, definition: ProblemDefinition, deadline: float = math.inf, flat: bool = False) -> None:
        self.definition, self.instance, self.sense = definition, definition.instance, definition.sense
        base = state(definition.instance, optional=list(definition.optional))
        self.binding = binding = Binding(definition, base.network)
        clock = binding.clock if binding.needs_clock else None
        translate = Translator(binding, deadline, flat)
        rules = list(base.rules)
        #: The places in `model.rules` of the shipments, in their order.
        self.shipment_rules = range(len(rules) - len(self.instance._shipments), len(rules))
        terms: list[tuple[Exact, Ratio]] = [(definition.sense, translate(definition.objective))]
        #: The conditions that `model.objective` charges for.
        self.preferences: list[Rule] = []
        #: By place in `model.rules`, the condition that a rule was written as.
        self.conditions: dict[int, Expression] = {}
        for rule in definition.rules:
            translated = Rule(rule.name, translate(rule.condition)[0], rule.builtin)
            if rule.penalty is None:
                self.conditions[len(rules)] = rule.condition
                rules.append(translated)
            else:
                self.preferences.append(translated)
                terms.append((rule.penalty, (build.negate(translated.node), 1)))
        terms += [(1, translate(charge)) for charge in definition.charges]
        terms += [
            (x, (build.negate(base.network.served(item)), 1)) for item, x in definition.optional.items()
        ]
        last, self.scale = combine(terms)
        self.levels = [Level(*combine([(sense, translate(x))]), sense) for sense, x in definition.earlier]
        self.levels.append(Level(last, self.scale, self.sense))
        self.model = Model(
            binding.network,
            (*rules, *(clock.rules if clock else ())),
            in_order(self.levels),
            (*definition.variables.values(), *(clock.variables if clock else ())),
        )
        # Trips show times even when no rule reads them. Then the clock joins after the model is made.
        self.clock = binding.clock

    @property
    def restriction(self) -> str | None:
        """A sentence on the plans that `model` may lack. With one, its proofs are none of the problem."""
        if (horizon := self.clock.horizon) is None or horizon.proved:
            return None
        return (
            f"Nothing closes, and the rules or the objective may gain by ever later departures. So couriers "
            f"are taken to leave by {math.ceil(horizon.latest)}, and nothing is proved. "
            "Give the depot or the shifts a closing time."
        )

    def plan(self, routes: Iterable[Iterable[Label]], variables: Mapping[str, int] | None = None) -> Plan:
        """Routes of labels as a plan. A variable that is not given takes its value nearest to 0."""
        given, names = dict(variables or {}), [variable.name for variable in self.model.variables]
        for name in given.keys() - names:
            raise InputError(f"Unknown variable {name!r}. {nearest(name, names)}")
        return Plan(
            tuple(tuple(map(self.instance.item_index, route)) for route in routes),
            tuple(int(given.get(x.name, min(max(x.lo, 0), x.hi))) for x in self.model.variables),
        )

    def labels(self, plan: Plan) -> list[list[Label]]:
        """A plan's routes in labels, without their reloads."""
        labels = self.instance.item_labels
        return [[labels[item] for item in route if item < len(labels)] for route in plan.routes]

    def objective(self, value: int, of_plan: int | None = None) -> Number:
        """A value or a bound of the model's objective, in the user's units and sense.

        With several levels it is of the last. A bound then needs the value `of_plan`, and holds among the
        plans that are no worse than that one on the other levels.
        """
        last = self.levels[-1]
        if len(self.levels) > 1:
            own = value if of_plan is None else of_plan
            earlier = own - last.node.lo - (own - last.node.lo) % weight_above([last])
            value = max(value - earlier, last.node.lo)
        return last.units(value)

    def cutoff(self, objective: Exact) -> int:
        """The largest value of the model's objective that is, for the user, as good as `objective`."""
        if len(self.levels) > 1:
            raise InputError(
                "One number cannot bound several objectives in order. Require it of one of them."
            )
        return math.floor(self.sense * objective * self.scale)
