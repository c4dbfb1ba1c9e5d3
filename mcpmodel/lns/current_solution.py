"""The current solution of a neighbourhood search. It may break rules, and changes a few routes at a time."""

from __future__ import annotations

from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.incremental import IncrementalEvaluation
from mcpmodel.ir.routing.model import Model, Plan


class CurrentSolution(IncrementalEvaluation):
    """Its `faults` are the parts of rules that it breaks."""

    def __init__(self, model: Model, plan: Plan) -> None:
        self.model = model
        #: The rules in their smallest parts, in a fixed order.
        self.parts = dict.fromkeys(build.conjuncts(rule.node for rule in model.rules), 1)
        super().__init__(model.network, plan, self.parts, [model.objective])

    @property
    def objective(self) -> int:
        return self.value(self.model.objective)
