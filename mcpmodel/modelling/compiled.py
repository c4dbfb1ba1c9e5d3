"""A problem in the routing IR, with the way there from labels and the way back to the user's units."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

from mcpmodel.errors import InputError, nearest
from mcpmodel.instance import Label
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.model import Model, Plan, Rule
from mcpmodel.ir.routing.statement import state
from mcpmodel.modelling.binding import Binding, combine
from mcpmodel.modelling.definition import ProblemDefinition
from mcpmodel.modelling.translation import Translator
from mcpmodel.scaling import Exact, Number, plain


class CompiledProblem:
    """`model` is the problem as it stood when it was frozen. Its first rules are the capacities.

    The objective in the user's units is `sense` times the model's, over `scale`.
    `deadline` and `flat` are the translator's.
    """

    def __init__(self, definition: ProblemDefinition, deadline: float = math.inf, flat: bool = False) -> None:
        self.definition, self.instance, self.sense = definition, definition.instance, definition.sense
        base = state(definition.instance)
        self.binding = Binding(definition, base.network)
        translate = Translator(self.binding, deadline, flat)
        rules, terms = list(base.rules), [(definition.sense, translate(definition.objective))]
        penalties: list[tuple[Exact, Any]] = []
        #: The conditions that `model.objective` charges for.
        self.preferences: list[Rule] = []
        for rule in definition.rules:
            translated = Rule(rule.name, translate(rule.condition)[0], rule.builtin)
            if rule.penalty is None:
                rules.append(translated)
            else:
                self.preferences.append(translated)
                penalties.append((rule.penalty, (build.negate(translated.node), 1)))
        objective, self.scale = combine([*terms, *penalties])
        self.model = Model(
            self.binding.network, tuple(rules), objective, tuple(definition.variables.values())
        )
        # Trips show times even when no rule reads them, so the clock joins after the model is made.
        self.clock = self.binding.place(definition.clock)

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
        """A plan's routes in labels."""
        return [[self.instance.item_labels[item] for item in route] for route in plan.routes]

    def objective(self, value: int) -> Number:
        """A value or a bound of the model's objective, in the user's units and sense."""
        return plain(Fraction(self.sense * value, self.scale))

    def cutoff(self, objective: Exact) -> int:
        """The largest value of the model's objective that is, for the user, as good as `objective`."""
        return math.floor(self.sense * objective * self.scale)
