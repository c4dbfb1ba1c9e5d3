"""Small questions to an exact solver: is there a plan, and which rules clash if there is none."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence

from mcpmodel.backend import registry
from mcpmodel.backend.board import Board
from mcpmodel.backend.protocol import Backend, Plugin, Settings
from mcpmodel.errors import BackendError
from mcpmodel.ir import build
from mcpmodel.ir.evaluate import judge
from mcpmodel.ir.model import Model, Plan


def decider(backend: str | Plugin) -> Backend:
    """The back end itself if it is exact; else cpsat, or failing that any exact one."""
    if isinstance(backend, Backend):
        return backend
    installed = registry.installed_backends()
    return registry.find_exact("cpsat" if "cpsat" in installed or not installed else installed[0])


def best_plan(
    model: Model, backend: Backend, settings: Settings, deadline: float, formulation: str | None = None
) -> tuple[Plan | None, bool]:
    """The best plan found, and whether it, or the lack of one, is proved. Call it in a worker."""
    from mcpmodel.search.exact import solve_exactly

    board = Board(model, deadline)
    solve_exactly(board, backend, settings, formulation)
    return board.plan, board.proved


class Referee:
    """Says whether models that differ in their rules have a plan. `None` means that it could not tell."""

    def __init__(
        self, backend: Backend, settings: Settings, deadline: float, formulation: str | None
    ) -> None:
        self.backend, self.settings, self.deadline, self.formulation = (
            backend,
            settings,
            deadline,
            formulation,
        )
        self._plans: list[Plan] = []

    def feasible(self, model: Model) -> bool | None:
        if any(rule.node is build.FALSE for rule in model.rules):
            return False
        model = model.replace(objective=build.ZERO)
        if any(judge(model, plan).valid for plan in self._plans[-8:]):
            return True
        # One hard question must not use up the time of all the others.
        now = time.monotonic()
        until = now + (self.deadline - now) / (3 if self._plans else 2)
        try:
            plan, proved = best_plan(model, self.backend, self.settings, until, self.formulation)
        except BackendError:
            return None
        if plan is None:
            return False if proved else None
        self._plans.append(plan)
        return True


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
