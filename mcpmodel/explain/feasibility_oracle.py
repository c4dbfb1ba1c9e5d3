"""A feasibility oracle on an exact solver, and the deletion filter that finds a minimal clash."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence

from mcpmodel.analysis.trivial_bounds import plainly_infeasible
from mcpmodel.backend import registry
from mcpmodel.backend.incumbent import Incumbent
from mcpmodel.backend.protocol import Backend, Plugin, Settings
from mcpmodel.errors import BackendError
from mcpmodel.ir.routing import build
from mcpmodel.ir.routing.evaluate import judge
from mcpmodel.ir.routing.model import Model, Plan

#: Up to this many items, a question goes to the solver whole. Past it, a search finds a plan sooner.
_SMALL = 10


def decider(backend: str | Plugin) -> Backend:
    """The back end itself if it is exact, and else the default."""
    return backend if isinstance(backend, Backend) else registry.default_exact()


def best_plan(model: Model, backend: Backend, deadline: float) -> tuple[Plan | None, bool]:
    """The best plan found, and whether it, or the lack of one, is proved. Call it in a worker."""
    from mcpmodel.exact.whole_model import solve_exactly

    incumbent = Incumbent(model, deadline)
    solve_exactly(incumbent, backend, Settings())
    return incumbent.plan, incumbent.proved


class FeasibilityOracle:
    """Says whether models that differ in their rules have a plan. `None` means that it could not tell."""

    def __init__(
        self, backend: Backend, settings: Settings, deadline: float, formulation: str | None
    ) -> None:
        self.backend, self.settings = backend, settings
        self.deadline, self.formulation = deadline, formulation
        self._plans: list[Plan] = []

    def refutes(self, model: Model, rough: bool = False) -> bool:
        """Whether a quick look shows that there is no plan."""
        return self.refuted_rules(model, rough) is not None

    def refuted_rules(self, model: Model, rough: bool = False) -> set[str] | None:
        """The names of the rules that a quick look needs to show that there is no plan, and maybe more."""
        from mcpmodel.exact.infeasibility_relaxation import refuted_part

        part = model if plainly_infeasible(model) else None
        if part is None and model.network.n > _SMALL:
            part = refuted_part(model, self.backend, self.settings, self._until(), rough)
        if part is None:
            return None
        needed = set(build.conjuncts(rule.node for rule in part.rules))
        return {rule.name for rule in model.rules if not needed.isdisjoint(build.conjuncts([rule.node]))}

    def feasible(self, model: Model) -> bool | None:
        from mcpmodel.exact import whole_model
        from mcpmodel.lns import search

        if any(judge(model, plan).valid for plan in self._plans[-8:]):
            return True
        if self.refutes(model):
            return False
        try:
            if model.network.n <= _SMALL:
                incumbent = Incumbent(model.replace(objective=build.ZERO), self._until())
                whole_model.solve_exactly(incumbent, self.backend, self.settings, self.formulation)
            else:
                incumbent = Incumbent(model, self._until())
                search.improve(incumbent, self.backend, self.settings, self.formulation, first_plan_only=True)
        except BackendError:
            return None
        if incumbent.plan is None:
            return False if incumbent.infeasible else None
        self._plans.append(incumbent.plan)
        return True

    def _until(self) -> float:
        """One hard question must not use up the time of all the others."""
        now = time.monotonic()
        return now + (self.deadline - now) / 3


def minimal_clash(
    groups: Sequence[Sequence[str]],
    feasible: Callable[[set[str]], bool | None],
    deadline: float,
    monotone: bool = True,
) -> tuple[list[str], bool]:
    """A subset of the names that is still infeasible, and whether it is proved to have none to spare.

    Deletion filtering by halves, so k culprits among n names take O(k log n) questions. Earlier groups
    are thinned first. Unless dropping a name always relaxes (`monotone`), passes repeat until none helps.
    """
    kept = {name for group in groups for name in group}
    while True:
        before, minimal = len(kept), True
        stack = [[name for name in group if name in kept] for group in reversed(groups)]
        while stack and time.monotonic() < deadline:
            chunk = stack.pop()
            verdict = feasible(kept.difference(chunk)) if chunk else True
            if verdict is False:
                kept.difference_update(chunk)
            elif len(chunk) > 1:
                stack += [chunk[: len(chunk) // 2], chunk[len(chunk) // 2 :]]
            elif verdict is None:
                minimal = False
        if stack or monotone or len(kept) == before:
            return [name for group in groups for name in group if name in kept], minimal and not stack
