"""PyVRP's local search as a heuristic on the routing IR."""

from __future__ import annotations

from mcpmodel.backend.incumbent import Incumbent
from mcpmodel.backend.protocol import Availability, Heuristic, Settings
from mcpmodel.backend.registry import from_pip
from mcpmodel.errors import InputError
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.model import Model
from mcpmodel_pyvrp.options import PyVrpOptions
from mcpmodel_pyvrp.translation import Translation

__all__ = ["PyVrp", "PyVrpOptions"]


class PyVrp(Heuristic):
    """Simulated annealing over PyVRP's local search. The IR judges whatever PyVRP cannot state."""

    name = "pyvrp"
    family = "heuristic"
    Options = PyVrpOptions

    def availability(self) -> Availability:
        return from_pip("pyvrp", install='pip install "pyvrp>=0.14.1,<0.15"')

    def refusal(self, model: Model) -> str | None:
        translation = Translation(model)
        unstated = set(translation.unstated)
        for rule in model.rules:
            if not unstated.isdisjoint(build.conjuncts([rule.node])):
                return rule.name
        return None if translation.states_objective else "the objective"

    def search(self, incumbent: Incumbent, settings: Settings) -> None:
        from mcpmodel_pyvrp.decomposition import Decomposition

        if settings.parameters:
            raise InputError(
                f"pyvrp has no parameter {next(iter(settings.parameters))!r}. It is tuned by its options."
            )
        if not incumbent.done:
            Decomposition(incumbent, settings.options or PyVrpOptions(), settings.seed).run()
